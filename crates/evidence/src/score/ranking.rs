//! What a statistic adds to a row's score.
//!
//! A score only has to rank a series' rows, the mildly odd ones included, and a surprise says little
//! of those. So it is the statistic's distance above its median, in steps of its usual scatter.

use serde::{Deserialize, Serialize};

use crate::sampled_quantiles::SampledQuantiles;
use anomalon_support::Short;

/// Statistics are remembered for about this many rows.
const SPAN: usize = 8192;
/// A long window is measured this many times as it passes.
pub(crate) const MEASUREMENTS: usize = 8;
/// A window's statistic hardly varies on plain noise, so its step is wider by this share of itself.
const LEAST_GROWTH: f64 = 0.75;
/// No excess is larger: past this, the usual statistic was as good as zero.
const MOST_EXCESS: f64 = 1e4;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Ranking {
    usual: Option<SampledQuantiles<Short>>,
    /// The rows since the last statistic.
    since: usize,
    /// The finest resolution so far. A coarser one is to keep a page back, and not to lower a score.
    resolution: Option<f64>,
}

impl Ranking {
    /// Takes a row, which may have a `statistic` of the latest so many `rows`. Returns what to add to
    /// the score of each of those, so that in all a row gets about the excess of one window.
    pub(crate) fn share(
        &mut self,
        statistic: Option<f64>,
        resolution: f64,
        rows: usize,
    ) -> Option<f64> {
        self.since += 1;
        let statistic = statistic?;
        let share = std::mem::take(&mut self.since).min(rows) as f64 / rows as f64;
        let usual = self
            .usual
            .get_or_insert_with(|| SampledQuantiles::new(SPAN / (rows / MEASUREMENTS).max(1)));
        let (median, upper_quartile) = usual.observe(statistic)?;
        let resolution =
            *self.resolution.insert(self.resolution.map_or(resolution, |own| own.min(resolution)));
        let growth = if rows > 1 { LEAST_GROWTH * median } else { 0.0 };
        let step = upper_quartile - median + resolution + growth;
        (statistic > median).then(|| share * ((statistic - median) / step).min(MOST_EXCESS))
    }
}
