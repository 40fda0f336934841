//! The saved form of a network. These types are apart from those that run, so that those are free to change.
//!
//! They are kept for good, names included, and have fixtures in `tests/stored`. A change needs a new variant of
//! [`Stored`].

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) enum Stored {
    #[serde(rename = "version_1")]
    Version1(Version1),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Version1 {
    pub network: Network,
    pub weights: Vec<f64>,
    pub lags: usize,
    pub exogenous_lags: usize,
    pub scalings: Vec<Scaling>,
    pub range: (f64, f64),
    pub report: FitReport,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Network {
    pub inputs: usize,
    pub hidden: usize,
    pub bypass: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Scaling {
    pub centre: f64,
    pub scale: f64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct FitReport {
    pub form: Form,
    pub iterations: usize,
    pub stop: StopReason,
    pub examples: usize,
    pub training_error: f64,
    pub holdout_error: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Form {
    Constant,
    Linear,
    Network,
}

#[derive(Serialize, Deserialize)]
pub(super) enum StopReason {
    Converged,
    EarlyStopping,
    MaxIterations,
}
