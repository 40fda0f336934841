//! The chance in a story.

use std::ops::Range;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Gamma, Poisson, StandardNormal};

pub(super) struct Dice(ChaCha8Rng);

impl Dice {
    pub(super) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub(super) fn whole(&mut self, range: Range<usize>) -> usize {
        self.0.random_range(range.start as u32..range.end as u32) as usize
    }

    pub(super) fn uniform(&mut self, range: Range<f64>) -> f64 {
        self.0.random_range(range)
    }

    /// One of so many `rows` that is late enough for the normal pattern to have been seen.
    pub(super) fn late(&mut self, rows: usize) -> usize {
        self.whole(65 * rows / 100..9 * rows / 10)
    }

    pub(super) fn normal(&mut self, mean: f64, sigma: f64) -> f64 {
        mean + sigma * self.0.sample::<f64, _>(StandardNormal)
    }

    /// A factor around 1, for noise that grows with the level.
    pub(super) fn jitter(&mut self, share: f64) -> f64 {
        self.normal(0.0, share).exp()
    }

    pub(super) fn count(&mut self, mean: f64) -> f64 {
        Poisson::new(mean).map_or(0.0, |own| self.0.sample(own))
    }

    /// A gamma variate with this `shape` and `mean`.
    pub(super) fn gamma(&mut self, shape: f64, mean: f64) -> f64 {
        Gamma::new(shape, mean / shape).map_or(mean, |own| self.0.sample(own))
    }

    /// So many `rows` of noise with this `sigma`, each of which keeps this share of the last.
    pub(super) fn wander(&mut self, rows: usize, memory: f64, sigma: f64) -> Vec<f64> {
        let first = Some(self.normal(0.0, sigma));
        let next =
            |last: &f64| Some(self.normal(memory * last, sigma * (1.0 - memory * memory).sqrt()));
        std::iter::successors(first, next).take(rows).collect()
    }
}
