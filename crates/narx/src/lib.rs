#![doc = include_str!("../README.md")]

mod error;
mod examples;
mod levenberg_marquardt;
mod matrix;
mod model;
mod network;
mod nonlinearity;
mod normal_equations;
mod params;
mod predictor;
mod report;
mod sigmoid;
#[cfg(feature = "serde")]
mod stored;
mod training;
mod triple_sums;

pub use anomalon_core::ParamError;
pub use error::Error;
pub use model::{Narx, residuals};
pub use params::Params;
pub use predictor::Predictor;
pub use report::{FitReport, Form, StopReason};
