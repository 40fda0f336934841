//! How far the latest rows are from the series' usual level. It owes nothing to the forecaster, which
//! may follow a slow fault or have no model of the series at all.

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::moving_mean::MovingMean;
use super::statistic::Statistic;
use crate::sampled_quantiles::SampledQuantiles;

/// The usual level is the median of about this many rows: three days of minutes.
pub(super) const MEDIAN_ROWS: usize = 4096;
/// The median lags a series that grows, by more the faster it does. So this share of the distance from
/// the median to the upper quartile counts as no difference.
const SPREAD_SHARE: f64 = 0.25;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Level {
    values: SampledQuantiles<f64>,
    distances: MovingMean,
    /// From the median of the values to their upper quartile.
    spread: f64,
}

impl Level {
    /// The mean distance of so many `rows`.
    pub(crate) fn over(rows: usize) -> Self {
        Self {
            values: SampledQuantiles::new(MEDIAN_ROWS),
            distances: MovingMean::new(rows),
            spread: 0.0,
        }
    }
}

impl Statistic for Level {
    fn window(&self) -> usize {
        self.distances.window()
    }

    fn measure(&mut self, Observation { value, .. }: Observation) -> Option<f64> {
        let (median, upper_quartile) = value.is_finite().then(|| self.values.observe(value))??;
        self.spread = upper_quartile - median;
        self.distances.push(value - median)
    }

    fn resolution(&mut self, _seen: Observation, of_mean: &dyn Fn(usize) -> f64) -> f64 {
        of_mean(self.distances.rows).max(SPREAD_SHARE * self.spread)
    }

    fn adopt(&mut self, _rows: usize) {
        *self = Self::over(self.distances.rows);
    }
}
