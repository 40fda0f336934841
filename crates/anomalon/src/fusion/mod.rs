//! Joining what the sources of evidence say of a row. No source is known here by name.

use anomalon_core::{Forecaster, Segment};

use crate::evidence::{Basis, Report, Share, Source};
use crate::forecast::Entry;

/// Makes a row's score from the segmenter's own, and what the sources have added.
pub(crate) type ScoreRule = fn(f64, f64) -> f64;

/// The rule that counts both in full.
pub(crate) fn sum(own: f64, added: f64) -> f64 {
    own + added
}

#[derive(Default)]
pub(crate) struct Fusion {
    pub sources: Vec<Box<dyn Source>>,
    report: Report,
    /// For each source, how many of the report's windows are its own.
    counts: Vec<usize>,
}

impl Fusion {
    pub(crate) fn new(sources: Vec<Box<dyn Source>>) -> Self {
        Self { sources, ..Self::default() }
    }

    /// Gives every source the newest row, whose index is `row`.
    pub(crate) fn observe(&mut self, row: u64, entry: &Entry, is_training: bool) {
        self.report.row = row;
        self.report.windows.clear();
        self.report.shares.clear();
        self.counts.clear();
        for source in &mut self.sources {
            let before = self.report.windows.len();
            source.observe(entry, is_training, &mut self.report);
            self.counts.push(self.report.windows.len() - before);
        }
    }

    /// The anomalous windows that end at the newest row. One source's word is enough.
    pub(crate) fn windows(&self) -> &[(Segment, Basis)] {
        &self.report.windows
    }

    /// What the newest row adds to the scores of the latest rows.
    pub(crate) fn shares(&self) -> &[Share] {
        &self.report.shares
    }

    /// How many of the latest rows a later window may still cover.
    pub(crate) fn lag(&self) -> u64 {
        self.sources.iter().map(|source| source.lag()).max().unwrap_or(0)
    }

    /// Whether a source puts the newest row of `channels` down to a poor forecast, and no other
    /// finds it anomalous.
    pub(crate) fn suppresses(&self, channels: &[usize]) -> bool {
        self.sources.iter().zip(&self.counts).any(|(source, &own)| {
            own == self.report.windows.len() && source.blames_the_forecast(channels)
        })
    }

    /// The loudest of the sources' alerts for the newest row, in an event that `is_new` or not.
    pub(crate) fn alert(&mut self, is_new: bool) -> f64 {
        let row = self.report.row;
        self.sources.iter_mut().map(|source| source.alert(row, is_new)).fold(0.0, f64::max)
    }

    /// Whether [`alert`](Self::alert) speaks for the events that the segmenter raises too.
    pub(crate) fn rates_every_event(&self) -> bool {
        self.sources.iter().any(|source| source.rates_every_event())
    }

    /// Lets the sources follow what `forecaster` has found after so many `rows`.
    pub(crate) fn review(&mut self, forecaster: Option<&dyn Forecaster>, rows: u64) {
        self.sources.iter_mut().for_each(|source| source.review(forecaster, rows));
    }

    /// Takes the last `rows` rows of `channel` as its new normal.
    pub(crate) fn adopt(&mut self, channel: usize, rows: usize) {
        self.sources.iter_mut().for_each(|source| source.adopt(channel, rows));
    }
}
