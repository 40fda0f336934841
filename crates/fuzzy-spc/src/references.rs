//! The windows of a series as neighbours of one another, where some of their values are missing.
//!
//! A neighbour's holes are filled, and the window in hand is compared only where it has values. Leaving out a
//! neighbour's holes too would let a spike match any window that has a hole in the same place.

use std::borrow::Cow;
use std::ops::Range;

use anomalon_support::windows;

use crate::chart::Score;
use crate::neighbours::{Nearest, squared_distance, squared_distance_where_present};

/// A score below this share of the window's largest value is rounding, and counts as zero.
const ROUNDING: f64 = 1e-13;

pub(crate) struct References<'a> {
    /// NaN where they are missing.
    values: &'a [f64],
    window: usize,
    filled: Cow<'a, [f64]>,
    /// How many values are missing before each row. It is empty if none is.
    missing_before: Vec<usize>,
}

impl<'a> References<'a> {
    pub(crate) fn new(values: &'a [f64], window: usize) -> Self {
        let mut references =
            Self { values, window, filled: values.into(), missing_before: Vec::new() };
        if values.iter().fold(false, |any, value| any | value.is_nan()) {
            interpolate(references.filled.to_mut());
            let counts = values.iter().scan(0, |count, value| {
                *count += usize::from(value.is_nan());
                Some(*count)
            });
            references.missing_before = [0].into_iter().chain(counts).collect();
        }
        references
    }

    fn missing(&self, start: usize) -> usize {
        self.missing_before
            .get(start + self.window)
            .map_or(0, |count| count - self.missing_before[start])
    }

    /// The `k` nearest to the window at `start`, among those that start at `others`. It must have a value.
    pub(crate) fn nearest(&self, start: usize, others: Range<usize>, k: usize) -> Nearest {
        let (subject, missing) = (&self.values[start..][..self.window], self.missing(start));
        let allowed = windows::most_missing(self.window, missing);
        let to_whole = self.window as f64 / (self.window - missing) as f64;
        let mut nearest = Nearest::new(k);
        let candidates =
            self.filled.windows(self.window).enumerate().take(others.end).skip(others.start);
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (index, other) in candidates {
                    let square = match missing {
                        0 => squared_distance(subject, other),
                        _ => to_whole * squared_distance_where_present(subject, other),
                    };
                    if square <= nearest.bar() && self.missing(index) <= allowed {
                        nearest.offer(square, index);
                    }
                }
            },
        );
        nearest
    }

    /// The score of the window at `start`, if it has all its `nearest`.
    pub(crate) fn score(&self, start: usize, nearest: &Nearest) -> Option<Score> {
        let score = Score::of(&nearest.neighbours()).filter(|_| nearest.is_full())?;
        let largest = self.values[start..][..self.window]
            .iter()
            .fold(0.0, |most, value| value.abs().max(most));
        let rounding = ROUNDING * (self.window as f64).sqrt() * largest;
        Some(if score.mean > rounding { score } else { Score { mean: 0.0, error: 0.0 } })
    }
}

/// Fills each hole with the straight line across it, or at an end with the nearest value.
fn interpolate(values: &mut [f64]) {
    let mut row = 0;
    while let Some(first) = (row..values.len()).find(|&row| values[row].is_nan()) {
        row = (first..values.len()).find(|&row| !values[row].is_nan()).unwrap_or(values.len());
        let (before, after) =
            (first.checked_sub(1).map(|last| values[last]), values.get(row).copied());
        let Some((from, to)) = before.or(after).zip(after.or(before)) else { return };
        let slope = (to - from) / (row - first + 1) as f64;
        values[first..row]
            .iter_mut()
            .zip(1_u32..)
            .for_each(|(value, step)| *value = from + slope * f64::from(step));
    }
}
