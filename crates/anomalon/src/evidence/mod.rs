//! The signs that a row is abnormal.
//!
//! A segmenter finds stretches in the residuals, or in a scorer's scores. Beside it run any number
//! of sources. An [`EvidenceSource`](anomalon_core::EvidenceSource) gives a bare statistic, which the
//! calibrator sets against its own past. The automatic method's rules calibrate themselves.

mod calibrated;
mod calibrator;
mod coupled;
mod fuzzy_monitors;
mod sampled_quantiles;
mod segments;
mod source;
mod threshold;

pub(crate) use calibrated::Prototype;
pub(crate) use coupled::{CoupledModel, blend};
pub(crate) use fuzzy_monitors::FuzzyMonitors;
pub(crate) use segments::Segments;
pub(crate) use source::{Basis, Context, Report, Share, Source, SourceModel};
pub(crate) use threshold::Threshold;
