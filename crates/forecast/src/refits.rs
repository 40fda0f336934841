//! The rows on which a series' experts may be fitted again.

use serde::{Deserialize, Serialize};

/// The most rows that a wait for a fit adds or takes: a turn comes once in this many.
pub(crate) const PAUSE: u64 = 32;
/// The latest rows that a review looks at.
pub(crate) const REVIEWED: usize = 8192;

/// A fit takes as long as thousands of rows. Series that began together would all be due for one on the same step,
/// so each has a turn of its own. Its channels share that, and can then be fitted side by side on several threads.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct RefitTurn(u64);

impl RefitTurn {
    /// It is drawn from the latest ups and downs of the training `values`, which no unit or name changes.
    pub(crate) fn of(values: &[f64]) -> Self {
        let rises = values.windows(2).rev().take(24).map(|pair| u64::from(pair[1] > pair[0]));
        // Rises and falls mostly alternate, so a prime mixes them.
        Self(rises.fold(0, |bits, rise| bits << 1 | rise) % 1021 % PAUSE)
    }

    /// Early on fits are quick, and the rows too few to wait.
    pub(crate) fn allows(self, slot: u64) -> bool {
        slot < PAUSE * PAUSE || slot % PAUSE == self.0
    }
}

/// When the experts that look at a channel's history as a whole do so again.
#[derive(Serialize, Deserialize)]
pub(crate) struct Reviews {
    /// The rows with values so far, and the count at which the next review is due.
    pub rows: u64,
    due: u64,
}

impl Reviews {
    pub(crate) fn after(values: &[f64]) -> Self {
        let rows = values.iter().filter(|value| value.is_finite()).count() as u64;
        Self { rows, due: Self::next(rows) }
    }

    /// One comes when the rows have grown by a fifth, or a quarter of those that it looks at are new.
    fn next(rows: u64) -> u64 {
        rows + (rows / 5).clamp(PAUSE / 4, REVIEWED as u64 / 4)
    }

    /// Counts a row with a value, and says whether a review is due. One waits a few rows after any that is not
    /// calm, since until then a fault could pass for a lasting change.
    pub(crate) fn count(&mut self, is_calm: bool) -> bool {
        self.rows += 1;
        if !is_calm {
            self.due = self.due.max(self.rows + PAUSE / 4);
        }
        let is_due = self.rows >= self.due;
        if is_due {
            self.due = Self::next(self.rows);
        }
        is_due
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn the_turns_of_many_series_are_even_and_owe_nothing_to_their_unit() {
        let mut series_at = BTreeMap::<u64, usize>::new();
        for series in 0..3200 {
            let noise = |row: u32| (f64::from(row + 100 * series).sin() * 1e5).fract();
            let turn = |unit: f64| {
                RefitTurn::of(&(0..100).map(|row| unit * (9.0 + noise(row))).collect::<Vec<_>>())
            };
            assert_eq!(turn(1.0), turn(1e-9));
            let own = turn(1.0);
            ((PAUSE * PAUSE)..(PAUSE * PAUSE) + PAUSE)
                .filter(|&slot| own.allows(slot))
                .for_each(|slot| *series_at.entry(slot).or_default() += 1);
        }
        assert!(
            series_at.len() == 32 && series_at.values().all(|own| (60..150).contains(own)),
            "{series_at:?}"
        );
    }
}
