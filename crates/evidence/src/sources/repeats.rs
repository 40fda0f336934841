//! How long a channel has had the same value. A stuck sensor is near its forecast, and so no distance
//! shows it.

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::statistic::Statistic;

/// A run that is long enough to page has at least this many rows, which its event reaches back over.
const ROWS: usize = 8;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Repeats {
    last: Option<f64>,
    rows: f64,
    /// Whether this run has been taken as the new normal.
    is_accepted: bool,
}

impl Statistic for Repeats {
    fn window(&self) -> usize {
        ROWS
    }

    fn measure(&mut self, Observation { value, .. }: Observation) -> Option<f64> {
        if value.is_nan() {
            return None;
        }
        self.rows = if self.last.replace(value) == Some(value) { self.rows + 1.0 } else { 1.0 };
        self.is_accepted &= self.rows > 1.0;
        Some(if self.is_accepted { 1.0 } else { self.rows })
    }

    fn resolution(&mut self, _seen: Observation, _of_mean: &dyn Fn(usize) -> f64) -> f64 {
        1.0
    }

    fn adopt(&mut self, _rows: usize) {
        self.is_accepted = true;
    }
}
