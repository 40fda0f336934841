#![doc = include_str!("../README.md")]

#[cfg(feature = "serde")]
pub mod auto;
mod cluster;
mod detector;
mod error;
mod event;
mod evidence;
mod forecast;
mod inert;
mod input;
pub mod packed;
#[doc(hidden)]
pub mod queues;
pub mod robust;
mod rounded;
mod row;
mod score;
mod segment;
mod selection;
mod series;
mod setters;
#[doc(hidden)]
pub mod sorting;
#[cfg(feature = "snapshot")]
pub mod state;
mod time;
#[doc(hidden)]
pub mod windows;

pub use cluster::{Assignment, Clusterer, Describer, Excerpt};
pub use detector::{Detector, Verdict};
pub use error::{ParamError, StageError};
pub use event::{Blame, Event, EventKind, Evidence, Mark, Status};
pub use evidence::{EvidenceSource, ObservedRow};
pub use forecast::{Explanation, Fitted, Forecast, ForecastModel, Forecaster, Observation};
pub use inert::inert;
pub use input::{Header, Input, InputError};
pub use rounded::Rounded;
pub use row::{Reading, Row};
pub use score::{ScoreModel, Scorer};
pub use segment::{Findings, Noise, Segment, SegmentKind, SegmentModel, Segmenter};
pub use series::{Sample, Series};
pub use time::{Cadence, Clock, Span, Time};
