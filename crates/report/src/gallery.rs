//! The kinds of anomaly, each with the shapes and distributions of some of its members.

use std::collections::BTreeMap;

use anomalon_core::{Event, Header};
use serde::Serialize;

use crate::events::departures;
use crate::page::{rounded, shown};

/// The most kinds to show, members to draw for each, and points for each drawing of one.
const KINDS: usize = 100;
const MEMBERS: usize = 16;
const POINTS: usize = 96;

#[derive(Debug, Serialize)]
pub(crate) struct Kind {
    cluster: usize,
    name: Option<String>,
    words: String,
    count: usize,
    /// The firmest first.
    members: Vec<Member>,
}

/// In standard deviations of the usual noise.
#[derive(Debug, Serialize)]
struct Member {
    rows: usize,
    shape: Vec<f64>,
    /// Evenly spaced quantiles, which draw the ECDF.
    quantiles: Vec<f64>,
}

/// The events of one cluster, each with its membership and its series.
type Members<'a> = Vec<(f64, &'a Header, &'a Event)>;

/// The clusters of `events`, the highest number first.
pub(crate) fn kinds<'a>(
    events: impl Iterator<Item = (&'a Header, &'a Event)>,
    words: &[String],
) -> Vec<Kind> {
    let mut clusters: BTreeMap<usize, Members<'_>> = BTreeMap::new();
    for (header, event) in events {
        if let Some(own) = event.cluster {
            clusters.entry(own.cluster).or_default().push((own.membership, header, event));
        }
    }
    let kind = |(place, (cluster, mut members)): (usize, (usize, Members<'_>))| {
        members.sort_by(|a, b| b.0.total_cmp(&a.0));
        // Members of every degree of firmness are drawn, or the kind would look tidier than it is.
        let drawn =
            members.iter().step_by(members.len().div_ceil(MEMBERS)).filter(|_| place < KINDS);
        Kind {
            cluster,
            name: members[0].2.cluster_name.as_deref().map(shown),
            words: cluster
                .checked_sub(1)
                .and_then(|c| words.get(c))
                .map_or(String::new(), |w| shown(w)),
            count: members.len(),
            members: drawn
                .filter_map(|&(_, header, event)| member(departures(header, event)))
                .collect(),
        }
    };
    clusters.into_iter().rev().enumerate().map(kind).collect()
}

fn member(mut departures: Vec<f64>) -> Option<Member> {
    let (rows, last) = (departures.len(), departures.len().checked_sub(1)?);
    let points = rows.min(POINTS);
    let spread = |values: &[f64]| {
        (0..points).map(|point| rounded(values[point * last / (points - 1).max(1)])).collect()
    };
    let shape = spread(&departures);
    departures.sort_by(f64::total_cmp);
    Some(Member { rows, shape, quantiles: spread(&departures) })
}
