//! Whether the latest rows look like the start of an anomaly.
//!
//! A segmenter needs some rows to be sure of one, and a forecast that had widened or followed by then would hide it.
//! So rows whose errors swell or lean as this series' never do are held back, until the segmenter has had its time.

use serde::{Deserialize, Serialize};

use crate::statistics::{FAR, MEMORY, SIZE_TO_SIGMA, follow};

/// A segmenter may take this many rows to be sure of a plain anomaly, and twice as many for a faint one.
pub(super) const DELAY: u64 = 8;
/// Errors are doubted if they lean this many times as far as usual, or swell twice as many.
const LIMIT: f64 = 4.5;
/// How far those of Gaussian noise usually lean and swell. No series counts as steadier, so a lone spike is no ground.
const LEAST: (f64, f64) = (0.38, 0.11);

/// Errors here are in units of their usual size.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Doubt {
    /// The mean size of the latest errors, and their mean, with those of anomalous rows among them.
    size: f64,
    lean: f64,
    /// How far from zero that mean is in ordinary rows.
    usual_lean: f64,
    /// The rows for which one of those has been beyond its limit, since the last that a segmenter flagged.
    rows: f64,
}

impl Default for Doubt {
    fn default() -> Self {
        Self { size: 1.0, lean: 0.0, usual_lean: LEAST.0, rows: 0.0 }
    }
}

impl Doubt {
    /// Forgets the latest rows, and keeps what is usual.
    pub(super) fn restart(&mut self) {
        *self = Self { usual_lean: self.usual_lean, ..Self::default() };
    }

    pub(super) fn holds(&self) -> bool {
        (1.0..=2.0 * DELAY as f64).contains(&self.rows)
    }

    /// Takes the `error` of any row. The series has this `unrest` in the size of its errors, and this `persistence`:
    /// one that wanders may lean as far as it likes.
    pub(super) fn see(&mut self, error: f64, is_flagged: bool, unrest: f64, persistence: f64) {
        let size = error.abs().min(FAR * SIZE_TO_SIGMA);
        follow(&mut self.size, size, DELAY as f64);
        follow(&mut self.lean, size.copysign(error), DELAY as f64 / 2.0);
        let swell = (self.size - 1.0) / (2.0 * unrest.max(LEAST.1));
        let lean = (1.0 - persistence) * self.lean.abs() / self.usual_lean.max(LEAST.0);
        // One row is enough if it is out of all proportion, in a series that has no spikes of its own.
        let gross = error.abs() / MEMORY * (LEAST.1 / unrest).min(1.0).powi(4) * LIMIT;
        let is_beyond =
            swell.max(lean).max(gross) > if self.rows > 0.0 { LIMIT / 2.0 } else { LIMIT };
        self.rows = match (is_beyond, is_flagged) {
            (false, _) => 0.0,
            (true, true) => 1.0,
            // A series that does not wander loses little by waiting, and a faint shift in it takes long to be sure of.
            (true, false) => (self.rows + persistence.powi(4).max(1.0 / DELAY as f64)).max(1.0),
        };
    }

    /// Takes the row just seen for an ordinary one, among so many `rows`.
    pub(super) fn learn(&mut self, rows: f64) {
        follow(&mut self.usual_lean, self.lean.abs(), rows);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows of 200 with this `error` that are held back.
    fn held(error: fn(u32) -> f64, is_flagged: bool, unrest: f64, persistence: f64) -> usize {
        let mut doubt = Doubt::default();
        let holds = |&row: &u32| {
            doubt.see(error(row), is_flagged, unrest, persistence);
            doubt.holds()
        };
        (0..200).filter(holds).count()
    }

    #[test]
    fn a_doubt_lapses_unless_a_segmenter_shares_it() {
        assert_eq!([0.0, 1.0].map(|persistence| held(|_| 9.0, false, 0.1, persistence)), [121, 16]);
        assert_eq!(held(|_| 9.0, true, 0.1, 0.0), 199);
        assert_eq!(held(|_| 1e9, true, 0.1, 0.0), 200);
        assert_eq!(held(|row| if row == 20 { 100.0 } else { 0.0 }, true, 0.0, 0.0), 0);
    }

    #[test]
    fn what_is_usual_for_a_series_is_not_doubted() {
        let swings = |row: u32| if row.is_multiple_of(2) { 4.0 } else { -4.0 };
        assert_eq!([0.1, 0.5].map(|unrest| held(swings, false, unrest, 0.0)), [121, 0]);
        assert_eq!([0.0, 0.9].map(|persistence| held(|_| 2.0, false, 0.5, persistence)), [121, 0]);
    }
}
