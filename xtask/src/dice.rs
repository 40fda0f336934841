//! The chance in made-up series.

use std::ops::Range;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Gamma, Poisson, StandardNormal};

pub(crate) struct Dice(ChaCha8Rng);

impl Dice {
    pub(crate) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub(crate) fn whole(&mut self, range: Range<usize>) -> usize {
        self.0.random_range(range.start as u32..range.end as u32) as usize
    }

    pub(crate) fn uniform(&mut self, range: Range<f64>) -> f64 {
        self.0.random_range(range)
    }

    /// A number that is as likely to be in any tenfold part of `range` as in another.
    pub(crate) fn spread(&mut self, range: Range<f64>) -> f64 {
        range.start * (range.end / range.start).powf(self.uniform(0.0..1.0))
    }

    pub(crate) fn chance(&mut self, share: f64) -> bool {
        self.uniform(0.0..1.0) < share
    }

    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.whole(0..choices.len())]
    }

    /// One of so many `rows` that is late enough for the normal pattern to have been seen.
    pub(crate) fn late(&mut self, rows: usize) -> usize {
        self.whole(65 * rows / 100..9 * rows / 10)
    }

    pub(crate) fn normal(&mut self, mean: f64, sigma: f64) -> f64 {
        mean + sigma * self.0.sample::<f64, _>(StandardNormal)
    }

    /// A factor around 1, for noise that grows with the level.
    pub(crate) fn jitter(&mut self, share: f64) -> f64 {
        self.normal(0.0, share).exp()
    }

    pub(crate) fn count(&mut self, mean: f64) -> f64 {
        Poisson::new(mean).map_or(0.0, |own| self.0.sample(own))
    }

    /// A gamma variate with this `shape` and `mean`.
    pub(crate) fn gamma(&mut self, shape: f64, mean: f64) -> f64 {
        Gamma::new(shape, mean / shape).map_or(mean, |own| self.0.sample(own))
    }

    /// So many `rows` of noise with this `sigma`, each of which keeps this share of the last.
    pub(crate) fn wander(&mut self, rows: usize, memory: f64, sigma: f64) -> Vec<f64> {
        let first = Some(self.normal(0.0, sigma));
        let next =
            |last: &f64| Some(self.normal(memory * last, sigma * (1.0 - memory * memory).sqrt()));
        std::iter::successors(first, next).take(rows).collect()
    }
}
