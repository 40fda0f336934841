#![doc = include_str!("../README.md")]

mod anomaly_type;
mod clean;
mod curve;
mod error;
mod injection;
mod synthetic;
mod traffic;

pub use anomalon_core::ParamError;
pub use anomaly_type::{AnomalyType, Effect};
pub use clean::Clean;
pub use curve::Curve;
pub use error::Error;
pub use injection::{Anomalies, Placed, Simulation};
pub use synthetic::{pseudo_periodic, shifted_sine};
pub use traffic::Traffic;
