#![doc = include_str!("../README.md")]

mod added;
mod assessor;
mod calibrator;
mod channel;
mod decision;
mod finding;
mod pager;
mod pool;
mod sampled_quantiles;
mod score;
mod sources;
mod track;

pub use added::Added;
pub use anomalon_core::{Forecast, Observation, ObservedRow};
pub use assessor::{Assessor, Model};
pub use decision::{Candidate, Decide, INPUTS, Node, Odds, Output, Trend, Weights};
pub use finding::{Assessment, Basis, Context, Departure, Evidence, Finding, Measurement, Share};
pub use pager::{PAGE, Pager, RECORD, faint_alert};
pub use score::ScoreWeights;
pub use sources::window_for;
