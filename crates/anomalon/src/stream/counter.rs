//! Running totals into rates.

use anomalon_core::{Span, Time};

/// A rise is known to within this many roundings of the total.
const ROUNDINGS: f64 = 4.0;

#[derive(Debug, Clone)]
pub(super) struct Counter {
    /// For each channel, its last total and the time of that, and its last rate.
    last: Vec<(Option<(f64, Time)>, f64)>,
    pub restarts: u64,
}

impl Counter {
    pub(super) fn new(channels: usize) -> Self {
        Self { last: vec![(None, f64::NAN); channels], restarts: 0 }
    }

    /// The rise per second up to `totals`. It is missing at first, at a restart, when it is not
    /// known how much was counted before, and when the `time` is not known or has not moved.
    pub(super) fn rates(&mut self, time: Option<Time>, totals: &[f64]) -> Vec<f64> {
        let rate = |((last, last_rate), &total): (&mut (Option<(f64, Time)>, f64), &f64)| {
            let time = time.filter(|&time| total.is_finite() && last.is_none_or(|l| l.1 < time))?;
            let (before, then) = last.replace((total, time))?;
            let (rise, seconds) = (total - before, (time - then).ratio(Span::SECOND));
            if rise < 0.0 {
                self.restarts += 1;
                return None;
            }
            // A steady rate must not gain noise as the total grows and its last digits go.
            if last_rate.is_nan()
                || (rise - *last_rate * seconds).abs() > ROUNDINGS * f64::EPSILON * total.abs()
            {
                *last_rate = rise / seconds;
            }
            Some(*last_rate)
        };
        self.last.iter_mut().zip(totals).map(rate).map(|rate| rate.unwrap_or(f64::NAN)).collect()
    }
}
