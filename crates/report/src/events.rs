//! Events as the page lists them.

use std::collections::{BTreeMap, HashSet};

use anomalon_core::{Event, Header};
use anomalon_support::robust;
use serde::Serialize;

use crate::page::{rounded, shown};
use crate::trace::position;

/// With more events than this, the worst are listed.
const MOST: usize = 8000;

#[derive(Debug, Serialize)]
pub(crate) struct Listed {
    id: String,
    series: usize,
    kind: &'static str,
    cluster: Option<usize>,
    /// If other series share it.
    incident: Option<String>,
    from: f64,
    to: f64,
    rows: [u64; 2],
    /// The places of the channels affected, and of the one affected most.
    channels: Vec<usize>,
    main: usize,
    size: Option<f64>,
    /// What ranks it: both how far it departs and for how long.
    weight: f64,
    summary: String,
    evidence: Vec<String>,
}

fn main_channel(header: &Header, event: &Event) -> usize {
    header.channels.iter().position(|name| Some(name) == event.main_channel.as_ref()).unwrap_or(0)
}

/// How many rows of its series `event` covers.
pub(crate) fn rows(event: &Event) -> usize {
    let residuals = event.excerpt.as_ref().and_then(|excerpt| excerpt.residuals.first());
    residuals.map_or(event.end.row.abs_diff(event.start.row) as usize, Vec::len)
}

/// The residuals of the main channel, in standard deviations of its usual noise.
pub(crate) fn departures(header: &Header, event: &Event) -> Vec<f64> {
    let channel = main_channel(header, event);
    let own =
        event.excerpt.as_ref().and_then(|e| e.residuals.get(channel).zip(e.scales.get(channel)));
    let scaled =
        own.into_iter().flat_map(|(residuals, scale)| residuals.iter().map(move |r| r / scale));
    scaled.filter(|departure| departure.is_finite()).collect()
}

/// The root mean square of `departures`.
pub(crate) fn size(departures: &[f64]) -> Option<f64> {
    robust::mean(departures.iter().map(|departure| departure * departure)).map(f64::sqrt)
}

/// Each event comes with the place and the header of its series. They leave in order of time.
pub(crate) fn list<'a>(
    events: impl Iterator<Item = (usize, &'a Header, &'a Event)>,
    incidents: &BTreeMap<String, String>,
) -> Vec<Listed> {
    let listed = |(series, header, event): (usize, &Header, &Event)| {
        let departures = departures(header, event);
        let size = size(&departures);
        let affected: HashSet<&String> = event.channels.iter().collect();
        let is_affected = |&place: &usize| affected.contains(&header.channels[place]);
        Listed {
            id: shown(&event.id),
            series,
            kind: event.kind.name(),
            cluster: event.cluster.map(|assignment| assignment.cluster),
            incident: incidents.contains_key(&event.incident).then(|| event.incident.clone()),
            from: position(event.start),
            to: position(event.end),
            rows: [event.start.row, event.end.row],
            channels: (0..header.channels.len()).filter(is_affected).collect(),
            main: main_channel(header, event),
            size: size.map(rounded),
            weight: rounded(size.unwrap_or(0.0) * (departures.len() as f64).sqrt()),
            summary: shown(&event.summary),
            evidence: event.evidence.clone(),
        }
    };
    let mut events: Vec<Listed> = events.map(listed).collect();
    events.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    events.truncate(MOST);
    events.sort_by(|a, b| a.from.total_cmp(&b.from).then(a.series.cmp(&b.series)));
    events
}
