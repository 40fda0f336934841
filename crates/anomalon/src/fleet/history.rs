//! Standardised rows of a group's series, to lend to those that join it.

use std::collections::VecDeque;

use anomalon_core::Span;

use crate::engine::{PeerHistory, PeerRow};

/// The rows kept, and the fewest that are lent: ten of a calibrator's blocks.
const ROWS: (usize, usize) = (1024, 160);
/// One series gives this many rows in a run, so that they show how its deviations persist.
const RUN: usize = 64;

#[derive(Debug, Default)]
pub(super) struct History {
    pub rows: VecDeque<Vec<f64>>,
    /// The series whose turn it is, and the rows that it has given.
    pub series: String,
    pub run: usize,
}

impl History {
    /// Keeps one of the `rows` of a round, which are in order of name.
    pub(super) fn observe(&mut self, rows: &[PeerRow]) {
        let has_had_its_turn = self.run >= RUN;
        let first = rows.partition_point(|own| {
            own.series < self.series || (has_had_its_turn && own.series == self.series)
        });
        let mut turns = rows[first..]
            .iter()
            .chain(&rows[..first])
            .map(|own| (own, own.comparison.standardised()));
        if let Some((row, values)) =
            turns.find(|(_, values)| values.iter().any(|own| own.is_finite()))
        {
            self.run = if row.series == self.series { self.run + 1 } else { 1 };
            self.series.clone_from(&row.series);
            self.rows.push_back(values);
            self.rows.drain(..self.rows.len().saturating_sub(ROWS.0));
        }
    }

    /// The rows, if there are enough to learn from, for a group with this `step`.
    pub(super) fn lend(&self, step: Option<Span>) -> Option<PeerHistory> {
        let step = step.filter(|_| self.rows.len() >= ROWS.1)?;
        Some(PeerHistory { step, values: self.rows.iter().flatten().copied().collect() })
    }
}
