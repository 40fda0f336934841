//! Kinds of anomaly that are kept from one run to the next, under the names that users give them.

pub(super) mod text;

use std::collections::BTreeMap;

use anomalon_core::{Assignment, Describer, Event, Excerpt, Status};

use super::excerpt::excerpt;
use crate::events::Features;
use crate::fcm_ecdf::{Description, OnlineCluster, OnlineClusters};

/// A kind that is saved reaches at least this far: a factor of e in length. Chosen on simulated traffic.
const LEAST_REACH: f64 = 0.5;
/// Its figures are kept to one part in so many.
const PRECISION: f64 = 1e4;

const NEW_KIND: &str = "; new kind";

/// Kinds of anomaly, to save as text, name by editing, and know again in later events.
///
/// It describes events in a way of its own, kept with it, so it serves under any configuration.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Catalog {
    description: Description,
    kinds: OnlineClusters,
    /// By the number of the kind.
    captions: BTreeMap<usize, Caption>,
    /// The text that it was read from and how many kinds that has, to keep a user's comments.
    source: Option<(String, usize)>,
}

/// What a person knows a kind by.
#[derive(Debug, Clone, Default, PartialEq)]
struct Caption {
    name: String,
    looks: String,
    example: String,
}

impl Catalog {
    /// Gives a collective event or a discord the kind that it looks like, and says whether there
    /// is one. Its summary says so, as in "looks like fibre cut (0.91)", or "new kind" once it is closed.
    ///
    /// The figure is its [membership](OnlineClusters::memberships). Kinds that share a name count as one.
    pub fn recognise(&self, event: &mut Event) -> bool {
        let Some(excerpt) = excerpt(event) else { return false };
        let memberships = self.memberships(excerpt, event.status);
        let Some(number) = memberships.first().map(|own| own.cluster) else {
            event.summary += if event.status == Status::Closed { NEW_KIND } else { "" };
            return false;
        };
        let name = self.name(number);
        let is_same = |own: &&Assignment| {
            own.cluster == number || (name.is_some() && self.name(own.cluster) == name)
        };
        let membership: f64 = memberships.iter().filter(is_same).map(|own| own.membership).sum();
        event.cluster = Some(Assignment::new(number, membership.min(1.0)));
        event.cluster_name = name.map(str::to_owned);
        let name = name.map_or_else(|| format!("cluster {number}"), str::to_owned);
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
        clusters.retain(|number, _| !self.captions.contains_key(number));
        let before = self.captions.len();
        for (&number, members) in &clusters {
            let (kind, caption) = self.kind(number, members);
            if self.kinds.insert(kind).is_ok() {
                self.captions.insert(number, caption);
            }
        }
        self.captions.len() - before
    }

    /// The highest number that a kind has, or 0 if there is none.
    #[doc(hidden)]
    pub fn last_number(&self) -> usize {
        self.kinds.clusters().iter().map(|kind| kind.number).max().unwrap_or(0)
    }

    /// A few words on each kind, at its number less one.
    pub(crate) fn words(&self) -> Vec<String> {
        let looks = |number: usize| self.captions.get(&number).map(|own| own.looks.clone());
        (1..=self.last_number()).map(|number| looks(number).unwrap_or_default()).collect()
    }

    /// The kind of `event`, by a user's `describer` if there is one. One that is closed refines its kind, or starts
    /// a new one.
    pub(super) fn assign_and_learn(
        &mut self,
        event: &Event,
        describer: Option<&dyn Describer>,
    ) -> Option<Assignment> {
        let excerpt = excerpt(event)?;
        let described =
            describer.map(|describer| describer.describe(std::slice::from_ref(excerpt)).concat());
        match (described, event.status) {
            (Some(vector), Status::Closed) => self.kinds.learn(&vector, &vector).ok(),
            (Some(vector), _) => self.kinds.memberships(&vector).first().copied(),
            (None, Status::Closed) => {
                self.kinds.learn(&self.describe(excerpt), &self.description.opening(excerpt)).ok()
            }
            (None, status) => self.memberships(excerpt, status).first().copied(),
        }
    }

    pub(super) fn current(&self, number: usize) -> Option<usize> {
        self.kinds.current(number)
    }

    fn name(&self, number: usize) -> Option<&str> {
        self.captions.get(&number).map(|own| &*own.name).filter(|name| !name.is_empty())
    }

    fn memberships(&self, excerpt: &Excerpt, status: Status) -> Vec<Assignment> {
        match status {
            Status::Closed => self.kinds.memberships(&self.describe(excerpt)),
            _ => self.kinds.memberships_so_far(&self.description.so_far(excerpt)),
        }
    }

    fn describe(&self, excerpt: &Excerpt) -> Vec<f64> {
        self.description.describe(std::slice::from_ref(excerpt)).concat()
    }

    fn kind(&self, number: usize, members: &[(&Event, &Excerpt)]) -> (OnlineCluster, Caption) {
        let described = |own: &Excerpt| (self.describe(own), self.description.opening(own));
        let points: Vec<_> = members.iter().map(|own| described(own.1)).collect();
        let mut kind = OnlineCluster::of(number, &points, LEAST_REACH);
        let figures = kind.centre.iter_mut().chain(&mut kind.opening).chain([&mut kind.radius]);
        figures.for_each(|own| *own = (*own * PRECISION).round() / PRECISION);
        let distances: Vec<f64> = points.iter().map(|own| distance(&kind.centre, &own.0)).collect();
        kind.reach =
            (distances.iter().copied().fold(kind.reach, f64::max) * PRECISION).ceil() / PRECISION;

        let nearest = (0..members.len()).min_by(|&a, &b| distances[a].total_cmp(&distances[b]));
        let typical = members[nearest.unwrap_or(0)].0;
        let features: Vec<Features> =
            members.iter().map(|(_, own)| Features::of_main_channel(own)).collect();
        let summary = typical.summary.trim_end_matches(NEW_KIND);
        let caption = Caption {
            name: String::new(),
            looks: Features::shared(features.iter()),
            example: format!("{}, row {}: {summary}", typical.series, typical.start.row),
        };
        (kind, caption)
    }
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}
