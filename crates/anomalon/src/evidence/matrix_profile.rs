//! The matrix profile as a source of evidence. The shared calibrator takes the place of its threshold.

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::channels::Statistic;
use super::shape::window_for;
use crate::mpstream;

/// The score of a streaming matrix profile.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct MatrixProfile(mpstream::Params, Option<mpstream::DiscordDetector>);

impl MatrixProfile {
    pub(crate) fn new(params: &mpstream::Params) -> Self {
        Self(params.clone(), None)
    }
}

impl Statistic for MatrixProfile {
    const STATE_VERSION: u32 = 2;

    fn window(&self) -> usize {
        self.1.as_ref().map_or(1, mpstream::DiscordDetector::window)
    }

    fn measure(&mut self, seen: Observation) -> Option<f64> {
        self.1.as_mut()?.push(seen.value)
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
            let longest = params.history.map_or(usize::MAX, |history| history / 2);
            params.window.get_or_insert(window_for(periods, rows).min(longest));
            self.1 = mpstream::DiscordDetector::fit(&params, &[], None).ok();
        }
    }
}
