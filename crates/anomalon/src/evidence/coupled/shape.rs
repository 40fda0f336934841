//! Whether a channel's latest window has a shape that it has not had before, at any level.

use std::collections::VecDeque;

use anomalon_core::robust;
use serde::{Deserialize, Serialize};

use super::record::Record;
use super::running_statistics::Departures;
use super::windows::{MEASUREMENTS, Windows};
use crate::evidence::sampled_quantiles::{SPAN, SampledQuantiles};

/// The window is a cycle if one is within these lengths. A longer one blurs short anomalies.
const CYCLES: std::ops::RangeInclusive<f64> = 16.0..=300.0;
const PLAIN_WINDOW: usize = 64;
/// A window is ordinary up to this many times the median distance.
const ORDINARY: f64 = 1.5;
/// It is a discord beyond this many times the median, and this many times as far above it as one
/// window in twenty is. Both must rest on this many measurements.
const DISCORD_MEDIANS: f64 = 2.0;
const DISCORD_TAILS: f64 = 4.0;
const FEWEST_MEASUREMENTS: usize = 6 * MEASUREMENTS;
/// The baseline is out of step when it is this many times as far as an ordinary neighbour.
const OUT_OF_STEP: f64 = 2.0;
/// That must hold at most of about this many recent measurements.
const RECENT_MEASUREMENTS: f64 = 16.0;

/// The window for a series with these `periods`, shortest first, of which `rows` have been seen.
pub(super) fn window(periods: &[f64], rows: u64) -> usize {
    let cycle = periods.iter().find(|period| CYCLES.contains(period));
    let window = cycle.map_or(PLAIN_WINDOW, |period| period.round() as usize);
    window.min((rows / 4).max(MEASUREMENTS as u64) as usize)
}

/// One measurement of the latest window.
#[derive(Debug, Clone, Copy)]
pub(super) struct Measurement {
    /// What to add to the score of each of its rows.
    pub share: f64,
    /// Its distance over the limit for a discord, or zero if there is no limit yet.
    pub of_limit: f64,
    /// Its distance over the record for that.
    pub of_record: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Shape {
    windows: Windows,
    usual: SampledQuantiles,
    record: Record,
    /// The latest distance, and the rows so far.
    distance: f64,
    rows: u64,
    /// The latest window's departures from the baseline.
    remainders: VecDeque<f64>,
    /// The share of recent measurements at which the baseline was out of step.
    out_of_step: f64,
}

impl Shape {
    pub(super) fn new(window: usize) -> Self {
        let windows = Windows::new(window);
        let usual = SampledQuantiles::new(SPAN / windows.hop());
        Self {
            windows,
            usual,
            record: Record::default(),
            distance: 0.0,
            rows: 0,
            remainders: VecDeque::with_capacity(window),
            out_of_step: 0.0,
        }
    }

    pub(super) fn window(&self) -> usize {
        self.windows.length
    }

    /// Forgets all but the last `rows` rows, and learns from them afresh with this `window`.
    pub(super) fn relearn(&mut self, window: usize, rows: usize) {
        let old = std::mem::replace(self, Self::new(window));
        for value in old.windows.last(rows) {
            if let Some(distance) = self.windows.push(value, true, self.ordinary()) {
                self.usual.observe(distance);
            }
        }
    }

    /// Passes over `rows` missing rows, with a `stand_in` for their values.
    pub(super) fn skip(&mut self, rows: u64, stand_in: f64) {
        for _ in 0..rows.min(self.window() as u64) {
            self.windows.push(stand_in, false, f64::INFINITY);
        }
    }

    /// Takes a row, and now and then measures the window that ends with it.
    pub(super) fn push(&mut self, value: f64, departures: Departures) -> Option<Measurement> {
        if self.remainders.len() == self.window() {
            self.remainders.pop_front();
        }
        self.remainders.push_back(departures.from_baseline);
        self.record.observe(self.distance, self.rows);
        self.rows += 1;
        let distance = self.windows.push(value, true, self.ordinary())?;
        let usual = self.usual.observe(distance)?;

        let tail = usual.median + DISCORD_TAILS * (usual.high - usual.median);
        let limit = tail.max(DISCORD_MEDIANS * usual.median) + departures.grain;
        let from_baseline = self.distance_from_baseline();
        let is_out = from_baseline > OUT_OF_STEP * distance.max(usual.median);
        self.out_of_step += (f64::from(is_out) - self.out_of_step) / RECENT_MEASUREMENTS;
        // The baseline is one more neighbour. It remembers last week, which the windows may not.
        let distance = distance.min(from_baseline);
        self.distance = distance;
        let share = self.windows.hop() as f64 / self.window() as f64;
        Some(Measurement {
            of_record: distance / self.record.limit().max(limit),
            share: share * usual.window_excess(distance, departures.grain),
            of_limit: if usual.count >= FEWEST_MEASUREMENTS && limit > 0.0 {
                distance / limit
            } else {
                0.0
            },
        })
    }

    /// Whether earlier windows have lately matched the channel far better than its baseline has.
    pub(super) fn is_out_of_step(&self) -> bool {
        self.out_of_step > 0.5
    }

    /// Whether the latest window is an ordinary one that the baseline gets wrong, as it does a
    /// heartbeat that comes a little early. Residuals then say nothing about the series.
    pub(super) fn blames_the_baseline(&self) -> bool {
        let usual = self.usual.quantiles().filter(|_| self.is_out_of_step());
        usual.is_some_and(|usual| {
            self.windows
                .distance()
                .is_some_and(|own| own <= usual.high.max(ORDINARY * usual.median))
        })
    }

    fn ordinary(&self) -> f64 {
        self.usual.quantiles().map_or(f64::INFINITY, |usual| ORDINARY * usual.median)
    }

    fn distance_from_baseline(&self) -> f64 {
        let mean = robust::mean(self.remainders.iter().copied()).unwrap_or(0.0);
        let squares = self.remainders.iter().map(|remainder| (remainder - mean).powi(2));
        robust::mean(squares).unwrap_or(0.0).sqrt()
    }
}
