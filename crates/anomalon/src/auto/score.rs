//! One score from several figures, each taken beside its usual size.
//!
//! A window's figure is shared among its rows, so a row's score settles a window after it.

use super::AutoParams;
use super::gauges::Departures;
use super::recent::{LONGEST, Recent};
use super::usual::{SPAN, Usual};
use super::windows::LOOKS;

/// What each figure counts for beside the distance to the nearest window. Chosen on TSB-AD's
/// tuning series. A lone row's figures scatter far more than a window's, and count for less.
const ROUGHNESS: f64 = 0.3;
const WINDOW_LEVEL: f64 = 0.3;
const ROW_LEVEL: f64 = 0.08;
const SEGMENTER: f64 = 0.3;
const HOP: usize = LONGEST / LOOKS;

/// The score of a row to which the segmenter gave `own`, and the windows `strangeness`.
pub(crate) fn blend(own: f64, strangeness: f64) -> f64 {
    SEGMENTER * own.max(0.0).ln_1p() + strangeness
}

#[derive(Debug, Clone)]
pub(super) struct Sizes {
    values: Recent,
    steps: Recent,
    row_level: Usual,
    window_level: Usual,
    roughness: Usual,
    rows: usize,
}

impl Sizes {
    pub(super) fn new() -> Self {
        Self {
            values: Recent::default(),
            steps: Recent::default(),
            row_level: Usual::new(SPAN),
            window_level: Usual::new(SPAN / HOP),
            roughness: Usual::new(SPAN / HOP),
            rows: 0,
        }
    }

    /// How far from their median all but one in twenty values are.
    pub(super) fn reach(&self) -> f64 {
        self.row_level.quantiles().map_or(0.0, |usual| usual.high)
    }

    /// Takes a row. Returns what to add to its score, and to that of each of the last [`LONGEST`].
    pub(super) fn push(&mut self, departures: Departures, params: &AutoParams) -> (f64, f64) {
        let Departures { from_median, from_last, grain, .. } = departures;
        self.values.push(from_median);
        self.steps.push(from_last);
        self.rows += 1;
        let own =
            self.row_level.quantiles().map_or(0.0, |usual| usual.excess(from_median.abs(), grain));
        self.row_level.observe(from_median.abs());
        let own = params.level_weight * ROW_LEVEL * own;
        if self.rows < LONGEST || !self.rows.is_multiple_of(HOP) {
            return (own, 0.0);
        }
        let excess = |usual: &mut Usual, recent: &Recent| {
            let [.., square] = recent.means(|value| value * value);
            let excess =
                usual.quantiles().map_or(0.0, |usual| usual.window_excess(square.sqrt(), grain));
            usual.observe(square.sqrt());
            excess
        };
        let shared =
            params.level_weight * WINDOW_LEVEL * excess(&mut self.window_level, &self.values)
                + params.roughness_weight * ROUGHNESS * excess(&mut self.roughness, &self.steps);
        (own, shared / LOOKS as f64)
    }
}
