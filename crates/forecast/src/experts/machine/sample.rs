//! The latest figures of one kind, one for each cycle, and the range that is ordinary for them.

use std::collections::VecDeque;

use anomalon_support::robust;
use serde::{Deserialize, Serialize};

/// The cycles that are remembered.
pub(super) const CYCLES: usize = 128;
/// Tukey's fences for what is far out lie this many interquartile ranges beyond the quartiles. For
/// Gaussian figures that is 4.7 standard deviations.
const FENCE: f64 = 3.0;
/// Less than this share of a switch or a swing is slight.
pub(super) const SLIGHT: f64 = 0.15;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Sample {
    figures: VecDeque<f64>,
    quartiles: [f64; 3],
}

impl FromIterator<f64> for Sample {
    fn from_iter<I: IntoIterator<Item = f64>>(figures: I) -> Self {
        let mut sample = Self { figures: figures.into_iter().collect(), quartiles: [0.0; 3] };
        sample.renew();
        sample
    }
}

impl Sample {
    pub(super) fn push(&mut self, figure: f64) {
        self.figures.push_back(figure);
        self.renew();
    }

    fn renew(&mut self) {
        self.figures.drain(..self.figures.len().saturating_sub(CYCLES));
        self.figures.shrink_to(CYCLES + 1);
        self.quartiles = [0.25, 0.5, 0.75].map(|share| self.quantile(share));
    }

    pub(super) fn len(&self) -> usize {
        self.figures.len()
    }

    pub(super) fn quantile(&self, share: f64) -> f64 {
        robust::quantile(self.figures.iter().copied(), share).unwrap_or(f64::NAN)
    }

    pub(super) fn median(&self) -> f64 {
        self.quartiles[1]
    }

    /// The standard deviation of Gaussian figures with these quartiles.
    pub(super) fn sigma(&self) -> f64 {
        (self.quartiles[2] - self.quartiles[0]) / 1.349
    }

    /// The least and the most that is ordinary. Few figures may be alike by chance, so each fence is
    /// further out by `doubt` over their number.
    pub(super) fn fences(&self, doubt: f64) -> [f64; 2] {
        let [lower, _, upper] = self.quartiles;
        let margin = FENCE * (upper - lower) + doubt / self.len() as f64;
        [lower - margin, upper + margin]
    }

    /// The share of the figures between `fences`.
    pub(super) fn share_within(&self, fences: [f64; 2]) -> f64 {
        let within = self.figures.iter().filter(|own| (fences[0]..=fences[1]).contains(own));
        within.count() as f64 / self.len() as f64
    }
}
