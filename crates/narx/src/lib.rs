#![doc = include_str!("../README.md")]

mod error;
mod examples;
mod levenberg_marquardt;
mod model;
mod network;
mod nonlinearity;
mod normal_equations;
mod params;
mod prediction;
mod predictor;
mod quantile;
mod report;
mod sigmoid;
#[cfg(feature = "serde")]
mod stored;
mod training;

pub use anomalon_core::ParamError;
pub use error::Error;
pub use model::Narx;
pub use params::Params;
pub use prediction::residuals;
pub use predictor::Predictor;
pub use quantile::{QuantileNetwork, QuantileParams};
pub use report::{FitReport, Form, StopReason};
