//! The mean of the last few sizes, with lone spikes taken out.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::score::MEASUREMENTS;

/// Each size is first replaced by the median of it and the two before. A spike is judged as one row,
/// and must not pass for a longer anomaly too. A mean of one row is that row as it came, with its sign.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct MovingMean {
    pub rows: usize,
    last: [f64; 2],
    sizes: VecDeque<f64>,
    /// The rows since the last mean.
    since: usize,
}

impl MovingMean {
    pub(super) fn new(rows: usize) -> Self {
        Self { rows, last: [0.0; 2], sizes: VecDeque::new(), since: 0 }
    }

    /// The rows that a mean depends on.
    pub(super) fn window(&self) -> usize {
        if self.rows == 1 { 1 } else { self.rows + 2 }
    }

    /// Takes a value, and gives the mean if one is due: at every row, unless the window is long.
    /// The sum is made afresh each time, so a vast value leaves no trace once it has passed.
    #[inline]
    pub(super) fn push(&mut self, value: f64) -> Option<f64> {
        if self.rows == 1 {
            return Some(value);
        }
        let [a, b] = self.last;
        self.last = [value, a];
        if self.sizes.len() == self.rows {
            self.sizes.pop_front();
        }
        self.sizes.push_back(value.min(a.max(b)).max(a.min(b)).abs());
        self.since = if self.since + 1 < self.rows / MEASUREMENTS { self.since + 1 } else { 0 };
        (self.since == 0).then(|| self.sizes.iter().sum::<f64>() / self.rows as f64)
    }
}
