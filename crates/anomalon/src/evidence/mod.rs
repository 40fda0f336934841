//! The signs that a row is abnormal.
//!
//! A segmenter finds stretches in the residuals, or in a scorer's scores. Beside it run any number
//! of sources. Each gives a bare statistic, and one calibrator turns every statistic into a surprise.

mod absence;
mod calibrated;
mod calibrator;
mod change;
mod channels;
mod discount;
mod forecast_error;
mod fuzzy_monitors;
mod level;
mod moving_mean;
mod papers;
mod primed;
mod ranking;
mod repeats;
mod resolution;
mod sampled_quantiles;
mod segments;
mod shape;
mod surprise;
mod threshold;

pub(crate) use absence::Absence;
pub(crate) use calibrated::{Calibrated, Context, SourceModel};
pub(crate) use change::SuddenChange;
pub(crate) use channels::{EachChannel, Statistic};
pub(crate) use discount::{Discount, Maturity};
pub(crate) use forecast_error::ForecastError;
pub(crate) use fuzzy_monitors::FuzzyMonitors;
pub(crate) use level::Level;
pub(crate) use papers::{FuzzyControl, MatrixProfile};
pub(crate) use primed::Primed;
pub(crate) use repeats::Repeats;
pub(crate) use segments::Segments;
pub(crate) use shape::Shape;
pub(crate) use surprise::{Basis, Share, Surprise};
pub(crate) use threshold::Threshold;
