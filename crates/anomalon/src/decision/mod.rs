//! What a row is worth: an event, a page or nothing.

mod decider;
mod strength;

pub(crate) use anomalon_evidence::{PAGE, RECORD};
pub(crate) use decider::{Decider, Verdict};
pub(crate) use strength::Alerts;

/// The alert on the row that ends a gap. The data is back, so nobody need be woken.
pub(crate) const GAP: f64 = 0.1;

/// Makes a row's score from the segmenter's own, and what the sources have added.
pub(crate) type ScoreRule = fn(f64, f64) -> f64;

/// The rule that counts both in full.
pub(crate) fn sum(own: f64, added: f64) -> f64 {
    own + added
}

/// The rule that keeps one wild row from outranking a whole anomalous window. Its weight was chosen on TSB-AD.
pub(crate) fn blend(own: f64, added: f64) -> f64 {
    0.6 * own.max(0.0).ln_1p() + added
}
