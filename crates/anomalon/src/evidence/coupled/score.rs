//! One score from several figures, each taken beside its usual size.
//!
//! A window's figure is shared among its rows, so a row's score settles a window after it.

use serde::{Deserialize, Serialize};

use super::recent::{LONGEST, Recent};
use super::running_statistics::Departures;
use super::windows::MEASUREMENTS;
use crate::evidence::sampled_quantiles::{SPAN, SampledQuantiles};

/// What each figure counts for beside the distance to the nearest window. Chosen on TSB-AD's
/// tuning series. A lone row's figures scatter far more than a window's, and count for less.
const WINDOW_LEVEL: f64 = 0.3;
const ROW_LEVEL: f64 = 0.08;
const SEGMENTER: f64 = 0.3;
const HOP: usize = LONGEST / MEASUREMENTS;

/// The score of a row to which the segmenter gave `own`, and the windows `added_score`.
pub(crate) fn blend(own: f64, added_score: f64) -> f64 {
    SEGMENTER * own.max(0.0).ln_1p() + added_score
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Sizes {
    values: Recent,
    row_level: SampledQuantiles,
    window_level: SampledQuantiles,
    rows: usize,
}

impl Sizes {
    pub(super) fn new() -> Self {
        Self {
            values: Recent::default(),
            row_level: SampledQuantiles::new(SPAN),
            window_level: SampledQuantiles::new(SPAN / HOP),
            rows: 0,
        }
    }

    /// How far from their median all but one in twenty values are.
    pub(super) fn reach(&self) -> f64 {
        self.row_level.quantiles().map_or(0.0, |usual| usual.high)
    }

    /// Takes a row. Returns what to add to its score, and to that of each of the last [`LONGEST`].
    pub(super) fn push(&mut self, departures: Departures) -> (f64, f64) {
        let Departures { from_median, grain, .. } = departures;
        self.values.push(from_median);
        self.rows += 1;
        let own = self
            .row_level
            .observe(from_median.abs())
            .map(|usual| usual.excess(from_median.abs(), grain));
        let is_due = self.rows >= LONGEST && self.rows.is_multiple_of(HOP);
        let size = is_due.then(|| self.values.means(|value| value * value)[3].sqrt());
        let shared =
            size.and_then(|size| Some(self.window_level.observe(size)?.window_excess(size, grain)));
        (ROW_LEVEL * own.unwrap_or(0.0), WINDOW_LEVEL * shared.unwrap_or(0.0) / MEASUREMENTS as f64)
    }
}
