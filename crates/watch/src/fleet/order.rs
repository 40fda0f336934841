//! Which samples of a series to take: none twice, and none whose time is a stray.
//!
//! A stream never goes back, so one time far in the future would make every later sample late. A
//! sample that leaps ahead therefore waits for the next, which shows whether the series follows.

use anomalon::{Span, Time, is_stray_time};

use crate::checkpoint::record::{Nanos, OrderRecord, Text};
use crate::sample::Sample;

/// A leap is more than this many times the usual step.
const LEAP_STEPS: f64 = 10.0;
/// This many stray times are remembered, so that a replay skips them.
const STRAYS_REMEMBERED: usize = 16;

#[derive(Debug, Default)]
pub(crate) struct Order {
    /// The first and latest times taken, and how many samples had the latest.
    span: Option<(Time, Time)>,
    at_latest: u64,
    step: Option<Span>,
    waiting: Option<Sample>,
    strays: Vec<Time>,
    checkpointed: Option<Checkpointed>,
}

/// What an earlier process had taken, and may be given again.
#[derive(Debug)]
struct Checkpointed {
    latest: Option<Time>,
    at_latest: u64,
    waiting: Option<Time>,
}

/// What the arrival of one sample has settled.
pub(crate) struct Admitted {
    /// The samples that are now to be judged, in order.
    pub ready: [Option<Sample>; 2],
    /// A sample that was waiting, and that the series did not follow.
    pub stray: Option<Sample>,
}

impl Order {
    pub(crate) fn from_record(record: OrderRecord) -> Self {
        let time = |nanos: Nanos| Time::from_nanos(nanos.0);
        let span = record.span.map(|(first, latest)| (time(first), time(latest)));
        let waiting = record.waiting.map(Sample::from_record);
        Self {
            checkpointed: Some(Checkpointed {
                latest: span.map(|(_, latest)| latest),
                at_latest: record.at_latest,
                waiting: waiting.as_ref().and_then(|sample| sample.at.time),
            }),
            span,
            at_latest: record.at_latest,
            step: record.step.map(|step| Span::from_nanos(step.0)),
            waiting,
            strays: record.strays.into_iter().map(time).collect(),
        }
    }

    pub(crate) fn to_record(&self) -> OrderRecord {
        let nanos = |time: Time| Text(time.nanos());
        OrderRecord {
            span: self.span.map(|(first, latest)| (nanos(first), nanos(latest))),
            at_latest: self.at_latest,
            step: self.step.map(|step| Text(step.nanos())),
            waiting: self.waiting.as_ref().map(Sample::to_record),
            strays: self.strays.iter().copied().map(nanos).collect(),
        }
    }

    pub(crate) fn latest(&self) -> Option<Time> {
        self.span.map(|(_, latest)| latest)
    }

    /// Whether a sample at `time` came before the checkpoint.
    pub(crate) fn is_replayed(&mut self, time: Time) -> bool {
        let Some(seen) = &mut self.checkpointed else { return false };
        let is_last = seen.latest == Some(time) && seen.at_latest > 0;
        seen.at_latest -= u64::from(is_last);
        is_last
            || Some(time) < seen.latest
            || self.strays.contains(&time)
            || seen.waiting.take_if(|waiting| *waiting == time).is_some()
    }

    pub(crate) fn admit(&mut self, sample: Sample) -> Admitted {
        let Some(time) = sample.at.time.filter(|&time| Some(time) >= self.latest()) else {
            return Admitted { ready: [Some(sample), None], stray: None };
        };
        let stray = self.waiting.take_if(|waiting| waiting.at.time > Some(time));
        self.strays.extend(stray.as_ref().and_then(|stray| stray.at.time));
        self.strays.drain(..self.strays.len().saturating_sub(STRAYS_REMEMBERED));
        let followed = self.waiting.take().inspect(|waiting| self.advance(waiting.at.time));
        let reach = self.step.map_or(Span::from_nanos(0), |step| step.times(LEAP_STEPS));
        if self.latest().is_some_and(|latest| time - latest <= reach) {
            self.advance(Some(time));
            return Admitted { ready: [followed, Some(sample)], stray };
        }
        self.waiting = Some(sample);
        Admitted { ready: [followed, None], stray }
    }

    /// Settles the sample that still waits at the end of the series, by the rule of `detect`.
    pub(crate) fn finish(&mut self) -> Admitted {
        let span = self.span;
        let stray = self.waiting.take_if(|sample| {
            let times = span.zip(sample.at.time);
            times.is_some_and(|((first, latest), time)| is_stray_time(time, &(first..=latest)))
        });
        Admitted { ready: [self.waiting.take(), None], stray }
    }

    /// Notes that a sample at `time` has been taken.
    fn advance(&mut self, time: Option<Time>) {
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
