#![doc = include_str!("../README.md")]

mod auto;
mod catalog;
mod collector;
mod config;
mod detect;
mod error;
mod events;
mod extent;
mod forecasters;
mod fuzzy_monitors;
mod kinds;
mod pipeline;
mod replay;
mod sink;
mod stream;
mod threshold;
mod time;

pub use anomalon_core::{
    Assignment, Cadence, Clock, Clusterer, Describer, Detector, Event, EventKind, Evidence,
    Excerpt, Findings, Fitted, Forecast, ForecastModel, Forecaster, Header, Input, InputError,
    Mark, Noise, Observation, ParamError, Reading, Row, Sample, ScoreModel, Scorer, Segment,
    SegmentKind, SegmentModel, Segmenter, Series, Span, StageError, Status, Time, Verdict,
};
pub use anomalon_fcm_ecdf as fcm_ecdf;
pub use anomalon_fuzzy_spc as fuzzy_spc;
pub use anomalon_mpstream as mpstream;
pub use anomalon_narx as narx;
pub use anomalon_scapa as scapa;
pub use anomalon_seasonal as seasonal;
pub use anomalon_simulate as simulate;
pub use auto::AutoParams;
pub use catalog::{Catalog, CatalogError};
pub use config::{
    Config, ConfigError, Controls, Direction, EventParams, ForecastKind, Method, Preset, Train,
};
pub use detect::Detection;
pub use error::Error;
pub use pipeline::Pipeline;
pub use replay::Replay;
pub use sink::{Note, Sink};
pub use stream::Stream;
pub use time::{is_stray_time, parse_duration};
