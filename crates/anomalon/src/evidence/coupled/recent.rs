//! Means over the last few rows.

use serde::{Deserialize, Serialize};

/// The lengths of window, in rows.
pub(super) const LENGTHS: [usize; 4] = [1, 4, 16, LONGEST];
pub(super) const LONGEST: usize = 64;

/// The last values of one quantity, newest first and in fours. Sums are made afresh each time, so a vast value
/// leaves no trace once it has passed.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Recent([[f64; 4]; LONGEST / 4]);

impl Recent {
    pub(super) fn push(&mut self, value: f64) {
        self.0.as_flattened_mut().copy_within(..LONGEST - 1, 1);
        self.0[0][0] = value;
    }

    /// The mean of `f` over each of [`LENGTHS`].
    pub(super) fn means(&self, f: impl Fn(f64) -> f64) -> [f64; 4] {
        let (mut lanes, mut done) = ([0.0; 4], 0);
        LENGTHS.map(|length| {
            for quad in &self.0[done..length / 4] {
                lanes = std::array::from_fn(|lane| lanes[lane] + f(quad[lane]));
            }
            done = length / 4;
            if length == 1 { f(self.0[0][0]) } else { lanes.iter().sum::<f64>() / length as f64 }
        })
    }
}

/// A quantity with its lone spikes taken out, by a running median of three. A spike is judged as
/// one row, and must not pass for a long anomaly too.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Despiked {
    last: [f64; 2],
    recent: Recent,
}

impl Despiked {
    pub(super) fn push(&mut self, value: f64) {
        let [a, b] = self.last;
        self.recent.push(value.min(a.max(b)).max(a.min(b)));
        self.last = [value, a];
    }

    /// The mean size over each of [`LENGTHS`]. The newest row alone is taken as it came.
    pub(super) fn sizes(&self) -> [f64; 4] {
        let [_, four, sixteen, all] = self.recent.means(f64::abs);
        [self.last[0].abs(), four, sixteen, all]
    }

    /// The mean over the longest.
    pub(super) fn mean(&self) -> f64 {
        self.recent.means(|value| value)[3]
    }
}
