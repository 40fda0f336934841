//! Kinds of anomaly that are kept from one run to the next, under the names that users give them.

mod text;

use std::collections::BTreeMap;

use anomalon_core::{Assignment, Describer, Event, Excerpt, robust};
use serde::{Deserialize, Serialize};

use super::excerpt::excerpt;
use crate::events::Features;
use crate::fcm_ecdf::Description;
pub use text::CatalogError;

/// A kind reaches this many times as far as its members typically lie from its centre, and at
/// least this far: a factor of e in length. Chosen on simulated traffic.
const REACH_RADII: f64 = 2.0;
const LEAST_REACH: f64 = 0.5;
/// Centres and reaches are kept to one part in so many.
const PRECISION: f64 = 1e4;

const NEW_KIND: &str = "; new kind";

/// Kinds of anomaly, to save as text, name by editing, and know again in later events.
///
/// It describes events in a way of its own, kept with it, so it serves under any configuration.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Catalog {
    description: Description,
    kinds: Vec<Kind>,
    /// The text that it was read from and how many kinds that has, to keep a user's comments.
    source: Option<(String, usize)>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Kind {
    number: usize,
    #[serde(default)]
    name: String,
    #[serde(default)]
    looks: String,
    #[serde(default)]
    example: String,
    #[serde(default)]
    events: usize,
    channels: usize,
    reach: f64,
    centre: Vec<f64>,
}

impl Catalog {
    /// Gives a collective event or a discord the kind that it looks like, and says whether there
    /// is one. Either way its summary says so, as in "looks like fibre cut (0.91)" or "new kind".
    ///
    /// The figure is its membership as in c-means with m = 1.5, with one more cluster for all
    /// that is unlike the others (Davé, 1991). So it falls to a half at the edge of a lone kind's
    /// reach, and between two kinds. Kinds that share a name count as one.
    pub fn recognise(&self, event: &mut Event) -> bool {
        let Some(excerpt) = excerpt(event) else { return false };
        let point = self.describe(excerpt);
        let kinds = self.kinds.iter().filter(|kind| kind.channels == excerpt.residuals.len());
        let distances: Vec<(&Kind, f64)> =
            kinds.map(|kind| (kind, distance(&kind.centre, &point).max(1.0 / PRECISION))).collect();
        let within = distances.iter().filter(|(kind, distance)| *distance <= kind.reach);
        let Some(&(kind, _)) = within.min_by(|a, b| a.1.total_cmp(&b.1)) else {
            event.summary += NEW_KIND;
            return false;
        };

        let is_same = |other: &Kind| {
            other.number == kind.number || (!kind.name.is_empty() && other.name == kind.name)
        };
        let pull = |(_, distance): &(&Kind, f64)| distance.powi(-4);
        let own: f64 = distances.iter().filter(|(other, _)| is_same(other)).map(pull).sum();
        let membership = own / (distances.iter().map(pull).sum::<f64>() + kind.reach.powi(-4));
        event.cluster = Some(Assignment::new(kind.number, membership));
        event.cluster_name = Some(kind.name.clone()).filter(|name| !name.is_empty());
        let name = event.cluster_name.clone().unwrap_or_else(|| format!("cluster {}", kind.number));
        event.summary += &format!("; looks like {name} ({membership:.2})");
        true
    }

    /// Adds the clusters of `events` whose numbers it does not have, and returns how many. Unless
    /// it is empty, the events must have been clustered [with it](crate::Pipeline::with_catalog).
    pub fn learn<'a>(&mut self, events: impl IntoIterator<Item = &'a Event>) -> usize {
        let mut clusters: BTreeMap<usize, Vec<(&Event, &Excerpt)>> = BTreeMap::new();
        for event in events {
            if let (Some(assignment), Some(excerpt)) = (event.cluster, excerpt(event)) {
                clusters.entry(assignment.cluster).or_default().push((event, excerpt));
            }
        }
        clusters.retain(|&number, _| self.kinds.iter().all(|kind| kind.number != number));
        for (&number, members) in &clusters {
            self.kinds.push(self.kind(number, members));
        }
        clusters.len()
    }

    /// The highest number that a kind has, or 0 if there is none.
    pub fn last_number(&self) -> usize {
        self.kinds.iter().map(|kind| kind.number).max().unwrap_or(0)
    }

    /// A few words on each kind, at its number less one.
    pub(crate) fn words(&self) -> Vec<String> {
        let mut words = vec![String::new(); self.last_number()];
        self.kinds.iter().for_each(|kind| words[kind.number - 1].clone_from(&kind.looks));
        words
    }

    fn describe(&self, excerpt: &Excerpt) -> Vec<f64> {
        self.description.describe(std::slice::from_ref(excerpt)).concat()
    }

    fn kind(&self, number: usize, members: &[(&Event, &Excerpt)]) -> Kind {
        let points: Vec<Vec<f64>> = members.iter().map(|(_, own)| self.describe(own)).collect();
        let mean =
            |axis: usize| robust::mean(points.iter().filter_map(|own| own.get(axis).copied()));
        let centre: Vec<f64> = (0..points[0].len())
            .map(|axis| (mean(axis).unwrap_or(0.0) * PRECISION).round() / PRECISION)
            .collect();
        let distances: Vec<f64> = points.iter().map(|point| distance(&centre, point)).collect();
        let radius = robust::mean(distances.iter().map(|d| d * d)).unwrap_or(0.0).sqrt();
        let reach = distances.iter().copied().fold(LEAST_REACH.max(REACH_RADII * radius), f64::max);
        let nearest = (0..members.len()).min_by(|&a, &b| distances[a].total_cmp(&distances[b]));
        let (typical, excerpt) = members[nearest.unwrap_or(0)];
        let features: Vec<Features> =
            members.iter().map(|(_, own)| Features::of_main_channel(own)).collect();
        let summary = typical.summary.trim_end_matches(NEW_KIND);
        Kind {
            number,
            name: String::new(),
            looks: Features::shared(features.iter()),
            example: format!("{}, row {}: {summary}", typical.series, typical.start.row),
            events: members.len(),
            channels: excerpt.residuals.len(),
            reach: (reach * PRECISION).ceil() / PRECISION,
            centre,
        }
    }
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}
