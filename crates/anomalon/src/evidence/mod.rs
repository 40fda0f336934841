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
#[cfg(feature = "fuzzy-spc")]
mod fuzzy_control;
#[cfg(feature = "fuzzy-spc")]
mod fuzzy_monitors;
mod level;
#[cfg(feature = "mpstream")]
mod matrix_profile;
mod moving_mean;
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
#[cfg(feature = "mpstream")]
mod threshold;
mod usual_size;

pub(crate) use absence::Absence;
pub(crate) use budget::Context;
pub(crate) use calibrated::{Calibrated, SourceModel};
pub(crate) use calibrator::UNREMARKABLE;
pub(crate) use change::SuddenChange;
pub(crate) use channels::{EachChannel, Statistic};
pub(crate) use departure::Departure;
pub(crate) use discount::{Discount, Maturity};
pub(crate) use forecast_error::ForecastError;
#[cfg(feature = "fuzzy-spc")]
pub(crate) use fuzzy_control::FuzzyControl;
#[cfg(feature = "fuzzy-spc")]
pub(crate) use fuzzy_monitors::FuzzyMonitors;
pub(crate) use level::Level;
#[cfg(feature = "mpstream")]
pub(crate) use matrix_profile::MatrixProfile;
pub(crate) use pool::Pooling;
pub(crate) use primed::Primed;
pub(crate) use relation::Relation;
pub(crate) use repeats::Repeats;
pub(crate) use segments::Segments;
pub(crate) use shape::Shape;
pub(crate) use step::{LONGEST_HOLE, Step};
pub(crate) use surprise::{Basis, Evidence, Share, Surprise};
#[cfg(feature = "mpstream")]
pub(crate) use threshold::Threshold;
