//! Sudden change: how far a value is from the last few. This is what people most often label as an
//! incident. Slow wandering, which they seldom do, leaves it small.

use std::collections::VecDeque;

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::statistic::Statistic;
use super::step::LONGEST_HOLE;

/// The value is set against the median of this many before it: a quarter of an hour of minutes.
const ROWS: usize = 15;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct SuddenChange {
    /// The latest values as they came, and in order of size.
    latest: VecDeque<f64>,
    sorted: Vec<f64>,
    /// The slot of the last.
    slot: u64,
}

impl SuddenChange {
    /// Allows for a hole of so many `missing` steps before `value`. The median is of rows that are half a window
    /// old, so at an even pace only that part of the move would have shown, and the rest was made in the hole.
    fn bridge(&mut self, missing: u64, value: f64) {
        let Some(median) = self.sorted.get(self.sorted.len() / 2) else { return };
        let (missing, age) = (missing as f64, self.sorted.len().div_ceil(2) as f64);
        let moved = (value - median) * missing / (missing + age);
        self.latest.iter_mut().chain(&mut self.sorted).for_each(|earlier| *earlier += moved);
    }
}

impl Statistic for SuddenChange {
    fn measure(&mut self, Observation { value, slot, .. }: Observation) -> Option<f64> {
        if value.is_nan() {
            return None;
        }
        // After a long hole the series may have moved anywhere, and not suddenly.
        let steps = slot.saturating_sub(std::mem::replace(&mut self.slot, slot));
        if steps > ROWS as u64 {
            self.latest.clear();
            self.sorted.clear();
        } else if steps > LONGEST_HOLE + 1 {
            self.bridge(steps - 1, value);
        }
        let change = self.sorted.get(self.sorted.len() / 2).map(|median| value - median);
        if let Ok(sorted) = <&mut [f64; ROWS]>::try_from(&mut self.sorted[..])
            && let Some(oldest) = self.latest.pop_front()
        {
            replace(sorted, oldest, value);
        } else {
            self.sorted.insert(self.sorted.partition_point(|&own| own < value), value);
        }
        self.latest.push_back(value);
        change
    }

    fn adopt(&mut self, _rows: usize) {
        *self = Self::default();
    }
}

/// Takes `old` out of `sorted` and puts `new` in its right place, with no branch to mispredict.
fn replace(sorted: &mut [f64; ROWS], old: f64, new: f64) {
    let mut rest = [f64::INFINITY; ROWS + 1];
    rest[0] = f64::NEG_INFINITY;
    for place in 0..ROWS - 1 {
        rest[place + 1] =
            std::hint::select_unpredictable(sorted[place] < old, sorted[place], sorted[place + 1]);
    }
    for place in 0..ROWS {
        let least = if rest[place] > new { rest[place] } else { new };
        sorted[place] = if least < rest[place + 1] { least } else { rest[place + 1] };
    }
}

#[cfg(test)]
mod tests {
    use anomalon_core::Forecast;

    use super::*;

    #[test]
    fn it_is_the_distance_from_the_median_that_sorting_gives() {
        let values: Vec<f64> =
            (0..2000_u32).map(|row| f64::from(row * row % 101 % (2 + row / 50))).collect();
        let mut change = SuddenChange::default();
        for (row, &value) in values.iter().enumerate() {
            let mut before = values[row.saturating_sub(ROWS)..row].to_vec();
            before.sort_by(f64::total_cmp);
            let plain = before.get(before.len() / 2).map(|median| value - median);
            assert_eq!(change.measure(Observation::new(row as u64, value, Forecast::NONE)), plain);
        }
    }
}
