//! Whether a channel's latest window has a shape that it has not had before, at any level.

mod lower_bound;
mod nearest;
mod windows;

use std::collections::VecDeque;

use anomalon_core::Observation;
use anomalon_support::robust;
use serde::{Deserialize, Serialize};

use super::statistic::Statistic;
use crate::sampled_quantiles::SampledQuantiles;
use crate::score::MEASUREMENTS;
use anomalon_support::Short;
pub(crate) use windows::MEMORY;
use windows::Windows;

/// The window is a cycle if one is within these lengths. A longer one blurs short anomalies.
const CYCLES: std::ops::RangeInclusive<f64> = 16.0..=300.0;
const PLAIN_WINDOW: usize = 64;
/// A window is ordinary up to this many times the median distance.
const ORDINARY: f64 = 1.5;
/// One that is within this many of the baseline is so ordinary that no nearer neighbour is looked for.
const PLAIN: f64 = 1.2;

/// The window for a series with these `periods`, shortest first, of which `rows` have been seen.
pub fn window_for(periods: &[f64], rows: u64) -> usize {
    let cycle = periods.iter().find(|period| CYCLES.contains(period));
    let window = cycle.map_or(PLAIN_WINDOW, |period| period.round() as usize);
    window.min((rows / 4).max(MEASUREMENTS as u64) as usize)
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Shape {
    windows: Windows,
    distances: SampledQuantiles<Short>,
    /// The latest window's departures from the baseline.
    remainders: VecDeque<f64>,
    /// The slot and the value of the last row that had one.
    last: Option<(u64, f64)>,
    /// The tallest spike in the window that was last measured.
    spike: f64,
}

impl Default for Shape {
    fn default() -> Self {
        Self::new(PLAIN_WINDOW)
    }
}

impl Shape {
    fn new(window: usize) -> Self {
        let windows = Windows::new(window);
        let distances = SampledQuantiles::new(4 * MEMORY / windows.hop());
        Self {
            windows,
            distances,
            remainders: VecDeque::with_capacity(window),
            last: None,
            spike: 0.0,
        }
    }

    /// Forgets all but the last `rows` rows, and learns from them afresh with this `window`.
    fn relearn(&mut self, window: usize, rows: usize) {
        let old = std::mem::replace(self, Self::new(window));
        self.last = old.last;
        for value in old.windows.last(rows) {
            if self.windows.push(value, true) {
                self.search();
            }
        }
    }

    /// The distance from the latest window to the nearest earlier one.
    fn search(&mut self) -> f64 {
        let ordinary = self.distances.median().map_or(f64::INFINITY, |median| ORDINARY * median);
        let distance = self.windows.search(ordinary);
        self.distances.observe(distance);
        distance
    }

    fn distance_from_baseline(&self) -> f64 {
        let mean = robust::mean(self.remainders.iter().copied()).unwrap_or(0.0);
        let squares = self.remainders.iter().map(|remainder| (remainder - mean).powi(2));
        robust::mean(squares).unwrap_or(f64::INFINITY).sqrt()
    }

    /// The furthest that a row of the latest window stands out from both its neighbours, or at either
    /// end from its one.
    fn tallest_spike(&self) -> f64 {
        let values: Vec<f64> = self.windows.last(self.window()).collect();
        let height = |own: &[f64]| (own[1] - own[0].max(own[2])).max(own[0].min(own[2]) - own[1]);
        let ends = [&values[..2], &values[values.len() - 2..]].map(|own| (own[1] - own[0]).abs());
        values.windows(3).map(height).chain(ends).fold(0.0, f64::max)
    }
}

impl Statistic for Shape {
    fn window(&self) -> usize {
        self.windows.length
    }

    fn measure(&mut self, Observation { slot, value, forecast, .. }: Observation) -> Option<f64> {
        // A window has one row to a slot.
        if value.is_nan() || self.last.is_some_and(|(last, _)| slot <= last) {
            return None;
        }
        if let Some((last_slot, last)) = self.last.replace((slot, value)) {
            let imputed = if forecast.expected.is_finite() { forecast.expected } else { last };
            for _ in 0..(slot - last_slot - 1).min(self.window() as u64) {
                self.windows.push(imputed, false);
            }
        }
        if self.remainders.len() == self.window() {
            self.remainders.pop_front();
        }
        self.remainders.push_back(value - forecast.baseline);
        self.windows.push(value, true).then_some(())?;
        // The baseline is one more neighbour. It remembers last week, which the windows may not.
        let mut distance = self.distance_from_baseline();
        let is_plain = self.distances.median().is_some_and(|median| distance <= PLAIN * median);
        if !(is_plain && self.distances.passes_over_next()) {
            distance = distance.min(self.search());
        }
        self.spike = self.tallest_spike();
        Some(distance)
    }

    fn resolution(&mut self, _seen: Observation, of_mean: &dyn Fn(usize) -> f64) -> f64 {
        // A spike is judged as one row, and what it adds must not pass for a new shape too.
        of_mean(1).max(self.spike) / (self.window() as f64).sqrt()
    }

    /// A period that is found anew may be out by a row or two, which is no reason to start again.
    fn set_periods(&mut self, periods: &[f64], rows: u64) {
        let window = window_for(periods, rows);
        if self.last.is_none() || window.abs_diff(self.window()) > self.windows.hop() {
            self.relearn(window, usize::MAX);
        }
    }

    /// Only the shapes of those rows are then ordinary.
    fn adopt(&mut self, rows: usize) {
        self.relearn(self.window(), rows);
    }
}
