//! Clustering events into kinds.

use std::collections::BTreeMap;

use anomalon_core::{Assignment, Clusterer, Describer, Event, Excerpt};
use anomalon_support::robust;

use super::catalog::Catalog;
use super::excerpt::excerpt;
use crate::error::Error;
use crate::events::Features;

/// Gives each collective event and discord among `events` a kind of `catalog` or else a new cluster,
/// and returns a few plain words on each kind.
pub(crate) fn assign_kinds<'a>(
    events: impl IntoIterator<Item = &'a mut Event>,
    catalog: Option<&Catalog>,
    describer: &dyn Describer,
    clusterer: &mut dyn Clusterer,
) -> Result<Vec<String>, Error> {
    let mut by_width: BTreeMap<usize, (Vec<&mut Event>, Vec<Excerpt>)> = BTreeMap::new();
    for event in events {
        let is_known = catalog.is_some_and(|catalog| catalog.recognise(event));
        if let Some(excerpt) = excerpt(event).filter(|_| !is_known).cloned() {
            let (events, excerpts) = by_width.entry(excerpt.residuals.len()).or_default();
            events.push(event);
            excerpts.push(excerpt);
        }
    }

    let mut kinds = catalog.map(Catalog::words).unwrap_or_default();
    for (mut events, excerpts) in by_width.into_values() {
        let descriptions = describer.describe(&excerpts);
        one_each("describer", descriptions.len(), events.len())?;
        let assignments = clusterer.cluster(&descriptions).map_err(Error::of("clusterer"))?;
        one_each("clusterer", assignments.len(), events.len())?;

        let features: Vec<Features> = excerpts.iter().map(Features::of_main_channel).collect();
        for members in by_severity(&assignments, &features) {
            kinds.push(Features::shared(members.iter().map(|&member| &features[member])));
            for member in members {
                let membership = assignments[member].membership;
                events[member].cluster = Some(Assignment::new(kinds.len(), membership));
            }
        }
    }
    Ok(kinds)
}

/// The members of each cluster, from the cluster that is nearest to normal to the furthest.
fn by_severity(assignments: &[Assignment], features: &[Features]) -> Vec<Vec<usize>> {
    let mut clusters: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (member, assignment) in assignments.iter().enumerate() {
        clusters.entry(assignment.cluster).or_default().push(member);
    }
    let severity = |members: &Vec<usize>| {
        robust::median(members.iter().map(|&member| features[member].severity())).unwrap_or(0.0)
    };
    let mut clusters: Vec<Vec<usize>> = clusters.into_values().collect();
    clusters.sort_by(|a, b| severity(a).total_cmp(&severity(b)));
    clusters
}

fn one_each(stage: &'static str, results: usize, events: usize) -> Result<(), Error> {
    if results == events {
        return Ok(());
    }
    Err(Error::of(stage)(format!("it gave {results} results for {events} events")))
}
