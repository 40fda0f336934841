//! How large a statistic ordinarily gets, whatever it measures.

use serde::{Deserialize, Serialize};

use super::sampled_quantiles::SampledQuantiles;

/// Neighbouring rows have like statistics, so only the peak of each block of at least this many
/// rows is learned from.
const SHORTEST_BLOCK: usize = 32;
/// The peaks remembered.
const PEAKS: usize = 256;
/// Peaks follow a Gumbel law if the statistic's tail is light. One in 100,000 then lies this many
/// times as far above their median as one in twenty does: (ln 10⁵ − 0.37) / (2.97 − 0.37).
const GUMBEL_REACH: f64 = 4.3;
/// Ties and heavy tails upset that law, so the limit is also at least this many times the peak that
/// one in twenty reaches.
const LEAST_MULTIPLE: f64 = 2.0;
/// No ratio is larger, as after a statistic that had always been zero.
const LARGEST_RATIO: f64 = 1e4;

/// The limit of one statistic in one channel. It rests on quantiles, so a fault that comes back
/// moves it only once it is in one block in twenty.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Calibrator {
    peaks: SampledQuantiles,
    /// The peak of this block, and its rows so far.
    peak: f64,
    rows: usize,
}

impl Calibrator {
    pub(super) fn new() -> Self {
        Self { peaks: SampledQuantiles::new(PEAKS), peak: 0.0, rows: 0 }
    }

    /// Takes a `statistic` of the latest `window` rows, and returns it as a multiple of its limit.
    /// `None` until there have been enough to set one.
    pub(super) fn ratio(&mut self, statistic: f64, window: usize) -> Option<f64> {
        let statistic = statistic.clamp(0.0, f64::MAX);
        let usual = self.peaks.quantiles();
        (self.peak, self.rows) = (self.peak.max(statistic), self.rows + 1);
        if self.rows >= window.max(SHORTEST_BLOCK) {
            self.peaks.observe(self.peak);
            (self.peak, self.rows) = (0.0, 0);
        }
        let usual = usual?;
        let gumbel = usual.median + GUMBEL_REACH * (usual.high - usual.median);
        let limit = gumbel.max(LEAST_MULTIPLE * usual.high);
        Some(if statistic > 0.0 { (statistic / limit).min(LARGEST_RATIO) } else { 0.0 })
    }
}
