#![doc = include_str!("../README.md")]

mod cluster;
mod detector;
mod error;
mod event;
mod evidence;
mod forecast;
mod input;
mod row;
mod score;
mod segment;
mod series;
mod time;

pub use cluster::{Assignment, Clusterer, Describer, Excerpt};
pub use detector::{Detector, Verdict};
pub use error::{ParamError, StageError};
pub use event::{Blame, Event, EventKind, Mark, Status};
pub use evidence::{EvidenceSource, ObservedRow};
pub use forecast::{Explanation, Fitted, Forecast, ForecastModel, Forecaster, Observation};
pub use input::{Header, Input, InputError};
pub use row::{Reading, Row};
pub use score::{ScoreModel, Scorer};
pub use segment::{Findings, Noise, Segment, SegmentKind, SegmentModel, Segmenter};
pub use series::{Sample, Series};
pub use time::{Cadence, Clock, Span, Time};
