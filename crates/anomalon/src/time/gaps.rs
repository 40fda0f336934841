//! Telling a gap in the data from the holes that a series always has.

use std::collections::VecDeque;

use anomalon_core::Mark;

/// Fewer missing steps than this are never a gap.
pub(crate) const SHORTEST: u64 = 10;
/// A length of hole is a habit once this many of the recent ones reach it. A gap is this many
/// times longer.
const HABIT: usize = 3;
const BEYOND_HABIT: u64 = 3;
/// Holes count as recent for this many rows.
const MEMORY: u64 = 2048;

/// The last row before a gap, and how many steps are missing after it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Gap {
    pub before: Mark,
    pub steps: u64,
}

impl Gap {
    /// The same without `steps` of its steps, if it is still a gap.
    pub(crate) fn less(self, steps: u64) -> Option<Self> {
        let steps = self.steps.saturating_sub(steps);
        (steps >= SHORTEST).then_some(Self { steps, ..self })
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Gaps {
    /// The last row with a value, and its slot.
    pub last: Option<(Mark, u64)>,
    pub rows: u64,
    /// Recent holes: the count of rows at each, and its length.
    pub holes: VecDeque<(u64, u64)>,
    /// Rows still to come whose holes are known already.
    pub known_ahead: u64,
}

impl Gaps {
    /// Knows in advance the holes between `slots`, those of the first rows with values.
    pub(crate) fn knowing(slots: &[u64]) -> Self {
        let holes =
            (1..).zip(slots.windows(2)).map(|(rows, pair)| (rows, missing(pair[0], pair[1])));
        Self {
            holes: holes.filter(|&(_, steps)| matters(steps)).collect(),
            known_ahead: slots.len() as u64,
            ..Self::default()
        }
    }

    /// Takes a row that has a value, and returns the gap that it ends, if any.
    pub(crate) fn arrive(&mut self, at: Mark, slot: u64) -> Option<Gap> {
        let gap = self.until(slot);
        let steps = self.last.map_or(0, |(_, last)| missing(last, slot));
        if self.rows >= self.known_ahead && matters(steps) {
            self.holes.push_back((self.rows, steps));
        }
        while self.holes.front().is_some_and(|&(rows, _)| rows + MEMORY < self.rows) {
            self.holes.pop_front();
        }
        self.rows += 1;
        self.last = Some((at, slot));
        gap
    }

    /// The gap between the last value and `slot`, if it is one.
    pub(crate) fn until(&self, slot: u64) -> Option<Gap> {
        let (before, last) = self.last?;
        let steps = missing(last, slot);
        let rivals = self
            .holes
            .iter()
            .filter(|&&(rows, hole)| rows != self.rows && hole > steps / BEYOND_HABIT);
        (steps >= SHORTEST && rivals.count() < HABIT).then_some(Gap { before, steps })
    }
}

fn missing(from: u64, to: u64) -> u64 {
    to.saturating_sub(from + 1)
}

fn matters(steps: u64) -> bool {
    steps > SHORTEST / BEYOND_HABIT
}
