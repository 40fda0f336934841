//! One series: its stream, and what the watcher keeps beside it.

use std::time::Duration;

use anomalon::{Event, EventKind, Mark, Note, Row, Sink, Span, Stream, Time};
use anomalon_prometheus::Labels;

use super::alert_state::AlertState;
use super::order::Order;
use super::recent::Recent;
use super::silence::Arrivals;
use super::verdicts::NewLevel;
use crate::checkpoint::record::{Nanos, SeriesRecord};

pub(crate) struct Series {
    pub stream: Stream,
    /// Those that it has on the metrics page and in alerts.
    pub labels: Labels,
    /// The group that it is judged in, if it is among peers.
    pub group: Option<String>,
    /// How many series this process had added before it, if it added this one.
    pub number: Option<usize>,
    pub order: Order,
    pub alert: AlertState,
    /// Its open events, and one that has closed but still fires.
    pub events: Vec<Recent>,
    /// Whether its last sample could start an alert.
    pub is_recent: bool,
    pub last_value_time: Option<Time>,
    /// Whether it has had a value since the last search for idle series.
    pub is_active: bool,
    /// For a series that was forgotten and is read again from its history, the time when it was
    /// forgotten. The events raised until then have been reported already.
    pub reported_until: Option<Time>,
    /// If it comes from a channel: its last sample by the input's clock, and how long this process had
    /// waited for input by then.
    pub arrivals: Option<Arrivals>,
    pub waited: Option<Duration>,
    pub new_level: Option<NewLevel>,
}

impl Series {
    pub(crate) fn new(stream: Stream, labels: Labels, number: usize) -> Self {
        Self {
            labels,
            number: Some(number),
            order: Order::default(),
            ..Self::from_record(SeriesRecord::default(), stream)
        }
    }

    pub(crate) fn from_record(record: SeriesRecord, stream: Stream) -> Self {
        Self {
            stream,
            labels: record.labels.into_iter().collect(),
            group: record.group,
            number: None,
            order: Order::from_record(record.order),
            alert: AlertState::from_record(record.alert),
            events: record.events.into_iter().map(Recent::from_record).collect(),
            is_recent: false,
            last_value_time: record.last_value_time.map(Nanos::time),
            is_active: record.is_active,
            reported_until: record.reported_until.map(Nanos::time),
            arrivals: record.arrivals.map(Arrivals::from_record),
            waited: None,
            new_level: record.new_level.map(NewLevel::from_record),
        }
    }

    pub(crate) fn to_record(&self) -> SeriesRecord {
        SeriesRecord {
            labels: self.labels.iter().map(|(name, value)| (name.into(), value.into())).collect(),
            group: self.group.clone(),
            order: self.order.to_record(),
            alert: self.alert.to_record(),
            last_value_time: self.last_value_time.map(Nanos::of),
            is_active: self.is_active,
            reported_until: self.reported_until.map(Nanos::of),
            events: self.events.iter().map(Recent::to_record).collect(),
            arrivals: self.arrivals.map(Arrivals::to_record),
            new_level: self.new_level.as_ref().map(NewLevel::to_record),
        }
    }

    /// The time between its samples, as well as that is known yet.
    pub(crate) fn step(&self) -> Option<Span> {
        self.stream.step().or(self.order.step())
    }

    /// Extends the event that is under way to the newest `row`.
    pub(super) fn follow(&mut self, row: &Row) {
        let (step, [anomaly, _]) = (self.step(), self.alert.under_way());
        if let Some(own) = self
            .events
            .iter_mut()
            .find(|own| Some(&*own.event.id) == anomaly && self.alert.is_astray())
        {
            own.event.end = row.at;
            own.extent.add_length(own.event.start, row.at, step);
            if own.is_open() {
                row.readings
                    .get(self.alert.channel())
                    .into_iter()
                    .for_each(|reading| own.extent.add_reading(reading));
            }
        }
        self.follow_gap(row.at);
    }

    /// Extends the gap that is under way to `end`.
    pub(super) fn follow_gap(&mut self, end: Mark) {
        let (step, [_, gap]) = (self.step(), self.alert.under_way());
        for own in self
            .events
            .iter_mut()
            .filter(|own| own.event.kind == EventKind::Gap && Some(&*own.event.id) == gap)
        {
            own.event.end = end;
            own.extent.add_length(own.event.start, end, step);
        }
    }
}

/// What a stream gives out in one call.
#[derive(Default)]
pub(crate) struct Results {
    pub events: Vec<Event>,
    pub notes: Vec<Note>,
}

impl Sink for Results {
    fn needs_results(&self) -> bool {
        false
    }

    fn event(&mut self, event: Event) {
        self.events.push(event);
    }

    fn withdrawn(&mut self, event: Event) {
        self.events.push(event);
    }

    fn note(&mut self, note: Note) {
        self.notes.push(note);
    }
}
