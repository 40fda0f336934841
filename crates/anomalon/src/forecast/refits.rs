//! The rows on which a series' models may be fitted again.
//!
//! A fit takes as long as thousands of rows. Series that began together would all be due for one on the same step, so
//! each has a turn of its own. Its channels share that, and can then be fitted side by side on several threads.

use serde::{Deserialize, Serialize};

/// A turn comes once in this many rows.
const EVERY: u64 = 32;
/// Up to this slot fits are quick, and the rows too few to wait.
const EARLY: u64 = 1024;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct RefitTurn(u64);

impl RefitTurn {
    /// It is drawn from the latest ups and downs of the training `values`, which no unit or name changes.
    pub(super) fn of(values: &[f64]) -> Self {
        let rises = values.windows(2).rev().take(24).map(|pair| u64::from(pair[1] > pair[0]));
        // Rises and falls mostly alternate, so a prime mixes them.
        Self(rises.fold(0, |bits, own| bits << 1 | own) % 1021 % EVERY)
    }

    pub(super) fn allows(self, slot: u64) -> bool {
        slot < EARLY || slot % EVERY == self.0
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
            (EARLY..EARLY + EVERY)
                .filter(|&slot| own.allows(slot))
                .for_each(|slot| *series_at.entry(slot).or_default() += 1);
        }
        assert!(
            series_at.len() == 32 && series_at.values().all(|own| (60..150).contains(own)),
            "{series_at:?}"
        );
    }
}
