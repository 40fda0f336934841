//! Which samples of a series to take, and when: in order, none twice, and none whose time is a stray.
//!
//! A stream never goes back. So a sample that follows a hole is held for a few more, in case the missing
//! ones are only late. One time far in the future would make every later sample late, so a sample that leaps
//! ahead is dropped if the next does not follow it. A sample that comes in its turn is never held.

use anomalon::{Span, Time, is_stray_time};

use crate::checkpoint::record::{Nanos, OrderRecord, Text};
use crate::sample::Sample;

/// A hole is more than this many times the usual step, and a leap more than the second.
const HOLE_STEPS: f64 = 1.5;
const LEAP_STEPS: f64 = 10.0;
/// This many stray times are remembered, so that a replay skips them.
const STRAYS_REMEMBERED: usize = 16;

#[derive(Debug, Default)]
pub(crate) struct Order {
    /// The first and latest times taken, and how many samples had the latest.
    span: Option<(Time, Time)>,
    at_latest: u64,
    step: Option<Span>,
    /// In order of time.
    held: Vec<Sample>,
    strays: Vec<Time>,
    checkpointed: Option<Checkpointed>,
}

/// What an earlier process had taken, and may be given again.
#[derive(Debug)]
struct Checkpointed {
    latest: Option<Time>,
    at_latest: u64,
    held: Vec<Time>,
}

/// What the arrival of one sample has settled.
#[derive(Default)]
pub(crate) struct Admitted {
    /// The samples that are now to be judged, in order.
    pub ready: Vec<Sample>,
    /// Those that were held, and that the series did not follow.
    pub strays: Vec<Sample>,
}

impl Order {
    pub(crate) fn from_record(record: OrderRecord) -> Self {
        let time = |nanos: Nanos| Time::from_nanos(nanos.0);
        let span = record.span.map(|(first, latest)| (time(first), time(latest)));
        let held: Vec<_> =
            record.waiting.into_iter().chain(record.held).map(Sample::from_record).collect();
        Self {
            checkpointed: Some(Checkpointed {
                latest: span.map(|(_, latest)| latest),
                at_latest: record.at_latest,
                held: held.iter().filter_map(|sample| sample.at.time).collect(),
            }),
            span,
            at_latest: record.at_latest,
            step: record.step.map(|step| Span::from_nanos(step.0)),
            held,
            strays: record.strays.into_iter().map(time).collect(),
        }
    }

    pub(crate) fn to_record(&self) -> OrderRecord {
        let nanos = |time: Time| Text(time.nanos());
        OrderRecord {
            span: self.span.map(|(first, latest)| (nanos(first), nanos(latest))),
            at_latest: self.at_latest,
            step: self.step.map(|step| Text(step.nanos())),
            held: self.held.iter().map(Sample::to_record).collect(),
            waiting: None,
            strays: self.strays.iter().copied().map(nanos).collect(),
        }
    }

    pub(crate) fn latest(&self) -> Option<Time> {
        self.span.map(|(_, latest)| latest)
    }

    /// The latest time that has come, whether it has been taken or is held.
    pub(crate) fn newest(&self) -> Option<Time> {
        self.held.last().and_then(|own| own.at.time).or(self.latest())
    }

    /// About the time between its last few samples.
    pub(crate) fn step(&self) -> Option<Span> {
        self.step
    }

    /// Whether a sample at `time` came before the checkpoint.
    pub(crate) fn is_replayed(&mut self, time: Time) -> bool {
        let Some(seen) = &mut self.checkpointed else { return false };
        let is_last = seen.latest == Some(time) && seen.at_latest > 0;
        seen.at_latest -= u64::from(is_last);
        is_last
            || Some(time) < seen.latest
            || self.strays.contains(&time)
            || seen
                .held
                .iter()
                .position(|&own| own == time)
                .map(|own| seen.held.remove(own))
                .is_some()
    }

    /// Takes a sample of a series whose `usual` step may be known, holds about so `many` at most, and gives
    /// out no more than `at_once`.
    pub(crate) fn admit(
        &mut self,
        sample: Sample,
        usual: Option<Span>,
        many: usize,
        at_once: usize,
    ) -> Admitted {
        let Some(time) = sample.at.time.filter(|&time| Some(time) >= self.latest()) else {
            return Admitted { ready: vec![sample], strays: Vec::new() };
        };
        let reach = self.step.map(|step| step.times(LEAP_STEPS.max(2.0 * many as f64)));
        let is_followed =
            |own: &Sample| reach.is_none_or(|reach| own.at.time <= Some(time + reach));
        let strays = self.held.split_off(self.held.partition_point(is_followed));
        self.strays.extend(strays.iter().filter_map(|stray| stray.at.time));
        self.strays.drain(..self.strays.len().saturating_sub(STRAYS_REMEMBERED));
        self.held.insert(self.held.partition_point(|own| own.at.time <= Some(time)), sample);
        let fewest = self.held.len().saturating_sub(at_once);
        let ready = self.release(|order, next| {
            let has_waited = order.held.len() > many
                && (order.held.len() > 1 || order.is_within(next, order.step, LEAP_STEPS));
            order.held.len() > fewest
                && (has_waited || order.is_within(next, usual.or(order.step), HOLE_STEPS))
        });
        Admitted { ready, strays }
    }

    /// Stops waiting for late samples, as the series has fallen silent. One that has leapt is still held.
    pub(crate) fn stop_waiting(&mut self) -> Admitted {
        let ready = self.release(|order, next| {
            order.held.len() > 1 || order.is_within(next, order.step, LEAP_STEPS)
        });
        Admitted { ready, strays: Vec::new() }
    }

    /// Settles the samples that are still held at the end of the series, by the rule of `detect`.
    pub(crate) fn finish(&mut self) -> Admitted {
        let ready = self.release(|order, next| {
            order.held.len() > 1
                || order.span.is_none_or(|(first, latest)| !is_stray_time(next, &(first..=latest)))
        });
        Admitted { ready, strays: std::mem::take(&mut self.held) }
    }

    /// Takes held samples for as long as the time of the next `is_ready`.
    fn release(&mut self, is_ready: impl Fn(&Self, Time) -> bool) -> Vec<Sample> {
        let mut ready = Vec::new();
        while let Some(next) =
            self.held.first().and_then(|own| own.at.time).filter(|&next| is_ready(self, next))
        {
            self.advance(next);
            ready.push(self.held.remove(0));
        }
        ready
    }

    /// Whether `time` is at most so many `steps` of this `length` after the latest.
    fn is_within(&self, time: Time, length: Option<Span>, steps: f64) -> bool {
        self.latest()
            .zip(length)
            .is_some_and(|(latest, length)| time - latest <= length.times(steps))
    }

    /// Notes that a sample at `time` has been taken.
    fn advance(&mut self, time: Time) {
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

#[cfg(test)]
mod tests {
    use anomalon::Mark;

    use super::*;

    /// The times that are taken as each of `times` comes, one second being the step.
    fn taken(times: &[i64], many: usize) -> Vec<Vec<i64>> {
        let mut order = Order::default();
        let admit = |&time: &i64| {
            let sample = Sample {
                at: Mark::new(time as u64, Some(Time::from_seconds(time))),
                values: Vec::new(),
            };
            order
                .admit(sample, Some(Span::SECOND), many, usize::MAX)
                .ready
                .iter()
                .map(|own| own.at.row as i64)
                .collect()
        };
        times.iter().map(admit).collect()
    }

    #[test]
    fn only_samples_after_a_hole_wait_and_not_for_long() {
        let taken = taken(&[1, 0, 2, 3, 5, 6, 4, 7, 9, 10, 11, 9000, 12, 13], 2);
        let expected: [&[i64]; 14] = [
            &[],
            &[],
            &[0, 1, 2],
            &[3],
            &[],
            &[],
            &[4, 5, 6],
            &[7],
            &[],
            &[],
            &[9, 10, 11],
            &[],
            &[12],
            &[13],
        ];
        assert_eq!(taken, expected);
    }

    #[test]
    fn any_shuffle_within_reach_is_undone() {
        for seed in 0..200_i64 {
            let mut times: Vec<i64> = (0..60).collect();
            times.sort_by_key(|time| time + (time * time * 7 + seed * time + seed / 6) % 6);
            assert_eq!(taken(&times, 5).concat(), (0..60).collect::<Vec<_>>(), "{times:?}");
        }
    }
}
