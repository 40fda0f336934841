//! A signed distance beside its own past, whatever it measures.
//!
//! It never starts afresh. Faults that come often raise the upper quantiles, but not the median, and the decision sees
//! both.

mod histogram;

use std::collections::VecDeque;

use anomalon_support::{Short, robust};
use serde::{Deserialize, Serialize};

use histogram::{Histogram, Side};

/// How many figures describe one distance.
pub(crate) const FIGURES: usize = 10;
/// The figure of a source that has nothing to say. It is below every other.
pub(crate) const SILENT: f32 = -4.0;
/// The latest distances that are kept: an hour of minutes.
const RECENT: usize = 64;
/// A distance is learned this many rows late, so that the start of a fault is not its own rival.
const DELAY: usize = 16;
/// Fewer distances than this say nothing.
const FEWEST: usize = 12;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Calibrator {
    past: Histogram,
    /// The latest distances, and how many of them are still to be learned.
    recent: VecDeque<Short>,
    pending: usize,
    /// Those of them that are not to be, as bits, with the latest lowest.
    passed_over: u32,
    /// The median size and the 90th and 99th percentiles, and the distances learned since they were worked out.
    usual: Option<[f64; 3]>,
    stale: usize,
    /// Differences up to this mean nothing in the latest distance, as between whole numbers that tie.
    resolution: f64,
}

/// The logarithm of `size` over `usual`, between limits past which it says no more.
pub(crate) fn log_ratio(size: f64, usual: f64) -> f32 {
    if size > 0.0 { (size / usual).ln().clamp(-3.0, 7.0) as f32 } else { -3.0 }
}

impl Calibrator {
    /// Takes the next `distance`, which has this `resolution`. About `memory` of them are remembered.
    pub(crate) fn observe(&mut self, distance: f64, resolution: f64, memory: f64) {
        self.resolution = resolution;
        self.passed_over <<= 1;
        if self.recent.len() == RECENT {
            self.recent.pop_front();
        }
        // What is far finer than the resolution is rounding.
        let distance = if distance.abs() > resolution / 8.0 { distance } else { 0.0 };
        self.recent.push_back(distance.clamp(-1e300, 1e300).into());
        self.pending += 1;
        if self.usual.is_none() {
            if self.pending <= FEWEST {
                return;
            }
            let sizes = self.latest().map(f64::abs).filter(|&size| size > 0.0);
            self.past.unit = robust::median(sizes).unwrap_or(0.0);
        }
        let age = (self.past.total() as usize).saturating_sub(FEWEST);
        while self.pending > (1 + age / 4).min(DELAY) {
            if self.passed_over >> (self.pending - 1) & 1 == 0 || self.usual.is_none() {
                self.past.add(self.recent[self.recent.len() - self.pending].get());
            }
            (self.pending, self.stale) = (self.pending - 1, self.stale + 1);
        }
        if self.stale > (age / 16).min(RECENT) {
            self.renew(memory);
        }
    }

    /// Leaves the latest distance out of what is learned.
    pub(crate) fn pass_over_latest(&mut self) {
        self.passed_over |= 1;
    }

    fn renew(&mut self, memory: f64) {
        if self.past.total() > 1.5 * memory {
            self.past.halve();
        }
        self.past.recentre();
        let size = |share: f64| self.past.size_beyond(share * self.past.total(), Side::Both);
        (self.usual, self.stale) = (Some([0.5, 0.1, 0.01].map(size)), 0);
    }

    /// The newest first.
    fn latest(&self) -> impl Iterator<Item = f64> {
        self.recent.iter().rev().map(|own| own.get())
    }

    pub(crate) fn distance(&self) -> Option<f64> {
        self.latest().next()
    }

    /// The median size and the 90th and 99th percentiles, each with the resolution added.
    pub(crate) fn usual(&self) -> Option<[f64; 3]> {
        Some(self.usual?.map(|size| size + self.resolution))
    }

    /// The median size, or zero, and the resolution.
    pub(crate) fn median(&self) -> (f64, f64) {
        (self.usual.map_or(0.0, |own| own[0]), self.resolution)
    }

    /// The share of earlier distances that were not zero.
    pub(crate) fn moving_share(&self) -> f64 {
        self.past.count_beyond(0.0, Side::Both) / self.past.total().max(1.0)
    }

    /// The latest size over the 99th percentile.
    pub(crate) fn multiple(&self) -> Option<f64> {
        let (size, [.., high]) = (self.distance()?.abs(), self.usual()?);
        Some(if size > 0.0 { (size / high).min(1e30) } else { 0.0 })
    }

    /// The gate: whether the latest distance could matter. The 99th percentile alone would hide faults that are over
    /// 1% of the rows.
    #[inline]
    pub(crate) fn stands_out(&self) -> bool {
        self.usual.zip(self.distance()).is_some_and(|([_, often, high], distance)| {
            distance.abs() > (1.25 * high).min(3.0 * often) + 0.9 * self.resolution
        })
    }

    /// Figures with no unit, which all rise with the latest distance.
    pub(crate) fn figures(&self) -> Option<[f32; FIGURES]> {
        let (distance, [median, often, high]) = (self.distance()?, self.usual()?);
        let (size, side) = (distance.abs(), Side::Of(distance));
        // A lone peak outlasts two halvings.
        let highest =
            self.past.size_beyond(0.2, side).max(often - self.resolution) + self.resolution;
        let seldom = |share: f64| {
            let count = self.past.count_beyond(share * size, side);
            if size > 0.0 { (self.past.total() / (count + 0.5)).ln() as f32 } else { 0.0 }
        };
        let mean = |rows: usize| (self.latest().take(rows).sum::<f64>() / rows as f64).abs();
        let lately = robust::quantile(self.latest().skip(5).map(f64::abs), 0.9).unwrap_or(often);
        Some([
            log_ratio(size, median),
            log_ratio(size, often),
            log_ratio(size, high),
            log_ratio(size, highest),
            self.once_in(1)?.ln().min(20.0) as f32,
            seldom(0.4),
            seldom(0.75),
            log_ratio(mean(2), high),
            log_ratio(mean(5), high),
            log_ratio(size, lately + 0.1 * median + self.resolution),
        ])
    }

    /// One distance in so many is as large as the latest, which speaks of `window` rows.
    ///
    /// Beyond the 99th percentile that is read from a power law through it and the 90th. Such a tail is right for spiky
    /// noise and cautious for any other. Its index lies between about those of Gaussian and of Cauchy noise, and is
    /// raised by two standard errors.
    pub(crate) fn once_in(&self, window: usize) -> Option<f64> {
        let (multiple, [_, often, high]) = (self.multiple()?, self.usual()?);
        if multiple <= 1.0 {
            let count =
                self.past.count_beyond(self.distance()?.abs() - self.resolution, Side::Both);
            let is_zero = self.distance()?.abs() <= 1.01 * self.resolution;
            return Some(if is_zero { 1.0 } else { (self.past.total() / count).clamp(1.0, 100.0) });
        }
        let caution = 1.0 + 2.0 / (self.past.total() / window.max(DELAY) as f64).sqrt();
        let index = if high > 0.0 { (high / often).log10().clamp(0.1, 1.0) } else { 0.1 };
        Some((100.0 * multiple.powf((caution * index).recip())).min(f64::MAX))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn after(past: &[f64], distance: f64) -> Calibrator {
        let mut calibrator = Calibrator::default();
        past.iter().chain([&distance]).for_each(|&own| calibrator.observe(own, 0.0, 500.0));
        calibrator
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn a_larger_distance_lowers_no_figure_and_shuts_no_gate(
            past in prop::collection::vec(0.0..3.0f64, 20..900),
            size in 0.1..50.0f64,
            growth in 1.0..1e3f64,
        ) {
            let [less, more] = [size, size * growth].map(|own| after(&past, own));
            let pairs = less.figures().unwrap().into_iter().zip(more.figures().unwrap());
            prop_assert!(pairs.clone().all(|(less, more)| less <= more), "{:?}", pairs.collect::<Vec<_>>());
            prop_assert!(more.stands_out() || !less.stands_out());
            prop_assert!(more.once_in(1) >= less.once_in(1));
        }
    }

    #[test]
    fn faults_in_one_row_of_twenty_do_not_shut_the_gate() {
        let past: Vec<f64> =
            (0..2000).map(|row| if row % 20 == 0 { 90.0 } else { f64::from(row % 7) }).collect();
        assert!(after(&past, 90.0).stands_out() && !after(&past, 6.0).stands_out());
    }
}
