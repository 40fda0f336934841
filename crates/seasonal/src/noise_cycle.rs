//! How the size of a forecast's errors changes through the cycle.

use anomalon_support::robust;

use crate::cycle::{phase, split};

/// Half-hours, if the cycle is a day.
const MOST_BINS: usize = 48;
/// Each bin remembers about this many errors, which fixes its size to 5%.
const BIN_MEMORY: f64 = 200.0;
/// An error counts for at most this many times its bin's usual size.
const LARGEST_ERROR: f64 = 5.0;
/// The relative variance of the absolute value of a Gaussian, π/2 − 1, doubled to be safe against
/// heavier tails and correlation.
const SIZE_VARIANCE: f64 = 1.14;
/// No phase counts as quieter than this share of the average.
const QUIETEST: f64 = 0.1;

/// The size of errors at each phase of a cycle, relative to their average size. Busy hours are
/// often noisier than quiet ones. Where they are not, every phase has the size 1.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
#[doc(hidden)]
pub struct NoiseCycle {
    period: f64,
    /// Each bin's mean absolute error, and how many errors that rests on.
    bins: Vec<(f64, f64)>,
    sizes: Vec<f64>,
    /// Errors seen since `sizes` was worked out.
    fresh: usize,
}

impl NoiseCycle {
    /// Learns from `errors`, the first of which is at row `first`. NaN is passed over. With no
    /// `period` there is nothing to learn.
    pub fn fit(errors: &[f64], first: u64, period: Option<f64>) -> Self {
        let period = period.filter(|period| (1.0..1e15).contains(period)).unwrap_or(1.0);
        let count = (period as usize).min(MOST_BINS);
        let mut cycle = Self { period, bins: Vec::new(), sizes: vec![1.0; count], fresh: 0 };
        let mut sizes = vec![Vec::new(); count];
        for (row, error) in (first..u64::MAX).zip(errors).filter(|(_, error)| error.is_finite()) {
            sizes[cycle.position(row) as usize % count].push(error.abs());
        }
        let overall = robust::sigma(errors).unwrap_or(0.0);
        let summarise = |sizes: &Vec<f64>| {
            let usual = robust::median(sizes.iter().copied()).unwrap_or(0.0).max(overall / 2.0);
            let ordinary = sizes.iter().copied().filter(|&size| size <= LARGEST_ERROR * usual);
            (robust::mean(ordinary).unwrap_or(0.0), (sizes.len() as f64).min(BIN_MEMORY))
        };
        cycle.bins = sizes.iter().map(summarise).collect();
        cycle.resize();
        cycle
    }

    /// The relative size of errors at `row`.
    pub fn at(&self, row: u64) -> f64 {
        let count = self.sizes.len();
        if count == 1 {
            return self.sizes[0];
        }
        // A bin's size holds at its middle.
        let (bin, share) = split(self.position(row) + count as f64 - 0.5);
        let wrapped = |bin: usize| bin.checked_sub(count).unwrap_or(bin);
        let (from, to) = (self.sizes[wrapped(bin)], self.sizes[wrapped(wrapped(bin) + 1)]);
        from + share * (to - from)
    }

    /// Learns from an ordinary `error` at `row`.
    pub fn observe(&mut self, row: u64, error: f64) {
        if self.bins.len() == 1 || !error.is_finite() {
            return;
        }
        let bin = self.position(row) as usize % self.bins.len();
        let (size, count) = &mut self.bins[bin];
        let largest = if *size > 0.0 { LARGEST_ERROR * *size } else { f64::INFINITY };
        *count = (*count + 1.0).min(BIN_MEMORY);
        *size += (error.abs().min(largest) - *size) / *count;
        self.fresh += 1;
        if self.fresh as f64 >= self.period {
            self.resize();
        }
    }

    fn position(&self, row: u64) -> f64 {
        phase(row, 0.5, self.period) * self.sizes.len() as f64 / self.period
    }

    /// Shrinks the bins toward their average by the share of their scatter that chance explains.
    fn resize(&mut self) {
        self.fresh = 0;
        let count = self.bins.len();
        let smoothed = |bin: usize| {
            let near = [(count - 1, 0.5), (0, 1.0), (1, 0.5)].map(|(step, share)| {
                let (size, errors) = self.bins[(bin + step) % count];
                (size * errors * share, errors * share)
            });
            let errors: f64 = near.iter().map(|near| near.1).sum();
            (near.iter().map(|near| near.0).sum::<f64>() / errors, errors)
        };
        let bins: Vec<(f64, f64)> = (0..count).map(smoothed).collect();
        let average = robust::mean(bins.iter().map(|bin| bin.0)).unwrap_or(0.0);
        let log_size = |bin: &(f64, f64)| match bin.0 / average {
            size if size.is_finite() => size.max(QUIETEST).ln(),
            _ => 0.0,
        };
        let scatter = robust::mean(bins.iter().map(|bin| log_size(bin).powi(2))).unwrap_or(0.0);
        let shrunk = |bin: &(f64, f64)| {
            let real = (1.0 - SIZE_VARIANCE / (bin.1 * scatter)).max(0.0);
            (real * log_size(bin)).exp()
        };
        self.sizes = bins.iter().map(shrunk).collect();
    }
}
