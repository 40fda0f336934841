//! The late samples that a series has had in a row, and whether to believe them before those it has taken.

use std::collections::VecDeque;

use anomalon_core::{Span, Time};

use super::sample::Sample;
use super::timeline::Timeline;

/// This many samples in a row are no accident: one more than wait for a late one by default.
const FEWEST: u64 = 6;
/// A clock that seems wrong is believed after a day's samples, but no fewer or more than these.
pub(super) const TO_BELIEVE: (usize, usize) = (100, 1000);

/// A clock that has gone back into times that the series has had is believed after this share of the way. Until
/// then it may be wrong itself, and going back would cost those rows.
const SHARE_WAITED: f64 = 0.25;

/// In order of time.
#[derive(Debug, Default)]
pub(super) struct LateRun(pub VecDeque<Sample>);

impl LateRun {
    /// Takes a `sample` that is too late for `timeline`.
    pub(super) fn add(&mut self, sample: &Sample, timeline: &Timeline) {
        let (time, last) = (sample.time(), self.0.back().map(Sample::time));
        let is_vast = |time: Time| timeline.is_vastly_apart(time..=time);
        let has_leapt_back =
            last.zip(timeline.leap()).is_some_and(|(last, leap)| last - time > leap);
        let is_copy = timeline.is_copy(sample);
        if is_copy || has_leapt_back || last.is_some_and(|last| is_vast(last) != is_vast(time)) {
            self.0.clear();
        }
        // A clock that stands still is no better than the one that the series has.
        if sample.has_value() && !is_copy && last != Some(time) {
            self.0.insert(self.0.partition_point(|late| late.time() <= time), sample.clone());
            self.0.drain(..self.0.len().saturating_sub(TO_BELIEVE.1));
        }
    }

    /// The time that a series with this `timeline` and `step` should go back to, if it has lasted so long.
    /// The more rows that would be taken back, the longer it has to last.
    pub(super) fn start_if_believed(
        &self,
        timeline: &Timeline,
        step: Option<Span>,
    ) -> Option<Time> {
        let (first, last) = (self.0.front()?.time(), self.0.back()?.time());
        let (start, latest) = timeline.span?;
        let leap = timeline.leap().unwrap_or(Span::from_nanos(0));
        let (step, checksums) = (step.or(timeline.step), timeline.checksums_between(first, last));
        let undone = timeline.leap_undone_at(first);
        let rows_at_stake = match timeline.hole_at(first) {
            Some(_) if undone.is_some() => 0,
            Some(hole) => timeline.rows.saturating_sub(hole.rows_before),
            None if last < start => timeline.rows,
            // Rows that are sent again would have matched those checksums.
            None if checksums >= 1 && undone.is_some() => 0,
            None if checksums >= 2 => {
                step.map_or(0.0, |step| SHARE_WAITED * (latest - first).ratio(step)) as u64
            }
            None => return None,
        };
        let in_a_day = step.map_or(0, |step| Span::DAY.ratio(step) as usize);
        let needed = rows_at_stake.clamp(FEWEST, in_a_day.clamp(TO_BELIEVE.0, TO_BELIEVE.1) as u64);
        // All the rows since that leap had the wrong time of day. If they are many, it has been learned that way.
        let recent = undone
            .filter(|hole| timeline.rows.saturating_sub(hole.rows_before) <= TO_BELIEVE.1 as u64);
        let start = recent.map_or(first, |hole| first.min(hole.from + Span::from_nanos(1)));
        // One that has nearly caught up will be taken soon anyway.
        (self.0.len() as u64 >= needed && latest - last > leap).then_some(start)
    }
}
