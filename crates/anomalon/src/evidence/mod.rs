//! The signs that a row is abnormal.
//!
//! A segmenter finds stretches in the residuals, or in a scorer's scores. Beside it run the sources of
//! `anomalon-evidence`, and any that have been added.

mod added;
#[cfg(feature = "fuzzy-spc")]
mod fuzzy_monitors;
mod primed;
mod segments;
#[cfg(feature = "mpstream")]
mod threshold;
#[cfg(feature = "mpstream")]
mod window_methods;

pub(crate) use added::SourceModel;
pub(crate) use anomalon_evidence::{Basis, Context, Evidence, Share};
#[cfg(feature = "fuzzy-spc")]
pub(crate) use fuzzy_monitors::FuzzyMonitors;
pub(crate) use primed::Primed;
pub(crate) use segments::Segments;
#[cfg(feature = "mpstream")]
pub(crate) use threshold::Threshold;
#[cfg(feature = "mpstream")]
pub(crate) use window_methods::WindowSource;
