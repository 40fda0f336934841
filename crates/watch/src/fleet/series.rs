//! One series: its stream, and what the watcher keeps beside it.

use anomalon::{Event, Note, Sink, Stream, Time};
use anomalon_prometheus::Labels;

use super::alert_state::AlertState;
use super::order::Order;
use crate::checkpoint::record::{Nanos, SeriesRecord, Text};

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
    pub last_value_time: Option<Time>,
    /// Whether it has had a value since the last search for idle series.
    pub is_active: bool,
    /// For a series that was forgotten and is read again from its history, the time when it was
    /// forgotten. The events raised until then have been reported already.
    pub reported_until: Option<Time>,
}

impl Series {
    pub(crate) fn new(stream: Stream, labels: Labels, number: usize) -> Self {
        Self {
            stream,
            labels,
            group: None,
            number: Some(number),
            order: Order::default(),
            alert: AlertState::default(),
            last_value_time: None,
            is_active: false,
            reported_until: None,
        }
    }

    pub(crate) fn from_record(record: SeriesRecord, stream: Stream) -> Self {
        let time = |nanos: Nanos| Time::from_nanos(nanos.0);
        Self {
            stream,
            labels: record.labels.into_iter().collect(),
            group: record.group,
            number: None,
            order: Order::from_record(record.order),
            alert: AlertState::from_record(record.alert),
            last_value_time: record.last_value_time.map(time),
            is_active: record.is_active,
            reported_until: record.reported_until.map(time),
        }
    }

    pub(crate) fn to_record(&self) -> SeriesRecord {
        let nanos = |time: Time| Text(time.nanos());
        SeriesRecord {
            labels: self.labels.iter().map(|(name, value)| (name.into(), value.into())).collect(),
            group: self.group.clone(),
            order: self.order.to_record(),
            alert: self.alert.to_record(),
            last_value_time: self.last_value_time.map(nanos),
            is_active: self.is_active,
            reported_until: self.reported_until.map(nanos),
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
    fn event(&mut self, event: Event) {
        self.events.push(event);
    }

    fn note(&mut self, note: Note) {
        self.notes.push(note);
    }
}
