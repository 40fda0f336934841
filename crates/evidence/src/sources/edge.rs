//! How far a value is beyond the middle four fifths of the series' values. Unlike the distance from the median, it is
//! small in every state of a machine, and large only beyond them all.

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::level::MEDIAN_ROWS;
use super::statistic::Statistic;
use crate::sampled_quantiles::SampledQuantiles;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Edge(SampledQuantiles<f64>);

impl Default for Edge {
    fn default() -> Self {
        Self(SampledQuantiles::new(MEDIAN_ROWS).of_shares([0.1, 0.9]))
    }
}

impl Statistic for Edge {
    fn measure(&mut self, Observation { value, .. }: Observation) -> Option<f64> {
        let (low, high) = value.is_finite().then(|| self.0.observe(value))??;
        Some(value - value.max(low).min(high))
    }

    fn adopt(&mut self, _rows: usize) {
        *self = Self::default();
    }
}
