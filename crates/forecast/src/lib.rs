#![doc = include_str!("../README.md")]

mod channel;
mod combination;
mod context;
mod examples;
mod experts;
mod habit;
mod model;
mod ordinary;
mod range;
mod refits;
mod statistics;
mod weights;
mod words;

pub use anomalon_core::{
    Cadence, Fitted, Forecast, ForecastModel, Forecaster, Sample, Series, Span, StageError, Time,
};
pub use examples::Examples;
pub use model::Model;
#[doc(hidden)]
pub use model::{Running, each_channel, shared_periods};
pub use weights::Weights;
