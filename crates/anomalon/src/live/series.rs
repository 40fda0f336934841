//! One series: its stream, and what the live layer keeps beside it.

use std::sync::Arc;

use anomalon_core::{Event, Header, Span, Time};

use super::groups::Groups;
use super::input_clock::Arrivals;
use super::open_events::OpenEvents;
use super::order::{Context, Order};
use super::record::{Ending, Nanos, OpenEvent, SeriesRecord};
use super::report::{Outcome, Report};
use super::timeline::Hole;
use crate::engine::Stream;

/// One series of a [`Live`](super::Live).
#[derive(Debug)]
pub struct Series {
    pub(super) header: Arc<Header>,
    pub(super) stream: Stream,
    /// The group that it is judged in, if it is among peers.
    pub(super) group: Option<String>,
    pub(super) order: Order,
    pub(super) events: OpenEvents,
    pub(super) life: Life,
    /// For a series that was forgotten and is read again from its history, the time when it was
    /// forgotten. The events raised until then have been reported already.
    pub(super) reported_until: Option<Time>,
    /// The holes in its warm-up that must not be learned as a habit, each by the number of values before it.
    pub(super) excused_holes: Vec<u64>,
    /// How many rows it has numbered, if it does that itself.
    pub(super) numbered_rows: u64,
}

/// When a series began and was last heard of, and whether it has ended.
#[derive(Debug, Default)]
pub(super) struct Life {
    pub first_time: Option<Time>,
    /// When it came back, if it had been replaced. It can then replace another in its turn.
    pub returned: Option<Time>,
    pub last_value_time: Option<Time>,
    pub arrivals: Option<Arrivals>,
    pub ending: Option<Ending>,
    /// Whether it has taken the place of another series.
    pub has_replaced: bool,
}

impl Life {
    /// When its present run of rows began.
    pub(super) fn began(&self) -> Option<Time> {
        self.returned.or(self.first_time)
    }
}

impl Series {
    pub(super) fn new(stream: Stream, group: Option<&str>) -> Self {
        Self {
            header: Arc::new(stream.header().clone()),
            stream,
            group: group.map(str::to_owned),
            order: Order::default(),
            events: OpenEvents::default(),
            life: Life::default(),
            reported_until: None,
            excused_holes: Vec::new(),
            numbered_rows: 0,
        }
    }

    /// The series that gave `record` and the snapshot of `stream`. If the record is from a release that kept
    /// no list of its open events, those that `were_open` are taken instead.
    pub fn from_record<'a>(
        record: SeriesRecord,
        mut stream: Stream,
        were_open: impl IntoIterator<Item = &'a Event>,
    ) -> Self {
        let (has_timeline, rows) = (record.order.rows.is_some(), stream.rows());
        let mut order = Order::from_record(record.order);
        let began = stream.last_time.zip(stream.step());
        let began =
            began.map(|(last, step)| last + step.times(1.0 - rows as f64)).or(stream.last_time);
        let began = order.timeline.span.map(|(first, _)| first).or(began);
        if !has_timeline {
            let hole = stream.last_hole().map(|(from, to, rows_after)| Hole {
                from,
                to,
                rows_before: rows.saturating_sub(rows_after),
            });
            order.timeline.step = order.timeline.step.or(stream.step());
            order.timeline.assume(rows, began.zip(stream.last_time), hole);
        }
        stream.forget_holes(&record.excused_holes);
        let open =
            record.open.unwrap_or_else(|| were_open.into_iter().map(OpenEvent::of).collect());
        let life = Life {
            first_time: record.first_time.map(Nanos::time).or(began),
            last_value_time: record
                .last_value_time
                .map(Nanos::time)
                .or(stream.last_time.filter(|_| !has_timeline)),
            returned: record.returned.map(Nanos::time),
            arrivals: record.arrivals.map(Arrivals::from_record),
            ending: record.ending,
            has_replaced: record.has_replaced,
        };
        Self {
            order,
            events: OpenEvents { open, ended_ids: record.ended_ids },
            life,
            reported_until: record.reported_until.map(Nanos::time),
            excused_holes: record.excused_holes,
            numbered_rows: record.numbered_rows.max(if has_timeline { 0 } else { rows }),
            ..Self::new(stream, record.group.as_deref())
        }
    }

    /// All that is to be stored of it besides the snapshot of its [`stream`](Self::stream).
    pub fn to_record(&self) -> SeriesRecord {
        SeriesRecord {
            group: self.group.clone(),
            order: self.order.to_record(),
            first_time: self.life.first_time.map(Nanos::of),
            last_value_time: self.life.last_value_time.map(Nanos::of),
            reported_until: self.reported_until.map(Nanos::of),
            returned: self.life.returned.map(Nanos::of),
            arrivals: self.life.arrivals.map(Arrivals::to_record),
            open: Some(self.events.open.clone()),
            ended_ids: self.events.ended_ids.clone(),
            ending: self.life.ending,
            has_replaced: self.life.has_replaced,
            excused_holes: self.excused_holes.clone(),
            numbered_rows: self.numbered_rows,
        }
    }

    /// What judges its rows.
    pub fn stream(&self) -> &Stream {
        &self.stream
    }

    /// The time between its samples, as well as that is known yet.
    pub fn step(&self) -> Option<Span> {
        self.stream.step().or_else(|| self.order.step())
    }

    /// The time of its last value.
    pub fn last_value_time(&self) -> Option<Time> {
        self.life.last_value_time
    }

    /// The time of the last row that its stream has taken, with a value or not.
    pub fn last_row_time(&self) -> Option<Time> {
        self.stream.last_time
    }

    /// Why it has ended, if it has. It goes on if it has another value before it is forgotten.
    pub fn ending(&self) -> Option<Ending> {
        self.life.ending
    }

    /// The name of its group, which is empty if it is in none.
    pub(super) fn group_name(&self) -> &str {
        self.group.as_deref().unwrap_or_default()
    }

    pub(super) fn context(&self, reorder: usize, groups: &Groups) -> Context {
        let reached =
            |group: &String| groups.peers.get(group).and_then(|peers| peers.latest_round());
        Context {
            step: self.stream.step(),
            reorder,
            is_warming_up: self.stream.is_warming_up(),
            peers: self.group.as_ref().map(reached),
        }
    }

    pub(super) fn report(&self, outcome: Outcome) -> Report {
        Report { header: self.header.clone(), step: self.step(), outcome }
    }
}
