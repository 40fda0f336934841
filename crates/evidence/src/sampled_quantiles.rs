//! Two quantiles of a figure, by default the median and the upper quartile, from an even sample of its past.

use anomalon_support::robust;
use serde::{Deserialize, Serialize};

/// The sample has at least half this many, once it has been full.
const SAMPLE: usize = 256;
/// Fewer say nothing.
const FEWEST: usize = 12;
/// They are renewed when this share of the sample is new.
const STALE_SHARE: usize = 16;

/// It holds its figures as a `T`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SampledQuantiles<T> {
    sample: Vec<T>,
    /// One figure in `stride` is sampled. It doubles whenever the sample fills, up to `widest`.
    stride: usize,
    widest: usize,
    skipped: usize,
    taken: usize,
    fresh: usize,
    shares: [f64; 2],
    quantiles: Option<(f64, f64)>,
}

impl<T: Copy + From<f64> + Into<f64>> SampledQuantiles<T> {
    /// Remembers about the last `span` figures.
    pub(crate) fn new(span: usize) -> Self {
        let widest = (span / SAMPLE).max(1);
        Self {
            sample: Vec::new(),
            stride: 1,
            widest,
            skipped: 0,
            taken: 0,
            fresh: 0,
            shares: [0.5, 0.75],
            quantiles: None,
        }
    }

    pub(crate) fn of_shares(self, shares: [f64; 2]) -> Self {
        Self { shares, ..self }
    }

    pub(crate) fn median(&self) -> Option<f64> {
        self.quantiles.map(|(median, _)| median)
    }

    /// Whether the next figure would be left out of the sample. If so, it counts as having come.
    #[inline]
    pub(crate) fn passes_over_next(&mut self) -> bool {
        // The stride is uneven, so that no short cycle is sampled at one phase alone.
        let is_longer = || self.stride > 1 && (self.taken % 7).is_multiple_of(3);
        let passes = self.skipped + 1 < self.stride || (self.skipped < self.stride && is_longer());
        self.skipped += usize::from(passes);
        passes
    }

    /// Takes `figure`, and returns the quantiles before it.
    #[inline]
    pub(crate) fn observe(&mut self, figure: f64) -> Option<(f64, f64)> {
        let before = self.quantiles;
        if !self.passes_over_next() {
            self.take(figure);
        }
        before
    }

    fn take(&mut self, figure: f64) {
        if self.sample.len() == SAMPLE && self.stride < self.widest {
            self.stride *= 2;
            self.sample = self.sample.iter().copied().step_by(2).collect();
        } else if self.sample.len() == SAMPLE {
            self.sample.remove(0);
        }
        self.sample.push(figure.into());
        (self.skipped, self.taken, self.fresh) = (0, self.taken + 1, self.fresh + 1);
        if self.sample.len() >= FEWEST && self.fresh > self.sample.len() / STALE_SHARE {
            let at =
                |share: f64| robust::quantile(self.sample.iter().map(|&own| own.into()), share);
            (self.fresh, self.quantiles) = (0, at(self.shares[0]).zip(at(self.shares[1])));
        }
    }
}
