//! How far the times of a series reach: those that stray, and grids too large to be meant.

use std::ops::Range;

use anomalon_core::{Span, Time};

use super::stray::is_stray_time;

/// At most one row in so many, at each end, can be a stray.
const STRAY_SHARE: usize = 100;
/// Thirty years at a thousand rows a second.
const MOST_STEPS: f64 = 1e12;
/// The usual step is taken from this many opening rows.
const STEP_ROWS: usize = 1000;

/// The places among `count` sorted `times` of those that belong together.
pub(crate) fn without_strays<I: Iterator<Item = Option<Time>>>(
    count: usize,
    times: impl Fn() -> I,
) -> Range<usize> {
    let edge = count.div_ceil(STRAY_SHARE);
    let at = |place: usize| times().nth(place)?;
    match (at(edge), count.checked_sub(edge + 1).and_then(at)) {
        (Some(first), Some(last)) if first < last => {
            let is_stray =
                |time: &Option<Time>| time.is_some_and(|t| is_stray_time(t, &(first..=last)));
            let start = times().take(edge).take_while(is_stray).count();
            start..edge + times().skip(edge).take_while(|time| !is_stray(time)).count()
        }
        _ => 0..count,
    }
}

/// The median step between the first of `times` that differ.
pub(crate) fn usual_step(times: impl Iterator<Item = Time>) -> Option<Span> {
    let times: Vec<Time> = times.take(STEP_ROWS).collect();
    let mut steps: Vec<Span> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.retain(|step| step.nanos() > 0);
    steps.sort_unstable();
    steps.get(steps.len() / 2).copied()
}

/// The usual `step` and the span from `first` to `last`, if that is too many steps to be meant.
pub(crate) fn oversized(
    step: Option<Span>,
    first: Option<Time>,
    last: Option<Time>,
) -> Option<(Span, Span)> {
    step.zip(first.zip(last).map(|(first, last)| last - first))
        .filter(|&(step, span)| span.ratio(step) > MOST_STEPS)
}

/// Enough of a series' times, taken as they pass, to tell that it needs no second look.
#[derive(Debug, Default)]
pub(crate) struct Extent {
    count: u64,
    first: Option<Time>,
    last: Option<Time>,
    is_out_of_order: bool,
    /// The times of the last three rows whose count was a power of two. The older two lie between
    /// an eighth and a half of the way through, so they are no strays.
    milestones: [Option<Time>; 3],
}

impl Extent {
    pub(crate) fn add(&mut self, time: Option<Time>) {
        self.is_out_of_order |= time < self.last;
        (self.first, self.last, self.count) = (self.first.or(time), time, self.count + 1);
        if self.count.is_power_of_two() {
            self.milestones = [self.milestones[1], self.milestones[2], time];
        }
    }

    pub(crate) fn is_in_order(&self) -> bool {
        !self.is_out_of_order
    }

    /// Whether a long series, in order and with this usual `step`, surely has no stray time and
    /// fits the grid.
    pub(crate) fn is_compact(&self, step: Option<Span>) -> bool {
        let (Some(first), Some(last), [Some(early), Some(later), _]) =
            (self.first, self.last, self.milestones)
        else {
            return self.first.is_none();
        };
        (early < later || first == last)
            && [first, last].iter().all(|&end| !is_stray_time(end, &(early..=later)))
            && oversized(step, self.first, self.last).is_none()
    }
}
