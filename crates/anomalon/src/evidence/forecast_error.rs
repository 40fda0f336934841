//! How far the latest rows are from their forecasts, beside the errors usual at that time of day.

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::channels::Statistic;
use super::moving_mean::MovingMean;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct ForecastError(MovingMean);

impl ForecastError {
    /// The mean size of the errors of so many `rows`.
    pub(crate) fn over(rows: usize) -> Self {
        Self(MovingMean::new(rows))
    }
}

impl Statistic for ForecastError {
    const STATE_VERSION: u32 = 1;
    const IS_OF_THE_REMAINDER: bool = false;

    fn window(&self) -> usize {
        self.0.window()
    }

    fn measure(&mut self, seen: Observation) -> Option<f64> {
        let error = seen.forecast.residual(seen.value).abs();
        error.is_finite().then(|| self.0.push(error))?
    }

    fn resolution(&mut self, seen: Observation, of_mean: impl Fn(usize) -> f64) -> f64 {
        of_mean(self.0.rows) / seen.forecast.spread
    }
}
