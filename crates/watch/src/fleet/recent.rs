//! The events that the live page shows and that feedback can be about.

use std::collections::VecDeque;

use anomalon::{Event, EventKind, Mark, Status};

use crate::checkpoint::record::{Nanos, RecentRecord};
use crate::feedback::{Extent, KindKey};

/// The events that are remembered after they have ended.
const MOST_ENDED: usize = 2000;

#[derive(Debug, Clone)]
pub(crate) struct Recent {
    /// It has only the fields that are stored, and its end follows the rows while it is open.
    pub event: Event,
    /// Its kind, once it is closed.
    pub cluster: Option<KindKey>,
    pub extent: Extent,
}

impl Recent {
    pub(super) fn new(event: &Event, cluster: Option<KindKey>, extent: Extent) -> Self {
        Self::from_record(record(event, cluster, extent))
    }

    pub(super) fn from_record(record: RecentRecord) -> Self {
        let [start, end, alert] =
            record.marks.map(|(row, time)| Mark::new(row, time.map(Nanos::time)));
        let kind = EventKind::from_name(&record.kind).unwrap_or(EventKind::Collective);
        let mut event = Event::new(kind, start, end);
        (event.id, event.incident, event.series) = (record.id, record.incident, record.series);
        (event.alert, event.channels, event.summary) = (alert, record.channels, record.summary);
        event.status = if record.is_open { Status::Open } else { Status::Closed };
        event.main_channel.clone_from(&record.extent.channel);
        Self { event, cluster: record.cluster, extent: record.extent }
    }

    pub(super) fn to_record(&self) -> RecentRecord {
        record(&self.event, self.cluster, self.extent.clone())
    }

    pub(crate) fn is_open(&self) -> bool {
        self.event.status == Status::Open
    }

    /// The same after a `line` that updates or withdraws it. It keeps the extent that it has been followed to.
    pub(super) fn followed_by(mut self, line: &Event) -> Self {
        if line.status == Status::Withdrawn {
            self.event.status = Status::Closed;
            self.event.summary = format!("{}; {}", self.event.summary, line.summary);
        } else {
            (self.event.kind, self.event.summary) = (line.kind, line.summary.clone());
        }
        self
    }
}

/// The latest events that have ended, oldest first.
pub(super) struct Ended(VecDeque<Recent>);

impl Ended {
    pub(super) fn from_record(records: Vec<RecentRecord>) -> Self {
        Self(records.into_iter().map(Recent::from_record).collect())
    }

    pub(super) fn extend(&mut self, events: impl IntoIterator<Item = Recent>) {
        self.0.extend(events);
        self.0.drain(..self.0.len().saturating_sub(MOST_ENDED));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Recent> {
        self.0.iter()
    }
}

fn record(event: &Event, cluster: Option<KindKey>, extent: Extent) -> RecentRecord {
    RecentRecord {
        id: event.id.clone(),
        incident: event.incident.clone(),
        series: event.series.clone(),
        kind: event.kind.name().to_owned(),
        is_open: event.status == Status::Open,
        marks: [event.start, event.end, event.alert].map(|own| (own.row, own.time.map(Nanos::of))),
        channels: event.channels.clone(),
        summary: event.summary.clone(),
        cluster,
        extent,
    }
}
