//! Rows as the stages get them to learn from: evenly spaced, and small enough to square.

use anomalon_core::{Clock, Series, Span};

use super::grid::Grid;

/// Values beyond this are clipped, so that their squares and sums stay finite in every stage.
pub(crate) const LARGEST: f64 = 1e100;
/// Holes may stretch the training rows over this many times as many slots, or this many.
const SLOTS_PER_ROW: u64 = 4;
const FEWEST_SLOTS: u64 = 1 << 16;

/// `value` as the stages see it.
pub(crate) fn clipped(value: f64) -> f64 {
    if value.is_finite() { value.clamp(-LARGEST, LARGEST) } else { f64::NAN }
}

/// The places, from zero, of rows at `slots` of `grid` once their vast holes have been shortened.
///
/// The stages get the training rows evenly spaced, so one vast hole would take vast memory. A hole
/// of many weeks loses whole ones, which keeps the phase of days and weeks. Working back from the
/// newest row, holes are then cut short once an allowance is spent.
pub(crate) fn places(slots: &[u64], grid: Option<Grid>, clock: Clock) -> Vec<u64> {
    let mut allowance = (SLOTS_PER_ROW * slots.len() as u64).max(FEWEST_SLOTS);
    // At coarser steps a year may be a period, and a hole of years is few slots anyway.
    let step = grid.map(|grid| grid.step).filter(|&step| clock.has_calendar() && step < Span::DAY);
    let week = step.map(|step| 7.0 * Span::DAY.ratio(step)).filter(|week| week.fract() == 0.0);
    let week = week.map(|week| week as u64);
    let mut steps = vec![0; slots.len()];
    for row in (1..slots.len()).rev() {
        let step = slots[row] - slots[row - 1];
        let step = week.filter(|&week| step > 2 * week).map_or(step, |week| week + step % week);
        steps[row] = step.min(allowance.max(1));
        allowance = allowance.saturating_sub(step);
    }
    let mut place = 0;
    steps.into_iter().map(|step| (place += step, place).1).collect()
}

/// A series of `len` slots with each of `rows` at its place. Of those that share one, the first is
/// kept.
pub(crate) fn even<'a>(
    channels: usize,
    len: usize,
    rows: impl DoubleEndedIterator<Item = (u64, &'a [f64])>,
) -> Series {
    let mut values = vec![f64::NAN; len * channels];
    for (place, row) in rows.rev() {
        let own = &mut values[place as usize * channels..][..channels];
        own.iter_mut().zip(row).for_each(|(to, &value)| *to = clipped(value));
    }
    series(channels, values)
}

/// `values`, which are whole rows of so many `channels`, as a series.
pub(crate) fn series(channels: usize, values: Vec<f64>) -> Series {
    Series::new(channels, values).expect("a stream takes only whole rows, of one channel or more")
}
