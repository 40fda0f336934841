//! The incidents among series that were detected together.

use std::collections::{BTreeMap, BTreeSet};

use anomalon_core::{Event, Mark};

use super::collector::Detection;
use super::life::Life;
use crate::fleet::{Incident, Incidents};

/// Gives the events of `detections`, which go with `lives`, the incidents that they would have had live.
pub(super) fn assign(lives: &[&Life], detections: &mut [&mut Detection]) {
    if lives.len() < 2 {
        return;
    }
    let each = lives.iter().enumerate();
    let onsets =
        each.flat_map(|(place, life)| life.onsets.iter().map(move |onset| (place, life, onset)));
    let mut onsets: Vec<_> = onsets.collect();
    onsets.sort_by_key(|(.., (raised, _))| (raised.time, raised.row));
    let (mut incidents, mut ids) = (Incidents::default(), BTreeMap::new());
    for (place, life, (_, onset)) in onsets {
        ids.insert((place, onset.id.clone()), incidents.join(onset.clone(), &life.group));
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
        let first = lives[*places.first().filter(|_| places.len() > 1)?];
        let present = |at: Mark| {
            let is_present = |life: &Life| {
                life.span.zip(at.time).is_some_and(|((a, b), time)| (a..=b).contains(&time))
            };
            lives.iter().filter(|life| life.group == first.group && is_present(life)).count()
        };
        Some((Incident::new(events, places.len(), present, first.has_several_channels), places))
    };
    let mut shared: Vec<_> = members.into_values().filter_map(describe).collect();
    shared.sort_by_key(|(incident, _)| incident.start.time);
    for (incident, places) in shared {
        places.into_iter().for_each(|place| detections[place].incidents.push(incident.clone()));
    }
}
