//! Whether series rise and fall together, so that judging them as peers is worth suggesting.

use std::collections::BTreeMap;

use anomalon_core::Time;

use super::FEWEST_PEERS;
use crate::time::{Grid, extent};

/// It looks at the first channel of this many series, for this many rows.
const SERIES: usize = 16;
const ROWS: usize = 300;
/// Changes are taken over this many rows, and there must be this many to go by.
const LAG: usize = 4;
const FEWEST_STEPS: usize = 50;
/// Two series of such a group move the same way this often. Unrelated ones do so half the time.
const AGREEMENT: f64 = 0.75;

/// Tells from their first few hundred rows whether series rise and fall together. If they do, they are
/// likely to gain from being judged as [`Peers`](crate::Peers).
#[derive(Debug, Default)]
#[doc(hidden)]
pub struct Likeness {
    series: BTreeMap<usize, Vec<(Time, f64)>>,
    is_full: bool,
}

impl Likeness {
    /// Takes a row of the series with that `number`, counted from 0.
    pub fn observe(&mut self, number: usize, time: Option<Time>, values: &[f64]) {
        if number < SERIES {
            let rows = self.series.entry(number).or_default();
            self.is_full |= rows.len() == ROWS;
            rows.extend(time.zip(values.first().copied()).filter(|_| rows.len() < ROWS));
        }
    }

    /// Whether some series has had all the rows that are looked at.
    pub fn is_full(&self) -> bool {
        self.is_full
    }

    /// Whether the series move together.
    pub fn is_alike(&self) -> bool {
        let Some(first) = self.series.values().next() else { return false };
        let origin = self.series.values().flatten().map(|row| row.0).min();
        let Some((origin, step)) = origin.zip(extent::usual_step(first.iter().map(|row| row.0)))
        else {
            return false;
        };
        // For each step, how many series fell and how many rose.
        let mut moves = BTreeMap::<u64, [f64; 2]>::new();
        for rows in self.series.values().flat_map(|own| own.windows(LAG + 1)) {
            let change = rows[LAG].1 - rows[0].1;
            if change.abs() > 0.0 {
                moves.entry(Grid { origin, step }.slot(rows[LAG].0)).or_default()
                    [usize::from(change > 0.0)] += 1.0;
            }
        }
        let pairs = |count: f64| count * (count - 1.0);
        let shared = moves.values().filter(|[fell, rose]| fell + rose >= FEWEST_PEERS as f64);
        let shares: Vec<f64> =
            shared.map(|&[fell, rose]| (pairs(fell) + pairs(rose)) / pairs(fell + rose)).collect();
        shares.len() >= FEWEST_STEPS
            && shares.iter().sum::<f64>() >= AGREEMENT * shares.len() as f64
    }
}
