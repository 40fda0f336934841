//! Fuzzy process control as a source of evidence. The shared calibrator takes the place of its threshold.

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::channels::Statistic;
use super::shape::window_for;
use crate::fuzzy_spc;

/// The mean distance to the nearest earlier windows, as fuzzy process control measures it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct FuzzyControl(fuzzy_spc::Params, Option<fuzzy_spc::Monitor>);

impl FuzzyControl {
    pub(crate) fn new(params: &fuzzy_spc::Params) -> Self {
        Self(params.clone(), None)
    }
}

impl Statistic for FuzzyControl {
    const STATE_VERSION: u32 = 1;

    fn window(&self) -> usize {
        self.1.as_ref().map_or(1, fuzzy_spc::Monitor::window)
    }

    fn measure(&mut self, seen: Observation) -> Option<f64> {
        Some(self.1.as_mut()?.push(seen.value)?.score)
    }

    fn resolution(&mut self, _seen: Observation, _of_mean: impl Fn(usize) -> f64) -> f64 {
        0.0
    }

    fn is_like(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    /// The window is chosen once, unless the parameters give it.
    fn set_periods(&mut self, periods: &[f64], rows: u64) {
        if self.1.is_none() {
            let mut params = self.0.clone();
            params.window.get_or_insert(window_for(periods, rows));
            self.1 = fuzzy_spc::Monitor::new(&params).ok();
        }
    }
}
