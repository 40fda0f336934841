//! The incidents among series that were detected together.

use std::collections::{BTreeMap, BTreeSet};

use anomalon_core::{Clock, Event, Header, Mark, Span, Time};

use super::collector::Detection;
use crate::fleet::{Incident, Incidents, Onset};

/// When a series had rows, and when its events opened.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Timing {
    pub group: String,
    clock: Clock,
    step: Option<Span>,
    has_several_channels: bool,
    span: Option<(Time, Time)>,
    /// Each with the row at which it was raised.
    onsets: Vec<(Mark, Onset)>,
}

impl Timing {
    pub(super) fn new(header: &Header, step: Option<Span>) -> Self {
        let (clock, has_several_channels) = (header.clock, header.channels.len() > 1);
        Self {
            group: String::new(),
            clock,
            step,
            has_several_channels,
            span: None,
            onsets: Vec::new(),
        }
    }

    pub(super) fn add_row(&mut self, at: Mark) {
        self.span = at.time.map(|time| (self.span.map_or(time, |own| own.0), time));
    }

    pub(super) fn add_opening(&mut self, event: &Event) {
        self.onsets.extend(Onset::of(event, self.clock, self.step).map(|own| (event.alert, own)));
    }
}

/// Gives the events of `detections` the incidents that they would have had, had they come live.
pub(super) fn assign(detections: &mut [&mut Detection]) {
    let timings: Vec<Option<Timing>> = detections.iter_mut().map(|own| own.timing.take()).collect();
    if timings.len() < 2 {
        return;
    }
    let each = timings.iter().enumerate().filter_map(|(place, own)| Some((place, own.as_ref()?)));
    let onsets = each
        .clone()
        .flat_map(|(place, own)| own.onsets.iter().map(move |onset| (place, own, onset)));
    let mut onsets: Vec<_> = onsets.collect();
    onsets.sort_by_key(|(.., (raised, _))| (raised.time, raised.row));
    let (mut incidents, mut ids) = (Incidents::default(), BTreeMap::new());
    for (place, timing, (_, onset)) in onsets {
        ids.insert((place, onset.id.clone()), incidents.join(onset.clone(), &timing.group));
    }
    for (place, detection) in detections.iter_mut().enumerate() {
        for event in &mut detection.events {
            event.incident =
                ids.remove(&(place, event.id.clone())).unwrap_or_else(|| event.id.clone());
        }
    }

    let mut members = BTreeMap::<&str, (BTreeSet<usize>, Vec<&Event>)>::new();
    for (place, event) in
        detections.iter().enumerate().flat_map(|(n, own)| own.events.iter().map(move |e| (n, e)))
    {
        let (places, events) = members.entry(&event.incident).or_default();
        places.insert(place);
        events.push(event);
    }
    let describe = |(places, events): (BTreeSet<usize>, Vec<&Event>)| {
        let first = timings[*places.first()?].as_ref().filter(|_| places.len() > 1)?;
        let present = |at: Mark| {
            let is_present = |own: &Timing| {
                own.span.zip(at.time).is_some_and(|((a, b), time)| (a..=b).contains(&time))
            };
            each.clone().filter(|(_, own)| own.group == first.group && is_present(own)).count()
        };
        Some((Incident::new(events, places.len(), present, first.has_several_channels), places))
    };
    let mut shared: Vec<_> = members.into_values().filter_map(describe).collect();
    shared.sort_by_key(|(incident, _)| incident.start.time);
    for (incident, places) in shared {
        places.into_iter().for_each(|place| detections[place].incidents.push(incident.clone()));
    }
}
