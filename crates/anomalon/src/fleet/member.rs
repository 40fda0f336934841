//! One channel of one series in its group: how large it is beside the common load, and how closely it
//! follows that.

use anomalon_support::robust;

use super::scatter::{MEMORY, Scatter, TIE};
use crate::forecast::Reference;
use crate::time::clipped;

/// With fewer series than this, the median cannot tell which of them has moved.
pub(crate) const FEWEST_PEERS: usize = 3;
/// A series is judged once it has had this many values, which give a first size.
pub(super) const OPENING_ROWS: u32 = 3;
/// Its size is the median of its first so many ratios to the load, and then a running mean.
const RATIOS: usize = 15;
/// A row moves that mean by at most this many standard deviations.
const CLIP: f64 = 3.0;
/// A series of a smaller size is idle, and says nothing of the load.
const IDLE: f64 = 0.05;
/// A series that joins an established group may be this many times larger than the largest, or smaller than
/// the smallest. Beyond that it is at fault from its first row.
const LATITUDE: f64 = 1.5;
/// A Gaussian's mean absolute deviation, over its median one.
const MEDIAN_TO_MEAN: f64 = 1.183;

/// One channel's load in one round.
#[derive(Debug, Clone, Copy)]
pub(super) struct Load {
    /// The median of the series' values, each over its size.
    pub observed: f64,
    /// What the series are set against: that, or its forecast.
    pub expected: f64,
    /// What deviations are shares of.
    pub level: f64,
    /// The standard deviation of `expected`, as such a share.
    pub error: f64,
    /// Whether enough series agree on it, and it is neither at fault nor excluded.
    pub is_learned_from: bool,
}

/// What the series of a group have in common in one channel, besides their load.
#[derive(Debug, Clone, Default)]
pub(super) struct Norms {
    pub scatter: Scatter,
    /// The smallest step of any value, such as 1 for counts.
    pub resolution: Option<f64>,
    /// The least and the greatest size.
    pub sizes: Option<(f64, f64)>,
}

impl Norms {
    /// Learns from the `members` that were in a round.
    pub(super) fn observe<'a>(&mut self, members: impl Iterator<Item = &'a Member> + Clone) {
        let deviations = members.clone().filter_map(|own| own.deviation).map(f64::abs);
        if let Some(median) = robust::median(deviations.filter(|&own| own >= TIE)) {
            self.scatter.observe(MEDIAN_TO_MEAN * median, None);
        }
        let sizes = members.filter(|own| own.weight > 0.0).map(|own| (own.size, own.size));
        self.sizes = sizes.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).or(self.sizes);
    }
}

/// The `resolution` once a value has moved by `step`. Counts move by whole multiples of it. Measurements do not, and what is
/// left over shows within a few rows that they are finer than any step so far.
fn finer(resolution: Option<f64>, step: f64) -> f64 {
    let Some(unit) = resolution.filter(|&own| own < step) else { return step };
    let rest = (step - (step / unit).round() * unit).abs();
    if rest > unit / 10.0 && step < 100.0 * unit { rest } else { unit }
}

#[derive(Debug, Clone)]
pub(super) struct Member {
    /// The values that it has had.
    pub rows: u32,
    pub size: f64,
    /// The first ratios, and then how many rows the running mean stands for.
    pub ratios: Vec<f64>,
    pub weight: f64,
    pub is_newcomer: bool,
    pub scatter: Scatter,
    pub last: Option<f64>,
    /// That of its last row from the load, as a share of its level, if it could be learned from.
    pub deviation: Option<f64>,
}

impl Member {
    /// A series that `is_newcomer` to an established group, or is one of its first.
    pub(super) fn new(is_newcomer: bool) -> Self {
        Self {
            rows: 0,
            size: 1.0,
            ratios: Vec::new(),
            weight: 0.0,
            is_newcomer,
            scatter: Scatter::default(),
            last: None,
            deviation: None,
        }
    }

    /// The load that its `value` speaks for.
    pub(super) fn implied_load(&self, value: f64) -> Option<f64> {
        Some(clipped(value) / self.size).filter(|own| own.is_finite() && self.size.abs() >= IDLE)
    }

    /// Sets `value` against the `load` of its round, and then learns from it.
    pub(super) fn compare(&mut self, value: f64, load: &Load, norms: &mut Norms) -> Reference {
        let (seen, unit) = (clipped(value), self.size.abs().max(IDLE));
        let prior = norms.scatter.sigma(None);
        let sigma = self.scatter.sigma(prior).unwrap_or(1.0);
        let mut scale = unit * load.level * sigma.hypot(load.error);
        let mut centre =
            if self.rows < OPENING_ROWS { f64::NAN } else { self.size * load.expected };
        self.deviation = None;
        if seen.is_finite() {
            let step =
                self.last.replace(seen).map(|last| (seen - last).abs()).filter(|&own| own > 0.0);
            norms.resolution = step.map(|own| finer(norms.resolution, own)).or(norms.resolution);
            // The stages tell counts from measurements by their ties, so both figures are whole steps.
            if let Some(step) =
                norms.resolution.filter(|step| ((seen.abs() + scale) / step).is_finite())
            {
                centre = seen - ((seen - centre) / step).round() * step;
                scale = (scale / step).round().max(1.0) * step;
            }

            let deviation = (seen - self.size * load.observed) / (unit * load.level);
            if load.is_learned_from && self.rows >= OPENING_ROWS && deviation.is_finite() {
                self.deviation = Some(deviation);
                self.scatter.observe(deviation, prior);
            }
            self.resize(seen, load, sigma, norms);
            self.rows = self.rows.saturating_add(1);
        }
        Reference { value, centre, scale: if scale.is_normal() { scale } else { 1.0 } }
    }

    fn resize(&mut self, value: f64, load: &Load, sigma: f64, norms: &Norms) {
        if self.weight == 0.0 {
            self.ratios.extend(Some(value / load.observed).filter(|own| own.is_finite()));
            self.size = robust::median(self.ratios.iter().copied()).unwrap_or(1.0);
            if let Some((least, most)) = norms.sizes.filter(|_| self.is_newcomer) {
                let widened = |size: f64| [size / LATITUDE, size * LATITUDE];
                let ([a, b], [c, d]) = (widened(least), widened(most));
                self.size = self.size.max(a.min(b)).min(c.max(d));
            }
            if self.ratios.len() == RATIOS {
                self.weight = std::mem::take(&mut self.ratios).len() as f64;
            }
        } else if let Some(deviation) = self.deviation {
            self.weight = MEMORY.min(self.weight + 1.0);
            let change = deviation.clamp(-CLIP * sigma, CLIP * sigma) * load.observed / load.level;
            self.size += self.size.abs().max(IDLE) * change / self.weight;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_steps_do_not_make_counts_of_measurements() {
        let after = |steps: &[f64]| steps.iter().fold(None, |own, &step| Some(finer(own, step)));
        assert_eq!(after(&[4.0, 6.0, 9.0, 30.0, 7.0]), Some(1.0));
        assert!(after(&[4.312, 6.907, 9.154, 3.771, 7.028, 5.483]) < Some(0.2));
    }
}
