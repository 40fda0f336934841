//! A channel's latest values, with a stand-in for each that was missing or anomalous.

use std::collections::VecDeque;

use anomalon_support::queues::append;
use anomalon_support::robust;
use serde::{Deserialize, Serialize};

/// The rows kept: two years of days, or two weeks of half hours.
pub(super) const KEPT: usize = 728;
/// How much of an error goes into the level and the slope of each smoother (Holt, 1957). They give the last value,
/// a mean of the last few, their course, and a slow mean.
const GAINS: [[f64; 2]; 4] = [[1.0, 0.0], [0.3, 0.0], [0.8, 0.4], [0.05, 0.0]];

/// Exponential smoothers of one series, each a level and a slope.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Smoothers([[f64; 2]; GAINS.len()]);

impl Smoothers {
    pub(super) fn next(&self) -> [f64; GAINS.len()] {
        self.0.map(|[level, slope]| level + slope)
    }

    fn push(&mut self, value: f64) {
        for ([level, slope], [to_level, to_slope]) in self.0.iter_mut().zip(GAINS) {
            let error = value - (*level + *slope);
            (*level, *slope) = (value - (1.0 - to_level) * error, *slope + to_slope * error);
        }
    }

    fn shift(&mut self, by: f64) {
        self.0.iter_mut().for_each(|[level, _]| *level += by);
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Lags {
    /// One for each slot, or NaN deep in a hole.
    values: VecDeque<f64>,
    /// The last few, newest first. Unlike those they are moved along when the series jumps.
    pub latest: [f64; 6],
    pub of_values: Smoothers,
    /// Of the values less what the leading expert expected.
    pub of_departures: Smoothers,
    /// The lowest value kept, the median and the highest.
    pub extent: [f64; 3],
}

impl Lags {
    /// No rows yet, in a series that is about at `level`.
    pub(super) fn at(level: f64) -> Self {
        let mut lags = Self { extent: [level; 3], ..Self::default() };
        lags.shift_values(level);
        lags
    }

    pub(super) fn push(&mut self, value: f64, departure: f64) {
        self.keep(value);
        self.latest.rotate_right(1);
        self.latest[0] = value;
        self.of_values.push(value);
        self.of_departures.push(departure);
        (self.extent[0], self.extent[2]) = (self.extent[0].min(value), self.extent[2].max(value));
    }

    pub(super) fn keep(&mut self, value: f64) {
        if self.values.len() == KEPT {
            self.values.pop_front();
        }
        append(&mut self.values, value);
    }

    pub(super) fn shift_values(&mut self, by: f64) {
        self.latest.iter_mut().for_each(|value| *value += by);
        self.of_values.shift(by);
    }

    pub(super) fn shift_departures(&mut self, by: f64) {
        self.of_departures.shift(by);
    }

    /// Waits until it holds all the rows that it can, of the so many `slots` that there have been.
    pub(super) fn renew_extent(&mut self, slots: usize) {
        let values = || self.values.iter().copied();
        if let Some(median) =
            (self.values.len() >= slots.min(KEPT)).then(|| robust::median(values())).flatten()
        {
            self.extent =
                [values().fold(median, f64::min), median, values().fold(median, f64::max)];
        }
    }

    /// The value so many `rows` before the next, or NaN.
    pub(super) fn back(&self, rows: usize) -> f64 {
        let place = self.values.len().checked_sub(rows);
        place.and_then(|place| self.values.get(place)).map_or(f64::NAN, |&value| value)
    }

    /// The lowest, the median and the highest of a `figure` of the rows that are a `period` before the next, and up
    /// to seven periods. It is given how far back each is. They are NaN if there is none.
    pub(super) fn across_cycles(&self, period: usize, figure: impl Fn(usize) -> f64) -> [f64; 3] {
        let (mut figures, mut count) = ([f64::NAN; 7], 0);
        let cycles = self.values.len().checked_div(period).unwrap_or(0).min(figures.len());
        for figure in (1..=cycles).map(|cycle| figure(cycle * period)).filter(|f| f.is_finite()) {
            (figures[count], count) = (figure, count + 1);
        }
        figures[..count].sort_unstable_by(f64::total_cmp);
        let last = count.saturating_sub(1);
        [figures[0], figures[last / 2].midpoint(figures[count / 2]), figures[last]]
    }
}
