//! How far a value is from the one before it. One channel's step says little, but many channels
//! that step at once are the usual start of an incident.

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::statistic::Statistic;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Step {
    /// The slot and the value of the last row that had one.
    last: Option<(u64, f64)>,
}

/// Across a longer hole, the series may have moved anywhere.
pub(crate) const LONGEST_HOLE: u64 = 2;

impl Statistic for Step {
    fn measure(&mut self, Observation { slot, value, .. }: Observation) -> Option<f64> {
        let (then, last) = value.is_finite().then(|| self.last.replace((slot, value)))??;
        (slot.saturating_sub(then) <= LONGEST_HOLE + 1).then_some(value - last)
    }

    fn adopt(&mut self, _rows: usize) {
        self.last = None;
    }
}
