//! What a figure usually is, from an even sample of its past.

use serde::{Deserialize, Serialize};

/// Figures are remembered for about this many rows.
pub(super) const SPAN: usize = 8192;
/// The sample has at least half this many, once it has been full.
const SAMPLE: usize = 256;
/// Fewer say nothing.
const FEWEST: usize = 12;
/// The quantiles are renewed when this share of the sample is new.
const STALE_SHARE: usize = 16;
/// A window's figure hardly varies on plain noise, so it must also grow by this share of itself.
const LEAST_GROWTH: f64 = 0.5;
/// No excess is larger: past this, the usual figure was as good as zero.
const MOST_EXCESS: f64 = 1e4;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Quantiles {
    pub median: f64,
    upper_quartile: f64,
    /// One in twenty is higher.
    pub high: f64,
    /// How many figures they rest on.
    pub count: usize,
}

impl Quantiles {
    /// How far `figure` is above the median, in steps of the usual scatter and `grain` together.
    pub(super) fn excess(self, figure: f64, grain: f64) -> f64 {
        let step = self.upper_quartile - self.median + grain;
        if figure > self.median { ((figure - self.median) / step).min(MOST_EXCESS) } else { 0.0 }
    }

    /// The same for the figure of a window.
    pub(super) fn window_excess(self, figure: f64, grain: f64) -> f64 {
        self.excess(figure, grain + LEAST_GROWTH * self.median)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct SampledQuantiles {
    sample: Vec<f64>,
    /// One figure in `stride` is sampled. It doubles whenever the sample fills, up to `widest`.
    stride: usize,
    widest: usize,
    skipped: usize,
    taken: usize,
    fresh: usize,
    quantiles: Option<Quantiles>,
}

impl SampledQuantiles {
    /// Remembers about the last `span` figures.
    pub(super) fn new(span: usize) -> Self {
        let widest = (span / SAMPLE).max(1);
        Self {
            sample: Vec::new(),
            stride: 1,
            widest,
            skipped: 0,
            taken: 0,
            fresh: 0,
            quantiles: None,
        }
    }

    pub(super) fn quantiles(&self) -> Option<Quantiles> {
        self.quantiles
    }

    /// Takes `figure`, and returns what was usual before it.
    pub(super) fn observe(&mut self, figure: f64) -> Option<Quantiles> {
        let before = self.quantiles;
        // The stride is uneven, so that no short cycle is sampled at one phase alone.
        let stumble = usize::from(self.stride > 1 && (self.taken % 7).is_multiple_of(3));
        self.skipped += 1;
        if self.skipped < self.stride + stumble {
            return before;
        }
        if self.sample.len() == SAMPLE && self.stride < self.widest {
            self.stride *= 2;
            self.sample = self.sample.iter().copied().step_by(2).collect();
        } else if self.sample.len() == SAMPLE {
            self.sample.remove(0);
        }
        self.sample.push(figure);
        (self.skipped, self.taken, self.fresh) = (0, self.taken + 1, self.fresh + 1);
        let count = self.sample.len();
        if count >= FEWEST && self.fresh > count / STALE_SHARE {
            let mut sorted = self.sample.clone();
            sorted.sort_unstable_by(f64::total_cmp);
            let [median, upper_quartile, high] =
                [0.5, 0.75, 0.95].map(|p| sorted[(p * (count - 1) as f64) as usize]);
            (self.fresh, self.quantiles) =
                (0, Some(Quantiles { median, upper_quartile, high, count }));
        }
        before
    }
}
