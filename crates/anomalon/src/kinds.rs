//! Clustering events into kinds.

use std::collections::BTreeMap;

use anomalon_core::{Assignment, Event, EventKind, Excerpt, robust};

use crate::events::Traits;
use crate::{Catalog, Error, Pipeline};

/// The residuals of `event`, if it is of a sort that has kinds.
pub(crate) fn excerpt(event: &Event) -> Option<&Excerpt> {
    let has_kinds = matches!(event.kind, EventKind::Collective | EventKind::Discord);
    event.excerpt.as_ref().filter(|_| has_kinds)
}

impl Pipeline {
    /// Puts events in the kinds of `catalog`. Those like none of them are clustered among
    /// themselves, and numbered after its last.
    #[must_use]
    pub fn with_catalog(mut self, catalog: Catalog) -> Self {
        self.catalog = Some(catalog);
        self
    }

    /// Clusters the collective and discord events among `events`, and returns a few plain words
    /// on each cluster. Clusters count from 1, in order of severity.
    ///
    /// Events from series with different numbers of channels never share a cluster.
    ///
    /// # Errors
    ///
    /// If the describer or the clusterer fails, or does not give one result for each event.
    pub fn cluster<'a>(
        &mut self,
        events: impl IntoIterator<Item = &'a mut Event>,
    ) -> Result<Vec<String>, Error> {
        let mut by_width: BTreeMap<usize, (Vec<&mut Event>, Vec<Excerpt>)> = BTreeMap::new();
        for event in events {
            let is_known = self.catalog.as_ref().is_some_and(|catalog| catalog.recognise(event));
            if let Some(excerpt) = excerpt(event).filter(|_| !is_known).cloned() {
                let (events, excerpts) = by_width.entry(excerpt.residuals.len()).or_default();
                events.push(event);
                excerpts.push(excerpt);
            }
        }

        let mut kinds = self.catalog.as_ref().map(Catalog::words).unwrap_or_default();
        for (mut events, excerpts) in by_width.into_values() {
            let descriptions = self.describer.describe(&excerpts);
            one_each("describer", descriptions.len(), events.len())?;
            let assignments =
                self.clusterer.cluster(&descriptions).map_err(Error::of("clusterer"))?;
            one_each("clusterer", assignments.len(), events.len())?;

            let traits: Vec<Traits> = excerpts.iter().map(Traits::of_main_channel).collect();
            for members in by_severity(&assignments, &traits) {
                kinds.push(Traits::shared(members.iter().map(|&member| &traits[member])));
                for member in members {
                    let membership = assignments[member].membership;
                    events[member].cluster = Some(Assignment::new(kinds.len(), membership));
                }
            }
        }
        Ok(kinds)
    }
}

/// The members of each cluster, from the cluster that is nearest to normal to the furthest.
fn by_severity(assignments: &[Assignment], traits: &[Traits]) -> Vec<Vec<usize>> {
    let mut clusters: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (member, assignment) in assignments.iter().enumerate() {
        clusters.entry(assignment.cluster).or_default().push(member);
    }
    let severity = |members: &Vec<usize>| {
        robust::median(members.iter().map(|&member| traits[member].severity())).unwrap_or(0.0)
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
