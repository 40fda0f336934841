//! Which samples of a series to take, and when: in order, none twice, and none from a wrong clock.
//!
//! A sample that comes in its turn is taken at once. One that follows a hole is held for a few more, in case
//! the missing ones are only late, and is dropped if the series goes on without it.
//!
//! A clock may stay wrong for longer than that. Its times are then taken, and the right ones that follow
//! are late. So a run of late samples is kept, and if it lasts, the series goes back and takes it.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use anomalon_core::{Span, Time};

use super::catch_up::CatchUp;
use super::late_run::{LateRun, TO_BELIEVE};
use super::record::{Nanos, OrderRecord};
use super::sample::Sample;
use super::timeline::{GAP_STEPS, Timeline};
use crate::time::is_stray_time;

/// A hole is more than this many times the usual step.
const HOLE_STEPS: f64 = 1.5;
/// A clock that has lost its setting starts from 1970, 1980 or 2000, at least this long ago.
const SINCE_AN_EPOCH: Span = Span::from_seconds(20 * 365 * 86_400);

/// What is known of a series apart from its times.
#[derive(Debug, Clone, Copy)]
pub(super) struct Context {
    /// The step that its stream has found.
    pub step: Option<Span>,
    /// About so many samples wait for a late one.
    pub reorder: usize,
    pub is_warming_up: bool,
    /// If it is among peers, the time that they have reached, if any.
    pub peers: Option<Option<Time>>,
}

/// What is to be done, in this order.
#[derive(Debug)]
pub(super) enum Action {
    Judge(Sample),
    Late(Sample),
    Stray(Sample),
    /// The samples from this time on had a wrong clock.
    GoBack(Time),
    /// So did all the samples until now, which were few or lie far in the past.
    StartAfresh,
}

#[derive(Debug, Default)]
pub(super) struct Order {
    pub timeline: Timeline,
    /// The samples that wait, in order of time.
    held: VecDeque<Sample>,
    late: LateRun,
    /// Where its peers were when samples began to be held.
    peers_were_at: Option<Time>,
    catch_up: Option<CatchUp>,
    /// The number in the input of the sample that has just shown skipped ones to be new. The front end may
    /// renumber it, and those must then follow.
    unmasked_at: Option<u64>,
}

impl Order {
    pub(super) fn from_record(record: OrderRecord) -> Self {
        let timeline = Timeline::from_record(&record);
        let held: VecDeque<_> =
            record.waiting.into_iter().chain(record.held).map(Sample::from_record).collect();
        Self {
            catch_up: Some(CatchUp::new(&timeline, held.iter())),
            timeline,
            held,
            unmasked_at: None,
            late: LateRun(record.late.into_iter().map(Sample::from_record).collect()),
            peers_were_at: record.peers_were_at.map(Nanos::time),
        }
    }

    pub(super) fn to_record(&self) -> OrderRecord {
        OrderRecord {
            held: self.held.iter().map(Sample::to_record).collect(),
            late: self.late.0.iter().map(Sample::to_record).collect(),
            peers_were_at: self.peers_were_at.map(Nanos::of),
            ..self.timeline.to_record()
        }
    }

    /// The latest time that has come and is not in doubt, whether it has been taken or is held.
    pub(super) fn newest(&self, context: Context) -> Option<Time> {
        let held = self.held.back().filter(|_| !self.is_in_doubt(context));
        held.map(Sample::time).or(self.timeline.latest())
    }

    /// The time of the last held sample with a value, unless that is in doubt.
    pub(super) fn held_value_time(&self, context: Context) -> Option<Time> {
        let last = self.held.iter().rfind(|sample| sample.has_value());
        last.filter(|_| !self.is_in_doubt(context)).map(Sample::time)
    }

    /// The first and the latest time that it has taken or holds.
    pub(super) fn times(&self) -> Option<(Time, Time)> {
        let (taken, held) = (self.timeline.span, self.held_times().map(RangeInclusive::into_inner));
        Some((taken.or(held)?.0, held.or(taken)?.1))
    }

    /// About the time between its last few samples, which is known from the second.
    pub(super) fn step(&self) -> Option<Span> {
        self.timeline.step.or_else(|| {
            let times =
                || self.timeline.latest().into_iter().chain(self.held.iter().map(Sample::time));
            let steps = times().zip(times().skip(1)).map(|(before, after)| after - before);
            steps.filter(|step| step.nanos() > 0).min()
        })
    }

    /// Whether `sample` came before the series, which has this `step`, was stored.
    pub(super) fn is_replayed(&mut self, sample: &Sample, step: Option<Span>) -> bool {
        let Some(catch_up) = &mut self.catch_up else { return false };
        if !catch_up.is_replayed(&self.timeline, sample) {
            return false;
        }
        let Some(run) = catch_up.unmask(&self.timeline, sample, step) else { return true };
        (self.late, self.unmasked_at) = (run, Some(sample.at.row));
        false
    }

    /// Whether it has taken no new sample since it was stored.
    pub(super) fn is_catching_up(&self) -> bool {
        self.catch_up.is_some()
    }

    /// Takes a `sample` that has a time.
    pub(super) fn admit(&mut self, sample: Sample, context: Context) -> Vec<Action> {
        let (time, mut actions) = (sample.time(), Vec::new());
        if Some(time) < self.timeline.latest() {
            return self.admit_late(sample, context);
        }
        self.late.0.clear();
        let reach =
            self.timeline.step.map(|step| step.times(GAP_STEPS.max(2.0 * context.reorder as f64)));
        while let Some(stray) =
            self.held.pop_back_if(|held| reach.is_some_and(|reach| held.time() - time > reach))
        {
            actions.push(self.set_aside(stray));
        }
        actions.reverse();
        if self.held.is_empty() {
            self.peers_were_at = context.peers.flatten();
        }
        self.held.insert(self.held.partition_point(|held| held.time() <= time), sample);
        if self.has_outgrown_its_start(context) {
            let first = self.timeline.span.map_or(time, |(first, _)| first);
            self.timeline.go_back(first);
            actions.push(Action::StartAfresh);
        }
        if self.held.len() > TO_BELIEVE.1 + context.reorder
            && self.is_in_doubt(context)
            && let Some(stray) = self.held.pop_front()
        {
            actions.push(self.set_aside(stray));
        }
        self.release_due(context, &mut actions);
        actions
    }

    /// Stops waiting for late samples, as the series has fallen silent. One that has leapt is still held.
    pub(super) fn stop_waiting(&mut self, context: Context) -> Vec<Action> {
        let mut actions = Vec::new();
        self.release(&mut actions, |order, next| {
            order.is_followed(next) && !order.is_in_doubt(context)
        });
        actions
    }

    /// Settles the samples that are still held at the end of the series, by the rule of `detect`.
    pub(super) fn finish(&mut self, context: Context) -> Vec<Action> {
        let mut actions = Vec::new();
        self.release(&mut actions, |order, next| {
            let is_stray = |(first, latest)| is_stray_time(next, &(first..=latest));
            !order.is_in_doubt(context)
                && (order.held.len() > 1 || !order.timeline.span.is_some_and(is_stray))
        });
        while let Some(stray) = self.held.pop_front() {
            actions.push(self.set_aside(stray));
        }
        actions
    }

    fn admit_late(&mut self, sample: Sample, context: Context) -> Vec<Action> {
        let time = sample.time();
        if self.timeline.hole_at(time).is_some()
            || self.timeline.span.is_some_and(|span| time < span.0)
        {
            self.timeline.leave_out(time, time);
        }
        if let Some(number) = self.unmasked_at.take() {
            self.late
                .0
                .iter_mut()
                .for_each(|late| late.at.row += sample.at.row.saturating_sub(number));
        }
        self.late.add(&sample, &self.timeline);
        let Some(first) = self.late.start_if_believed(&self.timeline, context.step) else {
            return vec![Action::Late(sample)];
        };

        let mut actions: Vec<_> =
            std::mem::take(&mut self.held).into_iter().map(|stray| self.set_aside(stray)).collect();
        self.timeline.go_back(first);
        actions.push(Action::GoBack(first));
        (self.held, self.peers_were_at, self.catch_up) =
            (std::mem::take(&mut self.late.0), None, None);
        self.release_due(context, &mut actions);
        actions
    }

    fn held_times(&self) -> Option<RangeInclusive<Time>> {
        Some(self.held.front()?.time()..=self.held.back()?.time())
    }

    /// Whether the held samples follow a vast leap, and it is the earlier ones that had the wrong clock.
    fn has_outgrown_its_start(&self, context: Context) -> bool {
        let Some(times) = self.held_times().filter(|times| times.start() < times.end()) else {
            return false;
        };
        let are_more = self.held.len() as u64 > self.timeline.rows.max(context.reorder as u64);
        let was_unset = context.is_warming_up
            && self
                .timeline
                .latest()
                .is_some_and(|latest| *times.start() - latest > SINCE_AN_EPOCH);
        (are_more || (was_unset && self.held.len() >= TO_BELIEVE.0))
            && self.timeline.is_vastly_apart(times)
    }

    /// Whether the held samples seem to have a wrong clock, and must wait for longer than late ones are awaited.
    fn is_in_doubt(&self, context: Context) -> bool {
        let Some(times) = self.held_times() else { return false };
        let peers = context.peers.flatten().zip(self.peers_were_at);
        // After an outage of them all, its peers would not have gone on with the earlier times.
        let has_left_its_peers =
            peers.zip(context.step.or_else(|| self.step())).is_some_and(|((now, before), step)| {
                now - before > step.times(HOLE_STEPS)
                    && *times.start() - now > step.times(GAP_STEPS)
            });
        has_left_its_peers
            || (self.held.len() < TO_BELIEVE.0 && self.timeline.is_vastly_apart(times))
    }

    /// Whether the held sample at `next` is borne out by another, or needs no bearing out.
    fn is_followed(&self, next: Time) -> bool {
        self.held.len() > 1 || self.is_within(next, self.timeline.step, GAP_STEPS)
    }

    fn release_due(&mut self, context: Context, actions: &mut Vec<Action>) {
        // A burst of rows would make a group of peers go on without its other series.
        let fewest = context.peers.map_or(0, |_| self.held.len().saturating_sub(2));
        self.release(actions, |order, next| {
            let has_waited = order.held.len() > context.reorder && order.is_followed(next);
            let is_in_turn =
                order.is_within(next, context.step.or(order.timeline.step), HOLE_STEPS);
            order.held.len() > fewest && (has_waited || is_in_turn) && !order.is_in_doubt(context)
        });
    }

    /// Takes held samples for as long as the time of the next `is_ready`.
    fn release(&mut self, actions: &mut Vec<Action>, is_ready: impl Fn(&Self, Time) -> bool) {
        while self.held.front().is_some_and(|next| is_ready(self, next.time()))
            && let Some(sample) = self.held.pop_front()
        {
            self.timeline.advance(&sample);
            self.catch_up = None;
            actions.push(Action::Judge(sample));
        }
    }

    fn set_aside(&mut self, stray: Sample) -> Action {
        self.timeline.leave_out(stray.time(), stray.time());
        Action::Stray(stray)
    }

    /// Whether `time` is at most so many `steps` of this `length` after the latest.
    fn is_within(&self, time: Time, length: Option<Span>, steps: f64) -> bool {
        let latest = self.timeline.latest();
        latest.zip(length).is_some_and(|(latest, length)| time - latest <= length.times(steps))
    }
}

#[cfg(test)]
mod tests {
    use anomalon_core::Mark;

    use super::*;

    /// The times that are taken as each of `times` comes, one second being the step.
    fn taken(times: &[i64], reorder: usize) -> Vec<Vec<i64>> {
        let mut order = Order::default();
        let context =
            Context { step: Some(Span::SECOND), reorder, is_warming_up: true, peers: None };
        let admit = |&time: &i64| {
            let at = Mark::new(time as u64, Some(Time::from_seconds(time)));
            let actions = order.admit(Sample { at, values: vec![0.0] }, context).into_iter();
            let row = |action| match action {
                Action::Judge(sample) => Some(sample.at.row as i64),
                _ => None,
            };
            actions.filter_map(row).collect()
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
