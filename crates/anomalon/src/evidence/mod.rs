//! The signs that a row is abnormal.
//!
//! A segmenter finds stretches in the residuals, or in a scorer's scores. Beside it run any number
//! of sources. Each gives a bare statistic, and one calibrator turns every statistic into a surprise.

mod absence;
mod budget;
mod calibrated;
mod calibrator;
mod change;
mod channels;
mod departure;
mod discount;
mod forecast_error;
mod fuzzy_monitors;
mod level;
mod moving_mean;
mod papers;
mod pool;
mod primed;
mod ranking;
mod relation;
mod repeats;
mod resolution;
mod sampled_quantiles;
mod segments;
mod shape;
mod step;
mod surprise;
mod threshold;
mod usual_size;

pub(crate) use absence::Absence;
pub(crate) use budget::Context;
pub(crate) use calibrated::{Calibrated, SourceModel};
pub(crate) use change::SuddenChange;
pub(crate) use channels::{EachChannel, Statistic};
pub(crate) use departure::Departure;
pub(crate) use discount::{Discount, Maturity};
pub(crate) use forecast_error::ForecastError;
pub(crate) use fuzzy_monitors::FuzzyMonitors;
pub(crate) use level::Level;
pub(crate) use papers::{FuzzyControl, MatrixProfile};
pub(crate) use pool::Pooling;
pub(crate) use primed::Primed;
pub(crate) use relation::Relation;
pub(crate) use repeats::Repeats;
pub(crate) use segments::Segments;
pub(crate) use shape::Shape;
pub(crate) use step::Step;
pub(crate) use surprise::{Basis, Share, Surprise};
pub(crate) use threshold::Threshold;
