//! How far the latest rows are from their forecasts, beside the errors usual at that time of day.

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::moving_mean::MovingMean;
use super::statistic::Statistic;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct ForecastError(MovingMean);

impl ForecastError {
    /// The mean size of the errors of so many `rows`.
    pub(crate) fn over(rows: usize) -> Self {
        Self(MovingMean::new(rows))
    }
}

impl Statistic for ForecastError {
    fn window(&self) -> usize {
        self.0.window()
    }

    fn measure(&mut self, seen: Observation) -> Option<f64> {
        let error = seen.forecast.residual(seen.value);
        error.is_finite().then(|| self.0.push(error))?
    }

    fn resolution(&mut self, seen: Observation, of_mean: &dyn Fn(usize) -> f64) -> f64 {
        of_mean(self.0.rows) / seen.forecast.spread
    }

    fn adopt(&mut self, _rows: usize) {
        *self = Self::over(self.0.rows);
    }
}
