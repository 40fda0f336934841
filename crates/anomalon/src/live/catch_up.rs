//! Skipping the samples that an earlier process has dealt with, when its input is given again.

use anomalon_core::Time;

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
}

impl CatchUp {
    pub(super) fn new<'a>(timeline: &Timeline, held: impl Iterator<Item = &'a Sample>) -> Self {
        Self {
            at_latest: timeline.at_latest,
            held: held.map(Sample::time).collect(),
            last_given: None,
            last_in_turn: None,
        }
    }

    /// Whether `sample` came before the series was stored with this `timeline`.
    pub(super) fn is_replayed(&mut self, timeline: &Timeline, sample: &Sample) -> bool {
        let (time, latest) = (sample.time(), timeline.latest());
        let has_gone_back = self.last_given.replace(time) > Some(time);
        if let Some(place) = self.held.iter().position(|&held| held == time) {
            self.held.remove(place);
            return true;
        }
        // A wrong clock's times may become right ones, but those follow on from the times before.
        let from = self.last_in_turn.or(latest).zip(timeline.leap());
        let is_a_leap = from.is_none_or(|(from, leap)| time - from > leap);
        if is_a_leap && !has_gone_back && timeline.was_left_out(time) {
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
}
