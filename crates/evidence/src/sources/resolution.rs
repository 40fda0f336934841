//! The smallest difference in a channel's values that means anything.

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

/// A channel is flat while it moves on fewer than this share of its rows, and a move of a flat
/// channel matters from this share of its level. A smaller one may be a flicker in the last digit.
const FLAT_SHARE: f64 = 0.01;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Resolution {
    last: Option<f64>,
    /// The smallest step so far, such as 1 for a count.
    step: Option<f64>,
    /// The rows so far, and those on which it moved. Both are halved now and then.
    rows: u16,
    moves: u16,
}

impl Resolution {
    pub(crate) fn has_moved(&self) -> bool {
        self.step.is_some()
    }

    fn is_flat(&self) -> bool {
        f64::from(self.moves) < FLAT_SHARE * f64::from(self.rows)
    }

    /// That of a mean of so many `rows`, at the row `seen`. Steps add up in it as noise does.
    #[inline(always)]
    pub(crate) fn of_mean(&self, seen: Observation, rows: usize) -> f64 {
        let level = self.last.unwrap_or(0.0).abs();
        let is_flat = self.is_flat();
        let least = level * if is_flat { FLAT_SHARE } else { 32.0 * f64::EPSILON };
        // A flat channel's steps may all have been faults. One more is no news, but one that lasts is.
        let step = self.step.filter(|_| rows == 1 || !is_flat);
        let now =
            self.last.map(|last| (seen.value - last).abs()).filter(|&now| is_flat && now > 0.0);
        let step = step.map(|own| own.min(now.unwrap_or(own)));
        let step = step.map_or(0.0, |own| if rows == 1 { own } else { own / (rows as f64).sqrt() });
        step.max(least).max(seen.forecast.resolution)
    }

    #[inline(always)]
    pub(crate) fn observe(&mut self, value: f64) {
        if value.is_nan() {
            return;
        }
        if let Some(step) =
            self.last.replace(value).map(|last| (value - last).abs()).filter(|&step| step > 0.0)
        {
            (self.step, self.moves) =
                (Some(self.step.map_or(step, |own| own.min(step))), self.moves + 1);
        }
        self.rows += 1;
        if self.rows == 4096 {
            (self.rows, self.moves) = (self.rows / 2, self.moves / 2);
        }
    }
}
