//! A sudden change that has held for most of the last few rows. Lone spikes, however tall, leave it small.

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::change::SuddenChange;
use super::statistic::Statistic;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Shift {
    change: SuddenChange,
    latest: [f64; 5],
}

impl Statistic for Shift {
    fn window(&self) -> usize {
        3
    }

    fn measure(&mut self, seen: Observation) -> Option<f64> {
        let change = self.change.measure(seen)?;
        self.latest.rotate_right(1);
        self.latest[0] = change;
        let mut sorted = self.latest;
        sorted.sort_unstable_by(f64::total_cmp);
        // It ends with the change, and not two rows later.
        Some(if sorted[2] * change > 0.0 {
            sorted[2].abs().min(change.abs()).copysign(change)
        } else {
            0.0
        })
    }

    fn resolution(&mut self, _seen: Observation, of_mean: &dyn Fn(usize) -> f64) -> f64 {
        of_mean(self.window())
    }

    fn adopt(&mut self, _rows: usize) {
        *self = Self::default();
    }
}
