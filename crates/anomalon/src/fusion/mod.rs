//! Joining the sources' surprises into one verdict on a row. It knows no source by name.

mod sources;
mod verdict;

pub(crate) use sources::Fusion;
pub(crate) use verdict::{QUIET_ROWS, Verdict, Weighing};

/// Makes a row's score from the segmenter's own, and what the sources have added.
pub(crate) type ScoreRule = fn(f64, f64) -> f64;

/// What the logarithm of the segmenter's score counts for in [`blend`]. Chosen on TSB-AD.
const SEGMENTER_WEIGHT: f64 = 0.6;

/// The rule that counts both in full.
pub(crate) fn sum(own: f64, added: f64) -> f64 {
    own + added
}

/// The rule that keeps one wild row from outranking a whole anomalous window.
pub(crate) fn blend(own: f64, added: f64) -> f64 {
    SEGMENTER_WEIGHT * own.max(0.0).ln_1p() + added
}
