//! When a channel's model is due to be chosen again, and how the profile has done since.

use serde::{Deserialize, Serialize};

use crate::forecast::structural::{self, Design};

/// The fewest and the most rows between two choices.
pub(super) const REVIEW_ROWS: (u64, u64) = (12, 2048);

/// It waits this many rows after an anomaly, which until then could pass for a lasting change.
const CALM_ROWS: u64 = 6;

#[derive(Serialize, Deserialize)]
pub(super) struct Reviews {
    /// The rows with values so far, and the counts at which to look again, and to search again.
    pub rows: u64,
    pub next_look: u64,
    pub next_search: u64,
    /// The last structural design, from which the next search starts.
    pub design: Option<Design>,
    /// The slot from which the profile's losses have been added up, their sum, and their count.
    pub losses: (u64, f64, f64),
}

/// What an `error` counts for when models are compared. A root keeps a few faults from deciding.
pub(super) fn loss(error: f64) -> f64 {
    error.abs().sqrt()
}

impl Reviews {
    pub(super) fn after(values: &[f64]) -> Self {
        let rows = values.iter().filter(|value| value.is_finite()).count() as u64;
        Self { rows, next_look: 0, next_search: 0, design: None, losses: (0, 0.0, 0.0) }
    }

    /// Takes the `value` at `slot`, where the profile `expected` this.
    pub(super) fn count(&mut self, slot: u64, value: f64, expected: f64) {
        self.rows += u64::from(value.is_finite());
        let (since, sum, count) = self.losses;
        // Only the rows that a search will look at are compared.
        if self.rows + (structural::ROWS as u64) < self.next_search.max(self.next_look) {
            self.losses = (slot + 1, 0.0, 0.0);
        } else if (value - expected).is_finite() {
            self.losses = (since, sum + loss(value - expected), count + 1.0);
        }
    }

    /// Whether it is time for one, after a row that `is_calm` or not.
    pub(super) fn is_due(&mut self, is_calm: bool) -> bool {
        if !is_calm {
            self.next_look = self.next_look.max(self.rows + CALM_ROWS);
        }
        self.rows >= self.next_look
    }

    /// Brings the next one forward.
    pub(super) fn hasten(&mut self) {
        self.next_look = self.rows + REVIEW_ROWS.0;
    }
}
