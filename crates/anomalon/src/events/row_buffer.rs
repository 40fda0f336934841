//! The rows whose results can still change, and a few before them.

use std::collections::VecDeque;
use std::ops::Range;

use anomalon_core::{Mark, Observation, Row};

use super::bounds::Bounds;
use crate::evidence::Share;
use crate::forecast::{Cell, Entry, Head};
use crate::fusion::ScoreRule;
use crate::sink::Sink;

/// Rows kept after they are final, to show what led up to an event.
pub(super) const LEAD_IN: u64 = 64;
/// Room is made and given back by this many rows, or an eighth of those held if that is more.
const ROOM: usize = 32;

/// Rows by index, which counts them in the order the segmenter had them.
#[derive(Debug)]
pub(crate) struct RowBuffer {
    heads: VecDeque<Head>,
    /// For each channel, a cell for each head.
    columns: Vec<VecDeque<Cell>>,
    /// The index of the oldest row held, and of the first that has not been given out.
    pub first: u64,
    pub released: u64,
    /// For each channel, the limits that it keeps to.
    pub bounds: Vec<Bounds>,
    score_rule: ScoreRule,
}

impl RowBuffer {
    pub(crate) fn new(channels: usize, score_rule: ScoreRule) -> Self {
        Self {
            heads: VecDeque::new(),
            columns: vec![VecDeque::new(); channels],
            first: 0,
            released: 0,
            bounds: vec![Bounds::default(); channels],
            score_rule,
        }
    }

    /// The index of the next row.
    pub(crate) fn end(&self) -> u64 {
        self.first + self.heads.len() as u64
    }

    pub(crate) fn newest(&self) -> Option<&Head> {
        self.heads.back()
    }

    pub(crate) fn newest_mut(&mut self) -> Option<&mut Head> {
        self.heads.back_mut()
    }

    pub(crate) fn newest_cell(&self, channel: usize) -> Option<&Cell> {
        self.columns[channel].back()
    }

    /// Takes a row, and gives back the room that its cells had.
    pub(crate) fn push(&mut self, Entry { head, mut cells }: Entry) -> Vec<Cell> {
        for (channel, cell) in cells.drain(..).enumerate() {
            self.bounds[channel].observe(head.given(channel, cell.raw));
            append(&mut self.columns[channel], cell);
        }
        append(&mut self.heads, head);
        cells
    }

    fn places(&self, first: u64, last: u64) -> Range<usize> {
        let place = |index: u64| (index.clamp(self.first, self.end()) - self.first) as usize;
        place(first)..place(last.saturating_add(1).max(first))
    }

    /// The rows from `first` to `last`, as far as they are held.
    pub(crate) fn heads(&self, first: u64, last: u64) -> impl Iterator<Item = &Head> + Clone {
        self.heads.range(self.places(first, last))
    }

    pub(super) fn heads_mut(&mut self, first: u64, last: u64) -> impl Iterator<Item = &mut Head> {
        self.heads.range_mut(self.places(first, last))
    }

    /// The index of the first row that is held and is not before `slot`.
    pub(crate) fn index_of(&self, slot: u64) -> u64 {
        self.first + self.heads.partition_point(|head| head.slot < slot) as u64
    }

    /// One channel of those rows.
    pub(crate) fn cells(
        &self,
        channel: usize,
        first: u64,
        last: u64,
    ) -> impl Iterator<Item = &Cell> + Clone {
        self.columns[channel].range(self.places(first, last))
    }

    pub(super) fn cells_mut(
        &mut self,
        channel: usize,
        first: u64,
        last: u64,
    ) -> impl Iterator<Item = &mut Cell> {
        let places = self.places(first, last);
        self.columns[channel].range_mut(places)
    }

    /// The same as the stages saw it.
    pub(crate) fn seen(
        &self,
        channel: usize,
        first: u64,
        last: u64,
    ) -> impl Iterator<Item = Observation> + Clone {
        self.cells(channel, first, last).zip(self.heads(first, last)).map(|(c, head)| c.seen(head))
    }

    /// Each row that is held, with its values as they were given.
    pub(crate) fn values(&self) -> impl Iterator<Item = (Mark, Vec<f64>)> {
        let values = |place: usize| self.columns.iter().map(|column| column[place].raw).collect();
        self.heads.iter().enumerate().map(move |(place, head)| (head.at(), values(place)))
    }

    /// Gives out the rows before index `end`.
    pub(crate) fn release(&mut self, end: u64, sink: &mut dyn Sink) {
        while self.released < end.min(self.end()) {
            sink.row(self.row((self.released - self.first) as usize));
            self.released += 1;
            if self.released - self.first > LEAD_IN {
                drop_oldest(&mut self.heads);
                self.columns.iter_mut().for_each(drop_oldest);
                self.first += 1;
            }
        }
    }

    /// The newest row as it stands.
    pub(crate) fn newest_row(&self) -> Option<Row> {
        Some(self.row(self.heads.len().checked_sub(1)?))
    }

    /// Every row that is held, as it stands.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Row> {
        (0..self.heads.len()).map(|place| self.row(place))
    }

    /// Adds `shares` to the scores of the latest rows.
    pub(crate) fn add_to_scores(&mut self, shares: &[Share]) {
        for &Share { channel, rows, amount } in shares {
            let latest = self.columns[channel].iter_mut().rev().take(rows);
            latest.for_each(|cell| cell.added_score += amount as f32);
        }
    }

    fn row(&self, place: usize) -> Row {
        let head = &self.heads[place];
        let cells = || self.columns.iter().map(|column| &column[place]);
        let values = cells().enumerate().map(|(channel, cell)| head.given(channel, cell.raw));
        let mut row = Row::unjudged(head.at(), values);
        if !head.is_judged {
            return row;
        }
        let added_score = pooled(cells().map(|cell| f64::from(cell.added_score)));
        let score = (self.score_rule)(head.score, added_score);
        row.score = (!head.score.is_nan()).then_some(score);
        (row.alert, row.anomaly) = (head.alert(), head.anomaly);
        for (channel, (reading, cell)) in row.readings.iter_mut().zip(cells()).enumerate() {
            let own =
                |figure: f64| Some(head.in_own_unit(channel, figure)).filter(|own| own.is_finite());
            let expected = head.in_own_unit(channel, cell.expected);
            let figure = |value: f64| Some(self.bounds[channel].keep(own(value)?, expected));
            reading.expected = figure(cell.ordinary());
            reading.statistic = Some(cell.input).filter(|input| input.is_finite());
            reading.score = reading.statistic.map(|_| f64::from(cell.added_score));
            let forecast = cell.forecast();
            reading.trend = own(forecast.baseline - forecast.season + cell.bias());
            reading.season = reading.trend.map(|_| forecast.season * head.unit(channel));
            if let Some(noise) = &cell.noise {
                let edge = |edge: f64| figure(forecast.value_at(edge));
                (reading.lower, reading.upper) = (edge(noise.lower), edge(noise.upper));
            }
        }
        row
    }
}

/// The `scores` of a row's channels as one. The norm of order four grows with the number of channels
/// that are astray, yet lets one among a thousand stand out.
fn pooled(mut scores: impl ExactSizeIterator<Item = f64>) -> f64 {
    match scores.len() {
        1 => scores.next().unwrap_or(0.0),
        count => (scores.map(|score| score.powi(4)).sum::<f64>() / count as f64).sqrt().sqrt(),
    }
}

fn room<T>(rows: &VecDeque<T>) -> usize {
    ROOM.max(rows.len() / 8)
}

/// Doubling, as a queue does by itself, would double the largest part of a series' state.
fn append<T>(rows: &mut VecDeque<T>, row: T) {
    if rows.len() == rows.capacity() {
        rows.reserve_exact(room(rows));
    }
    rows.push_back(row);
}

fn drop_oldest<T>(rows: &mut VecDeque<T>) {
    rows.pop_front();
    if rows.capacity() > rows.len() + 4 * room(rows) {
        rows.shrink_to(rows.len() + room(rows));
    }
}
