//! Running totals into rates.

use anomalon_core::{Span, Time};
use serde::{Deserialize, Serialize};

/// A rise is known to within this many roundings of the total.
const ROUNDINGS: f64 = 4.0;

/// It is stored in the snapshot of a group of peers, field by field.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Counter {
    pub channels: Vec<LastTotal>,
    pub restarts: u64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct LastTotal {
    /// The last total, and its time.
    pub total: Option<(f64, Time)>,
    pub rate: Option<f64>,
}

impl Counter {
    pub(crate) fn new(channels: usize) -> Self {
        Self { channels: vec![LastTotal::default(); channels], restarts: 0 }
    }

    /// The rise per second up to `totals`. It is missing at first, at a restart, when it is not
    /// known how much was counted before, and when the `time` is not known or has not moved.
    pub(crate) fn rates(&mut self, time: Option<Time>, totals: &[f64]) -> Vec<f64> {
        let rate = |(last, &total): (&mut LastTotal, &f64)| {
            let is_later = |time: Time| last.total.is_none_or(|(_, then)| then < time);
            let time = time.filter(|&time| total.is_finite() && is_later(time))?;
            let (before, then) = last.total.replace((total, time))?;
            let (rise, seconds) = (total - before, (time - then).ratio(Span::SECOND));
            if rise < 0.0 {
                self.restarts += 1;
                return None;
            }
            // A steady rate must not gain noise as the total grows and its last digits go.
            let rounding = ROUNDINGS * f64::EPSILON * total.abs();
            last.rate.take_if(|rate| (rise - *rate * seconds).abs() > rounding);
            Some(*last.rate.get_or_insert(rise / seconds))
        };
        self.channels.iter_mut().zip(totals).map(rate).map(|r| r.unwrap_or(f64::NAN)).collect()
    }
}
