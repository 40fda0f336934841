//! Skipping the samples that an earlier process has dealt with, when its input is given again.

use anomalon_core::{Span, Time};

use super::late_run::LateRun;
use super::sample::Sample;
use super::timeline::Timeline;

/// What a series had when it was stored. It is of no more use once the series has taken a new sample.
#[derive(Debug)]
pub(super) struct CatchUp {
    /// The samples at its latest time, and the times of the held ones, that have yet to come again.
    at_latest: u64,
    held: Vec<Time>,
    /// The last time in this input, and the last that was no stray.
    last_given: Option<Time>,
    last_in_turn: Option<Time>,
    /// Whether this input began where the series did, and has not gone back since. It is then a replay,
    /// whatever its values.
    is_from_the_start: bool,
    /// Otherwise, the latest samples that were skipped. They may be new ones whose clock has been put back.
    skipped: LateRun,
}

impl CatchUp {
    pub(super) fn new<'a>(timeline: &Timeline, held: impl Iterator<Item = &'a Sample>) -> Self {
        Self {
            at_latest: timeline.at_latest,
            held: held.map(Sample::time).collect(),
            last_given: None,
            last_in_turn: None,
            is_from_the_start: false,
            skipped: LateRun::default(),
        }
    }

    /// Whether `sample` came before the series was stored with this `timeline`.
    pub(super) fn is_replayed(&mut self, timeline: &Timeline, sample: &Sample) -> bool {
        let (time, latest) = (sample.time(), timeline.latest());
        let (previous, leap) =
            (self.last_given.replace(time), timeline.leap().unwrap_or(Span::from_nanos(0)));
        let has_gone_back = previous > Some(time);
        self.is_from_the_start = match previous {
            Some(previous) => self.is_from_the_start && previous - time <= leap,
            None => timeline.span.is_some_and(|(first, _)| time - first <= leap),
        };
        if let Some(place) = self.held.iter().position(|&held| held == time) {
            self.held.remove(place);
            return true;
        }
        // A wrong clock's times may become right ones, but those follow on from the times before.
        let is_a_leap = self.last_in_turn.or(latest).is_none_or(|from| time - from > leap);
        if (is_a_leap || self.is_from_the_start) && !has_gone_back && timeline.was_left_out(time) {
            return true;
        } else if Some(time) > latest {
            return false;
        } else if timeline.hole_at(time).is_some() || timeline.is_vastly_apart(time..=time) {
            // The series has never had such a time, so this may be its clock coming right.
            return timeline.was_left_out(time) || !sample.has_value();
        }
        self.last_in_turn = Some(time);
        let is_last = Some(time) == latest && self.at_latest > 0;
        self.at_latest -= u64::from(is_last);
        is_last || Some(time) < latest
    }

    /// Takes a `sample` that seems to be replayed. If it and those before it differ from what the series had
    /// then, its clock was put back at the restart, and those earlier ones are returned.
    pub(super) fn unmask(
        &mut self,
        timeline: &Timeline,
        sample: &Sample,
        step: Option<Span>,
    ) -> Option<LateRun> {
        let time = sample.time();
        let was_taken = timeline.span.is_some_and(|(first, latest)| first <= time && time < latest)
            && !timeline.was_left_out(time);
        if self.is_from_the_start || !was_taken {
            return None;
        }
        self.skipped.add(sample, timeline);
        self.skipped.start_if_believed(timeline, step)?;
        self.skipped.0.retain(|skipped| skipped.at != sample.at);
        Some(std::mem::take(&mut self.skipped))
    }
}
