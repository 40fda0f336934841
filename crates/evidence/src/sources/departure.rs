//! How far the last few rows are from their forecasts on average, in the channel's own unit. Noise
//! cancels in it, so a slight departure shows if it keeps to one side.

use std::collections::VecDeque;

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::statistic::Statistic;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Departure {
    rows: usize,
    errors: VecDeque<f64>,
}

impl Departure {
    /// The mean error of so many `rows`.
    pub(crate) fn over(rows: usize) -> Self {
        Self { rows, errors: VecDeque::new() }
    }
}

impl Statistic for Departure {
    fn window(&self) -> usize {
        self.rows
    }

    fn measure(&mut self, Observation { value, forecast, .. }: Observation) -> Option<f64> {
        let error = Some(value - forecast.expected).filter(|error| error.is_finite())?;
        self.errors.push_back(error);
        self.errors.drain(..self.errors.len().saturating_sub(self.rows));
        Some(self.errors.iter().sum::<f64>() / self.rows as f64)
    }

    fn resolution(&mut self, _seen: Observation, of_mean: &dyn Fn(usize) -> f64) -> f64 {
        of_mean(self.rows)
    }

    fn adopt(&mut self, _rows: usize) {
        self.errors.clear();
    }
}
