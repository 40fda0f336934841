#![doc = include_str!("../README.md")]

mod case;
mod error;
mod load;
mod scores;
mod suite;

pub use anomalon_core::{Detector, Input, StageError, Verdict};
pub use case::Case;
pub use error::Error;
pub use scores::Scores;
pub use suite::Suite;
