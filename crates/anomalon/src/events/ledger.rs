//! The rows whose results can still change, and a few before them.

use std::collections::VecDeque;

use anomalon_core::{Mark, Noise, Observation, Row};

use crate::Sink;

/// Rows kept after they are final, to show what led up to an event.
pub(super) const LEAD_IN: u64 = 64;

/// One channel of a row.
#[derive(Debug, Clone)]
pub(crate) struct Cell {
    /// The value as it was given.
    raw: f64,
    pub seen: Observation,
    /// What the segmenter was given.
    pub input: f64,
    /// What the segmenter took as ordinary then.
    pub noise: Option<Noise>,
    /// The value to report as expected, NaN if the row was not judged.
    pub expected: f64,
}

impl Cell {
    pub(crate) fn new(raw: f64, seen: Observation, input: f64) -> Self {
        Self { raw, seen, input, noise: None, expected: f64::NAN }
    }

    pub(crate) fn judge(&mut self, noise: Option<Noise>) {
        self.noise = noise;
        self.expected = self.seen.forecast.expected + self.bias();
    }

    /// How far ordinary values lie from the forecast. With no forecaster, it is their level.
    pub(super) fn bias(&self) -> f64 {
        self.noise.map_or(0.0, |noise| noise.centre * self.seen.forecast.spread)
    }

    /// The standard deviation of ordinary errors, in the series' unit, if it is known and not zero.
    pub(super) fn scale(&self) -> Option<f64> {
        self.noise
            .map(|noise| noise.scale * self.seen.forecast.spread)
            .filter(|scale| scale.is_normal())
    }

    /// Whether the channel had shown no noise at all.
    pub(crate) fn is_flat(&self) -> bool {
        self.noise.is_some_and(|noise| noise.scale == 0.0)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub at: Mark,
    /// Never empty.
    pub cells: Vec<Cell>,
    pub score: Option<f64>,
    pub alert: f64,
    pub anomaly: bool,
}

impl Entry {
    pub(crate) fn new(at: Mark, cells: Vec<Cell>) -> Self {
        Self { at, cells, score: None, alert: 0.0, anomaly: false }
    }

    pub(crate) fn slot(&self) -> u64 {
        self.cells[0].seen.slot
    }

    pub(crate) fn has_value(&self) -> bool {
        self.cells.iter().any(|cell| cell.raw.is_finite())
    }

    pub(crate) fn inputs(&self) -> Vec<f64> {
        self.cells.iter().map(|cell| cell.input).collect()
    }
}

/// Entries by index, which counts rows in the order the segmenter had them.
#[derive(Debug, Default)]
pub(crate) struct Ledger {
    entries: VecDeque<Entry>,
    first: u64,
    released: u64,
    /// For each channel, whether it has had a negative value.
    is_signed: Vec<bool>,
}

impl Ledger {
    /// The index of the next entry.
    pub(crate) fn end(&self) -> u64 {
        self.first + self.entries.len() as u64
    }

    pub(crate) fn newest(&self) -> Option<&Entry> {
        self.entries.back()
    }

    pub(crate) fn push(&mut self, entry: Entry) {
        self.is_signed.resize(entry.cells.len(), false);
        self.is_signed
            .iter_mut()
            .zip(&entry.cells)
            .for_each(|(is, cell)| *is |= cell.seen.value < 0.0);
        self.entries.push_back(entry);
    }

    fn places(&self, first: u64, last: u64) -> std::ops::Range<usize> {
        let place = |index: u64| (index.clamp(self.first, self.end()) - self.first) as usize;
        place(first)..place(last.saturating_add(1).max(first))
    }

    /// The entries from `first` to `last`, as far as they are held.
    pub(crate) fn between(&self, first: u64, last: u64) -> impl Iterator<Item = &Entry> + Clone {
        self.entries.range(self.places(first, last))
    }

    pub(super) fn between_mut(
        &mut self,
        first: u64,
        last: u64,
    ) -> impl Iterator<Item = &mut Entry> {
        self.entries.range_mut(self.places(first, last))
    }

    /// Gives out the rows before index `end`.
    pub(crate) fn release(&mut self, end: u64, sink: &mut dyn Sink) {
        while self.released < end.min(self.end()) {
            sink.row(self.row((self.released - self.first) as usize));
            self.released += 1;
            if self.released - self.first > LEAD_IN {
                self.entries.pop_front();
                self.first += 1;
            }
        }
    }

    fn row(&self, place: usize) -> Row {
        let entry = &self.entries[place];
        let mut row = Row::unjudged(entry.at, entry.cells.iter().map(|cell| cell.raw));
        (row.alert, row.score, row.anomaly) = (entry.alert, entry.score, entry.anomaly);
        for ((reading, cell), &is_signed) in
            row.readings.iter_mut().zip(&entry.cells).zip(&self.is_signed)
        {
            // A series that has never been negative, such as a count, is not expected to be.
            let floor = if is_signed { f64::NEG_INFINITY } else { 0.0 };
            let figure = |value: f64| value.is_finite().then(|| value.max(floor));
            reading.expected = figure(cell.expected);
            reading.statistic = Some(cell.input).filter(|input| input.is_finite());
            if let Some(noise) = cell.noise {
                let edge =
                    |edge: f64| cell.expected + (edge - noise.centre) * cell.seen.forecast.spread;
                (reading.lower, reading.upper) =
                    (figure(edge(noise.lower)), figure(edge(noise.upper)));
            }
        }
        row
    }
}
