//! The latest rows, from which the profile is renewed.

use std::collections::VecDeque;
use std::ops::Range;

use anomalon_support::packed::{Grain, Packed};
use anomalon_support::queues::{append, drop_oldest};

/// Six weeks of minutes, or a week of ten-second steps.
pub(crate) const MOST_ROWS: usize = 65_536;
const FEWEST_ROWS: usize = 8192;
/// Cycles of the longest period to keep: enough for a majority that one anomaly cannot sway.
const CYCLES_KEPT: f64 = 4.0;

#[derive(Debug, Clone)]
pub(crate) struct History {
    /// The number of the next row.
    pub end: u64,
    pub values: Packed,
    /// The runs of rows that are flagged, in order.
    pub flagged: VecDeque<Range<u64>>,
}

/// The latest rows of a [`History`], unpacked.
pub(crate) struct Unpacked {
    first: u64,
    values: Vec<f64>,
    flags: Vec<bool>,
}

impl Unpacked {
    pub(crate) fn stretch(&self) -> Stretch<'_> {
        Stretch { first: self.first, values: &self.values, flags: &self.flags }
    }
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
    /// No rows, the next being row `end`.
    pub(crate) fn empty(end: u64) -> Self {
        Self { end, values: Packed::new(Grain::Coarse), flagged: VecDeque::new() }
    }

    /// The rows worth keeping for these periods, known or suspected.
    pub(crate) fn capacity(periods: impl Iterator<Item = f64>) -> usize {
        let learnable = periods.filter(|period| 2.0 * period <= MOST_ROWS as f64);
        let wanted = CYCLES_KEPT * learnable.fold(0.0, f64::max);
        (wanted.ceil() as usize).clamp(FEWEST_ROWS, MOST_ROWS)
    }

    /// The number of the next row.
    pub(crate) fn end(&self) -> u64 {
        self.end
    }

    pub(crate) fn push(&mut self, value: f64, flagged: bool) {
        self.values.push(value);
        if flagged {
            self.flag(self.end);
        }
        self.end += 1;
    }

    /// Flags a `row` that is later than any flagged so far.
    pub(crate) fn flag(&mut self, row: u64) {
        match self.flagged.back_mut().filter(|run| run.end == row) {
            Some(run) => run.end += 1,
            None => append(&mut self.flagged, row..row + 1),
        }
    }

    /// Adds `rows` missing rows, of which no more than `capacity` need be held.
    pub(crate) fn skip(&mut self, rows: u64, capacity: usize) {
        if rows >= capacity as u64 {
            *self = Self::empty(self.end.saturating_add(rows));
        } else {
            (0..rows).for_each(|_| self.push(f64::NAN, false));
        }
    }

    /// Takes back the last `rows` rows, or as many as there have been.
    pub(crate) fn rewind(&mut self, rows: u64) {
        let (all, end) = (self.all(), self.end.saturating_sub(rows));
        *self = Self::empty(all.first.min(end));
        let kept = all.stretch().rows().take_while(|row| row.0 < end);
        kept.for_each(|(_, value, flagged)| self.push(value, flagged));
    }

    /// Keeps `capacity` rows. The older ones serve only the longest periods, and are rounded to a larger share
    /// of the `noise`.
    pub(crate) fn trim(&mut self, capacity: usize, noise: impl FnOnce() -> f64) {
        self.values.keep_last(capacity);
        self.values.coarsen(FEWEST_ROWS, noise);
        let first = self.end - self.values.len() as u64;
        while self.flagged.front().is_some_and(|run| run.end <= first) {
            drop_oldest(&mut self.flagged);
        }
    }

    pub(crate) fn unflag_last(&mut self, rows: usize) {
        let first = self.end - rows.min(self.values.len()) as u64;
        self.flagged.retain(|run| run.start < first);
        self.flagged.back_mut().into_iter().for_each(|run| run.end = run.end.min(first));
    }

    /// How far the values held may be from those given.
    pub(crate) fn rounding(&self) -> f64 {
        self.values.rounding()
    }

    /// The last `rows` rows, or all there are.
    pub(crate) fn last(&self, rows: usize) -> Unpacked {
        let values = self.values.last(rows);
        let first = self.end - values.len() as u64;
        let (mut flags, place) =
            (vec![false; values.len()], |row: u64| row.saturating_sub(first) as usize);
        self.flagged.iter().for_each(|run| flags[place(run.start)..place(run.end)].fill(true));
        Unpacked { first, values, flags }
    }

    pub(crate) fn all(&self) -> Unpacked {
        self.last(usize::MAX)
    }
}
