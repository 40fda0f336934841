//! The times that a series has had, as far as they help to tell a wrong clock from a right one.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use anomalon_core::{Span, Time};

use super::record::{Nanos, OrderRecord, Text};
use super::sample::Sample;
use crate::time::is_stray_time;

/// The shortest gap that a stream reports, in steps.
pub(super) const GAP_STEPS: f64 = crate::time::SHORTEST_GAP as f64;
/// A leap is vast if it is this long, and far longer than all the rows on either side of it. A lost clock
/// is out by years, and a real pause of a month in a series so young is very rare.
const VAST: Span = Span::from_seconds(30 * 86_400);
/// So many of the latest holes are remembered, and of the stretches that were left out.
const HOLES: usize = 4;
const STRETCHES: usize = 16;
/// One row in so many leaves a checksum, and so many of those are kept: a day and a half of minutes.
const CHECKSUMS: (u64, usize) = (16, 128);

/// A leap in the times. It may have been a clock that jumped ahead.
#[derive(Debug, Clone, Copy)]
pub(super) struct Hole {
    pub from: Time,
    pub to: Time,
    pub rows_before: u64,
}

#[derive(Debug, Default)]
pub(super) struct Timeline {
    /// The first and latest times taken, and how many samples had the latest.
    pub span: Option<(Time, Time)>,
    pub at_latest: u64,
    /// About the time between the last few samples.
    pub step: Option<Span>,
    pub rows: u64,
    holes: VecDeque<Hole>,
    /// By these, rows that are sent again are told from new ones whose clock has been put back.
    checksums: VecDeque<(Time, u32)>,
    /// The stretches whose samples were left out or taken back, so that a replay skips them.
    left_out: VecDeque<RangeInclusive<Time>>,
}

impl Timeline {
    pub(super) fn from_record(record: &OrderRecord) -> Self {
        let hole = |&(from, to, rows_before): &(Nanos, Nanos, u64)| Hole {
            from: from.time(),
            to: to.time(),
            rows_before,
        };
        let strays = record.strays.iter().map(|&time| (time, time));
        let left_out = strays.chain(record.left_out.iter().copied());
        Self {
            span: record.span.map(|(first, latest)| (first.time(), latest.time())),
            at_latest: record.at_latest,
            step: record.step.map(|step| Span::from_nanos(step.0)),
            rows: record.rows.unwrap_or(0),
            holes: record.holes.iter().map(hole).collect(),
            checksums: record.checksums.iter().map(|&(time, sum)| (time.time(), sum)).collect(),
            left_out: left_out.map(|(first, last)| first.time()..=last.time()).collect(),
        }
    }

    /// Its part of the record.
    pub(super) fn to_record(&self) -> OrderRecord {
        let hole = |hole: &Hole| (Nanos::of(hole.from), Nanos::of(hole.to), hole.rows_before);
        let ends =
            |times: &RangeInclusive<Time>| (Nanos::of(*times.start()), Nanos::of(*times.end()));
        OrderRecord {
            span: self.span.map(|(first, latest)| (Nanos::of(first), Nanos::of(latest))),
            at_latest: self.at_latest,
            step: self.step.map(|step| Text(step.nanos())),
            rows: Some(self.rows),
            holes: self.holes.iter().map(hole).collect(),
            checksums: self.checksums.iter().map(|&(time, sum)| (Nanos::of(time), sum)).collect(),
            left_out: self.left_out.iter().map(ends).collect(),
            ..OrderRecord::default()
        }
    }

    /// Takes up what a stream knows, where no timeline was stored: that it has had so many `rows` over this
    /// `span`, with this `last_hole`. If a wrong clock made that, and would by now be back in it, the series can
    /// then go back.
    pub(super) fn assume(
        &mut self,
        rows: u64,
        span: Option<(Time, Time)>,
        last_hole: Option<Hole>,
    ) {
        (self.rows, self.span) = (rows, self.span.or(span));
        let latest = self.latest();
        self.holes
            .extend(last_hole.filter(|hole| {
                latest.is_some_and(|latest| latest - hole.to < hole.to - hole.from)
            }));
    }

    pub(super) fn latest(&self) -> Option<Time> {
        self.span.map(|(_, latest)| latest)
    }

    /// How far apart two times must be for a leap to lie between them.
    pub(super) fn leap(&self) -> Option<Span> {
        self.step.map(|step| step.times(GAP_STEPS))
    }

    /// Whether a vast leap lies between the times so far and these `others`, which are earlier or later.
    pub(super) fn is_vastly_apart(&self, others: RangeInclusive<Time>) -> bool {
        let Some((first, latest)) = self.span else { return false };
        let (start, end) = others.into_inner();
        let leap = (start - latest).max(first - end);
        let longer = (latest - first).max(end - start).max(Span::from_nanos(1));
        let origin = Time::from_nanos(0);
        leap > VAST && is_stray_time(origin + longer + leap, &(origin..=origin + longer))
    }

    /// The hole that `time` lies in.
    pub(super) fn hole_at(&self, time: Time) -> Option<Hole> {
        self.holes.iter().rfind(|hole| hole.from < time && time < hole.to).copied()
    }

    /// The leap that a clock has undone, if by going back to `time` it has gone just as far as it once jumped ahead.
    pub(super) fn leap_undone_at(&self, time: Time) -> Option<Hole> {
        let (latest, leap) = self.latest().zip(self.leap())?;
        let differs = |hole: &Hole| (latest - time).nanos().abs_diff((hole.to - hole.from).nanos());
        self.holes.iter().rfind(|hole| differs(hole) <= leap.nanos().unsigned_abs()).copied()
    }

    /// Whether `sample` is known to be one that was taken before.
    pub(super) fn is_copy(&self, sample: &Sample) -> bool {
        self.checksums.contains(&(sample.time(), sample.checksum()))
    }

    /// How many checksums lie strictly between two times.
    pub(super) fn checksums_between(&self, first: Time, last: Time) -> usize {
        self.checksums.iter().filter(|(time, _)| first < *time && *time < last).count()
    }

    pub(super) fn was_left_out(&self, time: Time) -> bool {
        self.left_out.iter().any(|stretch| stretch.contains(&time))
    }

    /// Notes that the samples from `first` to `last` have been left out.
    pub(super) fn leave_out(&mut self, first: Time, last: Time) {
        let leap = self.leap().unwrap_or(Span::from_nanos(0));
        let adjoins = |stretch: &&mut RangeInclusive<Time>| {
            (first - *stretch.end()).max(*stretch.start() - last) <= leap
        };
        match self.left_out.iter_mut().rfind(adjoins) {
            Some(stretch) => *stretch = first.min(*stretch.start())..=last.max(*stretch.end()),
            None => self.left_out.push_back(first..=last),
        }
        self.left_out.drain(..self.left_out.len().saturating_sub(STRETCHES));
    }

    /// Notes that `sample`, which is no earlier than the latest, has been taken.
    pub(super) fn advance(&mut self, sample: &Sample) {
        let time = sample.time();
        let (first, latest) = self.span.unwrap_or((time, time));
        self.at_latest = if time == latest { self.at_latest + 1 } else { 1 };
        if self.leap().is_some_and(|leap| time - latest > leap) {
            self.holes.push_back(Hole { from: latest, to: time, rows_before: self.rows });
            self.holes.drain(..self.holes.len().saturating_sub(HOLES));
        }
        if time > latest {
            // One hole must not make the next leap look ordinary.
            let since = time - latest;
            self.step = Some(self.step.map_or(since, |step| step.times(2.0).min(since)));
        }
        if self.rows.is_multiple_of(CHECKSUMS.0) && sample.has_value() {
            self.checksums.push_back((time, sample.checksum()));
            self.checksums.drain(..self.checksums.len().saturating_sub(CHECKSUMS.1));
        }
        (self.span, self.rows) = (Some((first, time)), self.rows + 1);
    }

    /// Takes back the samples from `time` on.
    pub(super) fn go_back(&mut self, time: Time) {
        let Some((first, latest)) = self.span else { return };
        let hole = self.hole_at(time);
        self.leave_out(hole.map_or(time.max(first), |hole| hole.to), latest);
        let last_kept = hole.map_or(time + Span::from_nanos(-1), |hole| hole.from);
        self.span = (first <= last_kept).then_some((first, last_kept));
        self.rows = self.span.map_or(0, |_| hole.map_or(self.rows, |hole| hole.rows_before));
        self.at_latest = 0;
        self.step = self.step.filter(|_| self.span.is_some());
        self.holes.retain(|hole| hole.to < time);
        self.checksums.retain(|(taken, _)| *taken < time);
    }
}
