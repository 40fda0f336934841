//! Making sure that each event of a series opens once and ends once.

use anomalon_core::{Event, EventKind, Mark, Status};

use super::record::{Nanos, OpenEvent};
use crate::evidence::Evidence;

/// The most ids of ended events that are remembered.
const MOST_ENDED: usize = 1024;

#[derive(Debug, Default)]
pub(super) struct OpenEvents {
    pub open: Vec<OpenEvent>,
    /// Events that were ended before their stream had done with them. It may give them again.
    pub ended_ids: Vec<String>,
}

impl OpenEvent {
    pub(super) fn of(event: &Event) -> Self {
        Self {
            id: event.id.clone(),
            incident: event.incident.clone(),
            kind: event.kind.name().to_owned(),
            marks: [event.start, event.end, event.alert].map(|at| (at.row, at.time.map(Nanos::of))),
            channels: event.channels.clone(),
            main_channel: event.main_channel.clone(),
            closing: None,
        }
    }

    pub(super) fn is_gap(&self) -> bool {
        self.kind == EventKind::Gap.name()
    }

    /// Its start, its end and its alert.
    pub(super) fn marks(&self) -> [Mark; 3] {
        self.marks.map(|(row, time)| Mark::new(row, time.map(Nanos::time)))
    }

    /// The line that withdraws it from `series`, and says `why`.
    pub(super) fn withdrawal(&self, series: &str, why: &str) -> Event {
        let kind = EventKind::from_name(&self.kind);
        let [start, end, alert] = self.marks();
        let mut event = Event::new(kind.unwrap_or(EventKind::Collective), start, end);
        (event.id, event.incident) = (self.id.clone(), self.incident.clone());
        (event.series, event.alert, event.channels) =
            (series.to_owned(), alert, self.channels.clone());
        event.main_channel.clone_from(&self.main_channel);
        (event.status, event.summary) = (Status::Withdrawn, why.to_owned());
        event
    }

    /// The line that closes it, if it is a gap that is over and its stream has had so many `rows`.
    pub(super) fn closure(&self, series: &str, rows: u64) -> Option<Event> {
        let (summary, _) = self.closing.as_ref().filter(|(_, due)| *due <= rows)?;
        let mut event = self.withdrawal(series, summary);
        (event.status, event.evidence) =
            (Status::Closed, vec![Evidence::Missing.name().to_owned()]);
        Some(event)
    }
}

impl OpenEvents {
    pub(super) fn get_mut(&mut self, id: &str) -> Option<&mut OpenEvent> {
        self.open.iter_mut().find(|open| open.id == id)
    }

    /// The line to give for `event`, unless it has been given. An event that is not known to be open may
    /// still end, since it may have opened under a release that kept no list.
    pub(super) fn admit(&mut self, event: Event) -> Option<Event> {
        let ends = matches!(event.status, Status::Closed | Status::Withdrawn);
        if let Some(place) = self.ended_ids.iter().position(|id| *id == event.id) {
            if ends {
                self.ended_ids.remove(place);
            }
            return None;
        }
        match (event.status, self.open.iter().position(|open| open.id == event.id)) {
            // A gap that was reported as it began opens again in its stream.
            (Status::Open, Some(_)) | (Status::Updated, None) => None,
            (Status::Open, None) => {
                self.open.push(OpenEvent::of(&event));
                Some(event)
            }
            (Status::Updated, Some(_)) => Some(event),
            (Status::Withdrawn, Some(place)) => {
                Some(self.open.remove(place).withdrawal(&event.series, &event.summary))
            }
            (_, place) => {
                place.map(|place| self.open.remove(place));
                Some(event)
            }
        }
    }

    /// Notes that these `events` have ended, whatever their stream says of them later.
    pub(super) fn remember_ended(&mut self, events: &[Event]) {
        let ended = events.iter().filter(|event| event.status != Status::Open);
        self.ended_ids.extend(ended.map(|event| event.id.clone()));
        self.ended_ids.drain(..self.ended_ids.len().saturating_sub(MOST_ENDED));
    }
}
