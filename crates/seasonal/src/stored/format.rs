//! The saved form of a baseline. These types are apart from those that run, so that those are free to change.
//!
//! They are kept for good, names included, and have fixtures in `tests/stored`. A change needs a new variant of
//! [`Stored`].

use anomalon_support::packed::Packed;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) enum Stored {
    #[serde(rename = "version_1")]
    Version1(Version1),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Version1 {
    pub params: Params,
    pub hints: Vec<f64>,
    pub periods: Vec<f64>,
    pub history: StoredHistory,
    pub capacity: usize,
    pub profile: Profile,
    pub level: Level,
    pub aftermath: f64,
    pub jump: f64,
    pub rounding: f64,
    pub next_renewal: u64,
    pub next_search: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {
    #[serde(with = "anomalon_support::auto")]
    pub periods: Option<Vec<f64>>,
    pub cycles: usize,
    #[serde(with = "anomalon_support::auto")]
    pub memory: Option<usize>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredHistory {
    pub end: u64,
    pub values: Packed,
    /// A bit for each row. Row numbers that are multiples of 64 start a word, and `end` is in the last.
    pub flags: Vec<u64>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Profile {
    pub layers: Vec<Layer>,
    pub amplitude: f64,
    pub slope: f64,
    pub support: usize,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Layer {
    pub period: f64,
    pub bins: Bins,
    pub leverage: f64,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Bins {
    Exact(Box<[f64]>),
    Rounded { steps: Box<[i16]>, step: f64 },
    Bytes { steps: Box<[i8]>, step: f64 },
}

#[derive(Serialize, Deserialize)]
pub(super) struct Level {
    pub tracker: Option<Tracker>,
    pub since: u64,
    pub pressure: f64,
    pub strain: usize,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Tracker {
    pub level: f64,
    pub height: f64,
    pub doubt: [f64; 3],
    pub noise: f64,
    pub memory: f64,
}
