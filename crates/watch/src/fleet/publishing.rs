//! From what a stream gives out to the lines that are written and the alerts that are sent.

use anomalon::{Event, EventKind, Header, Note, Span, Status, Time};

use super::members::Fleet;
use super::recent::Recent;
use super::series::{Results, Series};
use crate::error::Error;
use crate::feedback::{Extent, KindKey};

/// With more series than this, how each was trained is too much to say.
const MOST_SERIES_NOTED: usize = 5;
/// The events that are remembered after they have ended.
const MOST_ENDED: usize = 2000;

/// What is needed of a series to write its events, even once it has ended.
pub(super) struct Origin {
    header: Header,
    step: Option<Span>,
    group: String,
    reported_until: Option<Time>,
}

impl Origin {
    pub(super) fn of(series: &Series) -> Self {
        Self {
            header: series.stream.header().clone(),
            step: series.step(),
            group: series.group.clone().unwrap_or_default(),
            reported_until: series.reported_until,
        }
    }
}

impl Fleet<'_> {
    /// Writes the `results` of the series called `name`, which may have had a `new_row`, and updates its alerts.
    pub(super) fn publish(
        &mut self,
        name: &str,
        Results { mut events, notes }: Results,
        new_row: bool,
    ) -> Result<(), Error> {
        self.write_notes(name, notes);
        let ends_a_gap =
            events.iter().any(|own| own.kind == EventKind::Gap && own.status == Status::Closed);
        if let Some(series) = self.series.get_mut(name).filter(|_| !events.is_empty()) {
            let (origin, mut known) = (Origin::of(series), std::mem::take(&mut series.events));
            events = self.write_events(&origin, &mut known, events)?;
            if let Some(series) = self.series.get_mut(name) {
                events.iter().for_each(|event| series.alert.take_event(&origin.header, event));
                series.events = known;
            }
        }
        let Some(series) = self.series.get_mut(name) else { return Ok(()) };
        if new_row
            && self.tracks_alerts
            && let Some(row) = series.stream.latest()
        {
            series.alert.take_row(&row, ends_a_gap);
            series.follow(&row);
        }
        let outage = series.alert.outage();
        self.ended.extend(
            series.events.extract_if(.., |own| !own.is_open() && Some(&*own.event.id) != outage),
        );
        self.ended.drain(..self.ended.len().saturating_sub(MOST_ENDED));
        self.update_alerts(name);
        Ok(())
    }

    /// Sets which alerts of the series called `name` feedback mutes, and sends what has changed.
    pub(super) fn update_alerts(&mut self, name: &str) {
        let Some(series) = self.series.get_mut(name) else { return };
        let mut is_normal = |id: &str| {
            series.events.iter().find(|own| own.event.id == id).is_some_and(|own| {
                self.feedback.follow(id, own.extent.steps);
                self.feedback.is_normal(name, id, &own.extent)
            })
        };
        let [anomaly, gap] = series.alert.under_way().map(|id| id.is_some_and(&mut is_normal));
        series.alert.muted =
            [anomaly || series.new_level.as_ref().is_some_and(|own| own.is_waiting()), gap];
        if let Some(notifier) = &self.notifier {
            series.alert.notify(notifier, name, &series.labels, series.is_recent);
        }
    }

    pub(super) fn write_notes(&mut self, name: &str, notes: Vec<Note>) {
        for note in notes {
            // Every series starts afresh at once, so the first speaks for them all.
            let is_general = matches!(note, Note::StartedAfresh { .. })
                && self.series.keys().next().is_some_and(|first| first == name);
            if is_general || self.series.len() + self.absent.len() <= MOST_SERIES_NOTED {
                self.output.observer.note(&format!("{name}: {note}"));
            }
        }
    }

    /// Writes the `events` of a series, and keeps those that are `known` up to date. Returns them as they
    /// were written.
    pub(super) fn write_events(
        &mut self,
        origin: &Origin,
        known: &mut Vec<Recent>,
        events: Vec<Event>,
    ) -> Result<Vec<Event>, Error> {
        let Origin { header, step, group, reported_until } = origin;
        let mut written = Vec::new();
        for mut event in events {
            let place = known.iter().position(|own| own.event.id == event.id && own.is_open());
            if event.status == Status::Updated {
                if let Some(opened) = place.map(|place| &mut known[place]) {
                    self.tell_kind(&mut event, &opened.extent);
                    opened.update(&mut event);
                    self.output.write(&event, header.clock)?;
                    written.push(event);
                }
                continue;
            }
            let is_explained =
                || event.kind == EventKind::Gap && self.feedback.explains(&event, *step);
            // A gap that was reported as it began opens again in its stream.
            if if place.is_some() { event.status == Status::Open } else { is_explained() } {
                continue;
            }
            let opened = place.map(|place| known.remove(place));
            if let Some(opened) = opened.as_ref().filter(|_| event.status == Status::Withdrawn) {
                event = opened.withdrawal(&event.summary);
            }
            self.groups.incidents.assign(&mut event, header.clock, *step, group);
            if reported_until.is_some_and(|until| event.alert.time <= Some(until)) {
                written.push(event);
                continue;
            }
            let mut extent = opened.as_ref().map(|own| own.extent.clone()).unwrap_or_default();
            extent.add_event(&event, header, *step);
            let cluster = self.tell_kind(&mut event, &extent);
            let mut recent = Recent::new(&event, cluster, extent);
            if let Some(opened) = opened.filter(|_| event.status == Status::Withdrawn) {
                recent.event.summary = format!("{}; {}", opened.event.summary, event.summary);
            }
            known.push(recent);
            self.counts.events += u64::from(event.status == Status::Open);
            self.output.write(&event, header.clock)?;
            written.push(event);
        }
        Ok(written)
    }

    /// Gives `event` its kind, and the name that feedback has for it. Returns the kind's key, once it is final.
    fn tell_kind(&mut self, event: &mut Event, extent: &Extent) -> Option<KindKey> {
        if event.status == Status::Withdrawn {
            return None;
        }
        self.output.kinds.assign(event);
        let kinds = &self.output.kinds;
        let key = event.cluster.map(|own| KindKey::of(own.cluster, kinds));
        let is_closed = event.status == Status::Closed;
        if is_closed {
            self.feedback.complete_targets(event, key, extent);
        }
        self.feedback.name(event, extent, kinds);
        key.filter(|_| is_closed)
    }

    /// Withdraws whatever is still open among the `known` events of a series that has ended.
    pub(super) fn withdraw_all(
        &mut self,
        origin: &Origin,
        mut known: Vec<Recent>,
    ) -> Result<(), Error> {
        let open = known.iter().filter(|own| own.is_open());
        let events = open.map(|own| own.withdrawal("its series has ended")).collect();
        self.write_events(origin, &mut known, events)?;
        self.ended.extend(known);
        self.ended.drain(..self.ended.len().saturating_sub(MOST_ENDED));
        Ok(())
    }
}
