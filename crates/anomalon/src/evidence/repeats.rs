//! How long a channel has had the same value. A stuck sensor is near its forecast, and so no distance
//! shows it.

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::channels::Statistic;

/// A run that is long enough to page has at least this many rows, which its event reaches back over.
const ROWS: usize = 8;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Repeats {
    last: Option<f64>,
    rows: f64,
}

impl Statistic for Repeats {
    const STATE_VERSION: u32 = 1;
    const IS_OF_THE_REMAINDER: bool = false;

    fn window(&self) -> usize {
        ROWS
    }

    fn measure(&mut self, Observation { value, .. }: Observation) -> Option<f64> {
        if value.is_nan() {
            return None;
        }
        self.rows = if self.last.replace(value) == Some(value) { self.rows + 1.0 } else { 1.0 };
        Some(self.rows)
    }

    fn resolution(&mut self, _seen: Observation, _of_mean: impl Fn(usize) -> f64) -> f64 {
        1.0
    }
}
