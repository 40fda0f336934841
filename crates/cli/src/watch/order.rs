//! Which samples of a series to take: none twice, and none whose time is a slip.
//!
//! A stream never goes back, so one time far in the future would make every later sample late. A
//! sample that leaps ahead therefore waits for the next, which shows whether the series follows.

use anomalon::{Span, Time};
use serde::{Deserialize, Serialize};

use super::inbox::Sample;

/// A leap is this many times the usual step.
const LEAP: f64 = 10.0;
/// One that the input ends on is a slip if it is this many times the series' span, as in `detect`.
const SLIP_SPANS: f64 = 50.0;
const SLIPS_KEPT: usize = 16;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Order {
    /// The first and latest times taken, and how many samples had the latest.
    span: Option<(Time, Time)>,
    at_latest: u64,
    step: Option<Span>,
    waiting: Option<Sample>,
    slips: Vec<Time>,
    /// What an earlier process had taken, and may be given again.
    #[serde(skip)]
    seen: Option<Seen>,
}

#[derive(Debug)]
struct Seen {
    latest: Option<Time>,
    at_latest: u64,
    waiting: Option<Time>,
}

impl Order {
    /// Notes that everything so far came from a checkpoint.
    pub(super) fn resume(&mut self) {
        let waiting = self.waiting.as_ref().and_then(|sample| sample.at.time);
        self.seen = Some(Seen { latest: self.latest(), at_latest: self.at_latest, waiting });
    }

    pub(super) fn latest(&self) -> Option<Time> {
        self.span.map(|(_, latest)| latest)
    }

    /// Whether a sample at `time` came before the checkpoint.
    pub(super) fn is_replayed(&mut self, time: Time) -> bool {
        let Some(seen) = &mut self.seen else { return false };
        let is_last = seen.latest == Some(time) && seen.at_latest > 0;
        seen.at_latest -= u64::from(is_last);
        is_last
            || Some(time) < seen.latest
            || self.slips.contains(&time)
            || seen.waiting.take_if(|waiting| *waiting == time).is_some()
    }

    /// Takes `sample`. Returns those that are now to be judged, and one that was a slip.
    pub(super) fn admit(&mut self, sample: Sample) -> ([Option<Sample>; 2], Option<Sample>) {
        let Some(time) = sample.at.time.filter(|&time| Some(time) >= self.latest()) else {
            return ([Some(sample), None], None);
        };
        let slip = self.waiting.take_if(|waiting| waiting.at.time > Some(time));
        self.slips.extend(slip.as_ref().and_then(|slip| slip.at.time));
        self.slips.drain(..self.slips.len().saturating_sub(SLIPS_KEPT));
        let followed = self.waiting.take().inspect(|waiting| self.pass(waiting.at.time));
        let is_near = |latest: Time| {
            time - latest <= self.step.map_or(Span::from_nanos(0), |s| s.times(LEAP))
        };
        if self.latest().is_some_and(is_near) {
            self.pass(Some(time));
            return ([followed, Some(sample)], slip);
        }
        self.waiting = Some(sample);
        ([followed, None], slip)
    }

    /// At the end of the series, the sample that still waits, and whether it is a slip.
    pub(super) fn finish(&mut self) -> Option<(Sample, bool)> {
        let sample = self.waiting.take()?;
        let is_slip = |((first, latest), time): ((Time, Time), Time)| {
            first < latest && time - latest > (latest - first).times(SLIP_SPANS)
        };
        let is_slip = self.span.zip(sample.at.time).is_some_and(is_slip);
        Some((sample, is_slip))
    }

    /// Notes that a sample at `time` has been taken.
    pub(super) fn pass(&mut self, time: Option<Time>) {
        let Some(time) = time else { return };
        let (first, latest) = self.span.unwrap_or((time, time));
        self.at_latest = if time == latest { self.at_latest + 1 } else { 1 };
        if time > latest {
            // One hole must not make the next leap look ordinary.
            self.step =
                Some(self.step.map_or(time - latest, |step| step.times(2.0).min(time - latest)));
        }
        self.span = Some((first, time));
    }
}
