//! Sudden change: how far a value is from the last few. This is what people most often label as an
//! incident. Slow wandering, which they seldom do, leaves it small.

use std::collections::VecDeque;

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::channels::Statistic;

/// The value is set against the median of this many before it: a quarter of an hour of minutes.
const ROWS: usize = 15;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct SuddenChange {
    /// The latest values as they came, and in order of size.
    latest: VecDeque<f64>,
    sorted: Vec<f64>,
    /// The slot of the last.
    slot: u64,
}

impl Statistic for SuddenChange {
    const STATE_VERSION: u32 = 1;

    fn window(&self) -> usize {
        1
    }

    fn measure(&mut self, Observation { value, slot, .. }: Observation) -> Option<f64> {
        if value.is_nan() {
            return None;
        }
        // After a long hole the series may have moved anywhere, and not suddenly.
        if slot.saturating_sub(std::mem::replace(&mut self.slot, slot)) > ROWS as u64 {
            self.latest.clear();
            self.sorted.clear();
        }
        let change = self.sorted.get(self.sorted.len() / 2).map(|median| (value - median).abs());
        if self.latest.len() == ROWS
            && let Some(oldest) = self.latest.pop_front()
        {
            self.sorted.remove(self.sorted.partition_point(|&own| own < oldest));
        }
        self.latest.push_back(value);
        self.sorted.insert(self.sorted.partition_point(|&own| own < value), value);
        change
    }

    fn resolution(&mut self, _seen: Observation, of_mean: impl Fn(usize) -> f64) -> f64 {
        of_mean(1)
    }

    fn adopt(&mut self, rows: usize) {
        if rows == 0 {
            *self = Self::default();
        }
    }
}
