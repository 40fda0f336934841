#![doc = include_str!("../README.md")]

mod baseline;
mod bins;
mod cycle;
mod denoise;
mod error;
mod expectation;
mod fourier;
mod history;
mod layer;
mod level;
mod noise_cycle;
mod params;
mod periods;
mod profile;
mod residuals;
#[cfg(feature = "serde")]
mod stored;
mod tracker;
mod trend;

pub use anomalon_core::{ParamError, Span};
pub use baseline::Baseline;
pub use error::Error;
pub use expectation::Expectation;
pub use noise_cycle::NoiseCycle;
pub use params::Params;
pub use periods::find_periods;
pub use residuals::residuals;
#[cfg(feature = "serde")]
pub use stored::version_1;
