//! Times at which series are neither judged nor missed.

use anomalon_core::{Span, Time};

use super::timeline::GAP_STEPS;

/// A stretch of maintenance.
#[derive(Debug, Clone, PartialEq)]
pub struct Maintenance {
    /// When it begins.
    pub from: Time,
    /// When it ends. A series then has ten steps to come back.
    pub to: Time,
    /// It is of every series whose name contains this.
    pub series: String,
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Schedule(pub Vec<Maintenance>);

impl Schedule {
    /// The first and last times of each maintenance of `series`.
    fn of(&self, series: &str) -> impl Iterator<Item = (Time, Time)> {
        let applies = |stretch: &&Maintenance| series.contains(&stretch.series);
        self.0.iter().filter(applies).map(|stretch| (stretch.from, stretch.to))
    }

    /// Whether `series` is under maintenance at `time`. If it has no value then, give its `step`.
    pub(super) fn covers(&self, series: &str, time: Time, step: Option<Span>) -> bool {
        let grace = step.map_or(Span::from_nanos(0), |step| step.times(GAP_STEPS));
        self.of(series).any(|(from, to)| from <= time && time <= to + grace)
    }

    /// How long it is from `time` until a maintenance of `series` next begins.
    pub(super) fn time_to_next(&self, series: &str, time: Time) -> Option<Span> {
        self.of(series).filter(|&(from, _)| from > time).map(|(from, _)| from - time).min()
    }

    /// Whether any maintenance of `series` lies between `start` and `end`.
    pub(super) fn overlaps(&self, series: &str, start: Time, end: Time) -> bool {
        self.of(series).any(|(from, to)| from < end && to > start)
    }

    /// Whether a hole of `series` from `start` to `end` would be no gap but for maintenance.
    pub(super) fn explains(&self, series: &str, start: Time, end: Time, step: Span) -> bool {
        let mut stretches: Vec<_> =
            self.of(series).filter(|&(from, to)| from < end && to > start).collect();
        stretches.sort_unstable();
        let is_short = |from: Time, to: Time| to - from <= step.times(GAP_STEPS);
        let reached = stretches.iter().try_fold(start, |reached, &(from, to)| {
            is_short(reached, from).then(|| reached.max(to))
        });
        !stretches.is_empty() && reached.is_some_and(|reached| is_short(reached, end))
    }
}
