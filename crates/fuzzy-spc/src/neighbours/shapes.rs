//! A distance between short series that goes by their shapes.

use super::nearest::{LARGEST, squared_distance};

/// One series may be shifted against the other by one part in so many of their length.
const SHIFT_PARTS: usize = 20;

pub(super) struct Shape<'a> {
    values: &'a [f64],
    /// The root of the sum of the squares of its steps.
    complexity: f64,
}

impl<'a> Shape<'a> {
    /// `None` if a value is missing.
    pub(super) fn of(values: &'a [f64]) -> Option<Self> {
        let steps = values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2));
        let is_whole = values.iter().all(|value| value.abs() <= LARGEST);
        is_whole.then(|| Self { values, complexity: steps.sum::<f64>().sqrt() })
    }

    /// To `other`, which is as long: the least over all shifts, where the rows that overlap stand for all.
    /// It is multiplied by the ratio of their complexities, unless one is flat.
    pub(super) fn distance(&self, other: &Self) -> f64 {
        let len = self.values.len();
        let shifted = |shift: usize| {
            let one_way =
                |a: &Self, b: &Self| squared_distance(&a.values[shift..], &b.values[..len - shift]);
            one_way(self, other).min(one_way(other, self)) * len as f64
                / (len - shift).max(1) as f64
        };
        let least = (0..=len / SHIFT_PARTS).map(shifted).fold(f64::INFINITY, f64::min);
        let ratio = self.complexity.max(other.complexity) / self.complexity.min(other.complexity);
        (least.sqrt() * if ratio.is_finite() { ratio } else { 1.0 }).min(LARGEST)
    }
}
