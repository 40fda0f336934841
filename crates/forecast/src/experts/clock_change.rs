//! Noticing that a daily cycle has moved by an hour, as when people change their clocks and the
//! series' times do not.

use std::collections::VecDeque;

use anomalon_core::Span;
use serde::{Deserialize, Serialize};

/// It has, if the last day's errors are larger than those of the day before, and if moving the profile leaves them
/// this many times smaller, and no more than this many times that day's.
const CLEARLY: f64 = 1.6;

/// Errors are those of the profile an hour back, as it is, and an hour on.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct ClockChange {
    /// The slots in an hour.
    pub hour: u64,
    /// The total errors of each of the last two days' hours, the one under way last, and its rows.
    errors: VecDeque<[f64; 3]>,
    rows: u64,
}

impl ClockChange {
    /// `None` unless an hour is a whole number of steps.
    pub(super) fn new(step: Span) -> Option<Self> {
        let hour = Span::from_seconds(3600).ratio(step);
        let errors = VecDeque::new();
        (hour.fract() == 0.0 && hour <= 3600.0).then_some(Self {
            hour: hour as u64,
            errors,
            rows: 0,
        })
    }

    /// Takes a row's `errors`. Returns the slots by which to move on through the profile, if it is
    /// time to.
    pub(super) fn observe(&mut self, errors: [f64; 3]) -> Option<i64> {
        if self.rows.is_multiple_of(self.hour) {
            self.errors.drain(..(self.errors.len() + 1).saturating_sub(2 * 24));
            self.errors.reserve_exact(2 * 24 - self.errors.len());
            self.errors.push_back([0.0; 3]);
        }
        self.rows += 1;
        self.errors.back_mut()?.iter_mut().zip(errors).for_each(|(sum, own)| *sum += own.abs());
        if !self.rows.is_multiple_of(self.hour) || self.errors.len() < 2 * 24 {
            return None;
        }
        let total = |day: usize, way: usize| -> f64 {
            self.errors.iter().skip(day * 24).take(24).map(|own| own[way]).sum()
        };
        let limit = (total(1, 1) / CLEARLY).min(CLEARLY * total(0, 1));
        let is_worse = total(1, 1) > total(0, 1);
        let way = [0, 2].into_iter().find(|&way| is_worse && total(1, way) < limit)?;
        self.errors.clear();
        Some((way as i64 - 1) * self.hour as i64)
    }
}
