//! The rule that an operator might write in an afternoon, which any detector should beat.

use std::collections::VecDeque;

use anomalon_core::{Detector, Input, Span, StageError, Time, Verdict};
use anomalon_support::robust;

/// The days that a row is set against.
const DAYS: u64 = 7;
/// A change is measured from the median of the errors in so many slots, of which so many must have one.
const RECENT: (u64, usize) = (15, 5);
/// The usual largest change is this quantile of the last week's.
const USUAL: f64 = 0.99;
/// A change of this many times that pages. It was chosen on the suites `web` and `cloud`.
const LIMIT: f64 = 2.7;
/// The score of any change in a series that has had none.
const LARGEST_SCORE: f64 = 1e12;

/// Pages for a sudden departure from the same time of day in the last week.
///
/// A row's error is its distance from the median at that time on the last seven days. Its change is that error
/// less the median of the 15 before. It pages if the change is over 2.7 times the 99th percentile of the last
/// week's, in any channel. So it says nothing for two days. Rows with no times in the calendar count as minutes.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct PlainRule;

impl Detector for PlainRule {
    fn judge(&self, input: &Input, _train: usize) -> Result<Vec<Verdict>, StageError> {
        let (slots, day) = slots(input);
        let mut order: Vec<usize> = (0..slots.len()).collect();
        order.sort_by_key(|&row| slots[row]);
        order.dedup_by_key(|row| slots[*row]);
        let mut highest = vec![f64::NAN; slots.len()];
        for channel in 0..input.header().channels.len() {
            let values = order.iter().map(|&row| (slots[row], input.row(row).1[channel]));
            for (&row, score) in order.iter().zip(scores(&values.collect::<Vec<_>>(), day)) {
                highest[row] = highest[row].max(score);
            }
        }
        Ok(highest.into_iter().map(|score| Verdict::new(score, score > LIMIT)).collect())
    }
}

/// Each row's place on an even grid, and the slots in a day.
fn slots(input: &Input) -> (Vec<u64>, u64) {
    let times: Vec<_> = input.rows().filter_map(|(at, _)| at.time).collect();
    let steps = times.windows(2).map(|pair| (pair[1] - pair[0]).ratio(Span::SECOND).abs());
    let step = robust::median(steps.filter(|&step| step > 0.0))
        .filter(|_| input.header().clock.has_calendar());
    let Some((step, &first)) = step.zip(times.iter().min()) else {
        return ((0..input.rows().len() as u64).collect(), 1440);
    };
    let slot = |&time: &Time| ((time - first).ratio(Span::SECOND) / step).round() as u64;
    (times.iter().map(slot).collect(), ((86_400.0 / step) as u64).max(1))
}

/// The score of each of `rows`, which are slots in rising order with their values. NaN if it has none.
fn scores(rows: &[(u64, f64)], day: u64) -> Vec<f64> {
    let at = |slot: u64| Some(rows[rows.binary_search_by_key(&slot, |row| row.0).ok()?].1);
    let (mut errors, mut changes) = (Window::new(RECENT.0), Window::new(DAYS * day));
    let score = |&(slot, value): &(u64, f64)| {
        let same_time = (1..=DAYS).filter_map(|days| at(slot.checked_sub(days * day)?));
        let value = if value.is_finite() { value } else { f64::NAN };
        let error = value - robust::median(same_time).unwrap_or(f64::NAN);
        let change = (error - errors.quantile_then_add(0.5, RECENT.1, slot, error)).abs();
        let usual = changes.quantile_then_add(USUAL, day as usize, slot, change);
        if change == 0.0 && usual == 0.0 { 0.0 } else { (change / usual).clamp(0.0, LARGEST_SCORE) }
    };
    rows.iter().map(score).collect()
}

/// The values of the last so many slots.
struct Window {
    slots: u64,
    by_age: VecDeque<(u64, f64)>,
    sorted: Vec<f64>,
}

impl Window {
    fn new(slots: u64) -> Self {
        Self { slots, by_age: VecDeque::new(), sorted: Vec::new() }
    }

    /// The quantile `p` of those before `slot`, or NaN with under the `fewest`. It then takes its `value`.
    fn quantile_then_add(&mut self, p: f64, fewest: usize, slot: u64, value: f64) -> f64 {
        while let Some((_, old)) = self.by_age.pop_front_if(|own| slot - own.0 > self.slots) {
            self.sorted.remove(self.sorted.partition_point(|&own| own < old));
        }
        let place = p * self.sorted.len().saturating_sub(1) as f64;
        let around = self.sorted[place as usize..].iter().copied().take(2);
        let quantile =
            robust::quantile(around, place.fract()).filter(|_| self.sorted.len() >= fewest);
        if value.is_finite() {
            self.by_age.push_back((slot, value));
            self.sorted.insert(self.sorted.partition_point(|&own| own < value), value);
        }
        quantile.unwrap_or(f64::NAN)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_gives_the_quantile_of_the_slots_before() {
        let rows: Vec<(u64, f64)> =
            (0..400).filter(|slot| slot % 7 > 1).map(|s| (s, (s * s % 31) as f64)).collect();
        let mut window = Window::new(20);
        for &(slot, value) in &rows {
            let before =
                rows.iter().filter(|own| own.0 < slot && slot - own.0 <= 20).map(|own| own.1);
            let plain = robust::quantile(before.clone(), 0.9).filter(|_| before.count() >= 5);
            let fast = window.quantile_then_add(0.9, 5, slot, value);
            assert_eq!(Some(fast).filter(|own| !own.is_nan()), plain);
        }
    }
}
