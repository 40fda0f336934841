//! The network's mean answer on one series, and when that serves better than its answer for the row.

use anomalon_core::Forecast;
use serde::{Deserialize, Serialize};

use crate::statistics::{FAR, MEMORY, SIZE_TO_SIGMA, follow};

/// In units of a row's scale: the lower side of its range, how far above the centre its middle is, and the upper side.
pub(crate) type Answer = [f64; 3];

/// The answer for Gaussian noise.
pub(crate) const GAUSSIAN: Answer = {
    let side = Forecast::USUAL_SIGMAS * SIZE_TO_SIGMA;
    [side, 0.0, side]
};

/// The mean serves inside an anomaly, where the network has little to go by.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Habit {
    /// On the scale of the inverse hyperbolic sine, where one wild answer counts for little.
    mean: Answer,
    rows: f64,
}

impl Habit {
    pub(crate) fn mean(&self) -> Option<Answer> {
        (self.rows > 0.0).then(|| self.mean.map(f64::sinh))
    }

    /// The network's `answer`, with its sides moved this `share` of the way to the mean ones.
    pub(crate) fn temper(&self, mut answer: Answer, share: f64) -> Answer {
        // A few rows are no ground for a range that is narrower than that of Gaussian noise, or much wider.
        let least = if self.rows < MEMORY / 4.0 { GAUSSIAN[0] } else { 0.0 };
        let most = GAUSSIAN[0] * (self.rows / (2.0 * FAR)).exp();
        for side in [0, 2] {
            let mean = self.mean[side].sinh();
            answer[side] = (answer[side] + share * (mean - answer[side])).clamp(least, most);
        }
        answer[1] = answer[1].clamp(GAUSSIAN[0] - most, most - GAUSSIAN[0]);
        answer
    }

    /// Takes the `answer` for an ordinary row.
    pub(crate) fn learn(&mut self, answer: Answer) {
        self.rows = (self.rows + 1.0).min(4.0 * MEMORY);
        self.mean
            .iter_mut()
            .zip(answer)
            .for_each(|(mean, now)| follow(mean, now.asinh(), self.rows));
    }
}
