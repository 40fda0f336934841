//! The latest rows, from which the profile is renewed.

use std::collections::VecDeque;

/// Half a megabyte of values: six weeks of minutes, or a week of ten-second steps.
pub(crate) const MOST_ROWS: usize = 65_536;
const FEWEST_ROWS: usize = 8192;
/// Cycles of the longest period to keep: enough for a majority that one anomaly cannot sway.
const CYCLES_KEPT: f64 = 4.0;

#[derive(Debug, Clone, Default)]
pub(crate) struct History {
    /// The row number of the oldest value.
    first: u64,
    values: VecDeque<f64>,
    flags: VecDeque<bool>,
}

/// Consecutive rows from row number `first`, NaN where missing.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stretch<'a> {
    pub first: u64,
    pub values: &'a [f64],
    pub flags: &'a [bool],
}

impl<'a> Stretch<'a> {
    /// The last `rows` rows, or all there are.
    pub(crate) fn last(self, rows: usize) -> Self {
        let skip = self.values.len().saturating_sub(rows);
        Self {
            first: self.first + skip as u64,
            values: &self.values[skip..],
            flags: &self.flags[skip..],
        }
    }

    /// The shortest ending that has `rows` values, so that a hole costs none of them.
    pub(crate) fn last_present(self, rows: usize) -> Self {
        let mut present = self.values.iter().rev().zip(1..).filter(|(value, _)| value.is_finite());
        present.nth(rows.saturating_sub(1)).map_or(self, |(_, len)| self.last(len))
    }

    /// The first `rows` rows, or all there are.
    pub(crate) fn opening(self, rows: usize) -> Self {
        let rows = rows.min(self.values.len());
        Self { first: self.first, values: &self.values[..rows], flags: &self.flags[..rows] }
    }

    /// Each row's number, value and flag.
    pub(crate) fn rows(self) -> impl Iterator<Item = (u64, f64, bool)> + 'a {
        (self.first..).zip(self.values).zip(self.flags).map(|((row, &v), &flag)| (row, v, flag))
    }

    /// The numbers and values of the rows that are neither missing nor flagged.
    pub(crate) fn ordinary(self) -> impl Iterator<Item = (u64, f64)> + 'a {
        self.rows().filter(|row| row.1.is_finite() && !row.2).map(|(row, value, _)| (row, value))
    }
}

impl History {
    /// The rows worth keeping for these periods, known or suspected.
    pub(crate) fn capacity(periods: impl Iterator<Item = f64>) -> usize {
        let learnable = periods.filter(|period| 2.0 * period <= MOST_ROWS as f64);
        let wanted = CYCLES_KEPT * learnable.fold(0.0, f64::max);
        (wanted.ceil() as usize).clamp(FEWEST_ROWS, MOST_ROWS)
    }

    /// The number of the next row.
    pub(crate) fn end(&self) -> u64 {
        self.first + self.values.len() as u64
    }

    pub(crate) fn push(&mut self, value: f64, flagged: bool) {
        self.values.push_back(if value.is_finite() { value } else { f64::NAN });
        self.flags.push_back(flagged);
    }

    /// Adds `rows` missing rows, of which no more than `capacity` need be held.
    pub(crate) fn skip(&mut self, rows: u64, capacity: usize) {
        if rows >= capacity as u64 {
            *self = Self { first: self.end().saturating_add(rows), ..Self::default() };
        } else {
            (0..rows).for_each(|_| self.push(f64::NAN, false));
        }
    }

    pub(crate) fn trim(&mut self, capacity: usize) {
        while self.values.len() > capacity {
            self.values.pop_front();
            self.flags.pop_front();
            self.first += 1;
        }
    }

    pub(crate) fn unflag_last(&mut self, rows: usize) {
        self.flags.iter_mut().rev().take(rows).for_each(|flag| *flag = false);
    }

    pub(crate) fn all(&mut self) -> Stretch<'_> {
        Stretch {
            first: self.first,
            values: self.values.make_contiguous(),
            flags: self.flags.make_contiguous(),
        }
    }
}
