//! The scores of a series' channels against time, as a grid of bytes.

use anomalon_core::{Event, Header, Row};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Serialize;

use crate::page::shown;
use crate::trace::position;

/// The most channels and columns of one map, and the cells of all the maps together.
const MOST_CHANNELS: usize = 40;
const MOST_COLUMNS: usize = 4000;
const CELLS: usize = 600_000;
/// A cell is blank up to the score that this share of cells are below, and then darkens with its logarithm.
const ORDINARY: f64 = 0.9;
/// The darkest is at least this many times that score, so that a quiet series does not look alarming.
const LEAST_CONTRAST: f64 = 4.0;

#[derive(Debug, Serialize)]
pub(crate) struct HeatMap {
    /// The channels from the top, and how many more there are.
    names: Vec<String>,
    left_out: usize,
    /// Where each column begins, and where the last one ends.
    x: Vec<f64>,
    /// From 0 to 255, channel after channel, in base 64.
    cells: String,
}

/// The places of the channels of `header`, the most blamed in `events` first. Long events count for more.
pub(crate) fn by_blame(header: &Header, events: &[Event]) -> Vec<usize> {
    let mut blame = std::collections::HashMap::<&str, f64>::new();
    for event in events {
        let weight = (crate::events::rows(event) as f64).sqrt();
        event
            .blame
            .iter()
            .for_each(|own| *blame.entry(&own.channel).or_default() += weight * own.share);
    }
    let of = |place: &usize| blame.get(&*header.channels[*place]).copied().unwrap_or(0.0);
    let mut places: Vec<usize> = (0..header.channels.len()).collect();
    places.sort_by(|a, b| of(b).total_cmp(&of(a)));
    places
}

/// A map in the making. Each column has the highest scores of a run of rows.
pub(crate) struct Builder {
    channels: Vec<usize>,
    run: usize,
    rows: usize,
    x: Vec<f64>,
    end: f64,
    scores: Vec<Vec<f64>>,
}

impl Builder {
    /// For `count` rows with these `channels` from the top, in a report of so many `maps`.
    pub(crate) fn new(channels: &[usize], count: usize, maps: usize) -> Self {
        let channels = channels[..channels.len().min(MOST_CHANNELS)].to_vec();
        let columns = (CELLS / maps.max(1) / (channels.len() + 8)).clamp(1, MOST_COLUMNS);
        let scores = vec![Vec::new(); channels.len()];
        Self {
            channels,
            run: count.div_ceil(columns).max(1),
            rows: 0,
            x: Vec::new(),
            end: 0.0,
            scores,
        }
    }

    pub(crate) fn push(&mut self, row: &Row) {
        self.end = position(row.at);
        if self.rows.is_multiple_of(self.run) {
            self.x.push(self.end);
            self.scores.iter_mut().for_each(|own| own.push(0.0));
        }
        self.rows += 1;
        for (scores, &channel) in self.scores.iter_mut().zip(&self.channels) {
            let score = row.readings.get(channel).and_then(|own| own.score).unwrap_or(0.0);
            scores.last_mut().into_iter().for_each(|own| *own = own.max(score));
        }
    }

    /// The map of the series with this `header`, unless its method gives its channels no scores.
    pub(crate) fn finish(mut self, header: &Header) -> Option<HeatMap> {
        let all = || self.scores.iter().flatten().copied();
        let least = anomalon_support::robust::quantile(all().filter(|&own| own > 0.0), ORDINARY)?;
        let most = all().fold(LEAST_CONTRAST * least, f64::max);
        let shade = |score: f64| (255.0 * (score / least).ln() / (most / least).ln()) as u8;
        let cells = STANDARD.encode(all().map(shade).collect::<Vec<u8>>());
        self.x.push(self.end);
        Some(HeatMap {
            names: self.channels.iter().map(|&own| shown(&header.channels[own])).collect(),
            left_out: header.channels.len() - self.channels.len(),
            x: self.x,
            cells,
        })
    }
}
