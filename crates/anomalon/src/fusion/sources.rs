//! Running every source of evidence on each row.

use std::collections::BTreeSet;

use anomalon_core::{Observation, ObservedRow, Segment, SegmentKind, Span};
use anomalon_support::threads;

use super::verdict::{CORROBORATION, Finding, Verdict, Weighing};
use crate::diagnosis::Measurement;
use crate::evidence::{Basis, Calibrated, Maturity, Share, Surprise};
use crate::forecast::Entry;

/// A segment raises an event once it has a row as rare as one block in ten to this power.
const EVENT_RARITY: f64 = 2.0;

#[derive(Default)]
pub(crate) struct Fusion {
    pub sources: Vec<Calibrated>,
    pub weighing: Weighing,
    pub maturity: Maturity,

    /// What has been made of the newest row. Each surprise comes with the place of its source.
    pub verdict: Verdict,
    surprises: Vec<(usize, Surprise)>,
    windows: Vec<(Segment, Basis)>,
    shares: Vec<Share>,
    observations: Vec<Observation>,
    findings: Vec<Finding>,
    /// Whether a row is to be explained, and if so what each source last measured.
    pub is_explained: bool,
    pub measurements: Vec<Measurement>,
}

impl Fusion {
    pub(crate) fn new(sources: Vec<Calibrated>) -> Self {
        Self { sources, ..Self::default() }
    }

    /// Gives every source the newest row, whose index is `row` and whose channels may be `flagged` by
    /// the segmenter, in a series with this `step`.
    pub(crate) fn observe(
        &mut self,
        row: u64,
        entry: &Entry,
        flagged: &[bool],
        step: Option<Span>,
    ) {
        if self.sources.is_empty() {
            return;
        }
        self.observations.clear();
        self.observations.extend(entry.cells.iter().map(|cell| cell.seen(&entry.head)));
        if self.maturity == Maturity::Provisional {
            // So few rows show no model to be complete.
            self.observations.iter_mut().for_each(|seen| seen.forecast.is_complete = false);
        }
        let observed = ObservedRow::new(&self.observations, step);
        self.surprises.clear();
        self.shares.clear();
        // An ordinary surprise grades an event that a segment or several channels have opened, and no more.
        let (maturity, all_are_wanted) = (self.maturity, self.is_explained || flagged != [false]);
        threads::for_each(flagged.len(), &mut self.sources, |_, own| {
            own.observe(observed, flagged, maturity, all_are_wanted)
        });
        for (place, source) in self.sources.iter().enumerate() {
            source.surprises.iter().for_each(|&own| self.surprises.push((place, own)));
            source.shares.iter().for_each(|&own| self.shares.push(own));
        }
        self.verdict = self.weighing.weigh(row, &self.surprises, flagged, &mut self.findings);

        self.windows.clear();
        for finding in std::mem::take(&mut self.findings) {
            self.add_window(finding.source, finding.first(row), row, vec![finding.channel]);
        }
        let is_a_return = |own: &Surprise| {
            own.rows == 1 && !flagged[own.channel] && self.weighing.is_recovering(own.channel, row)
        };
        let events = self.surprises.iter().filter(|own| own.1.is_an_event && !is_a_return(&own.1));
        for (source, surprise) in events.copied().collect::<Vec<_>>() {
            let channels = self.sources[source].pooled_channels().unwrap_or(vec![surprise.channel]);
            self.add_window(source, (row + 1).saturating_sub(surprise.rows as u64), row, channels);
        }
    }

    /// Adds the window of the `source` in that place from row `first` to `row`, in these `channels`. The
    /// channels of one source share a window, so that a thousand of them are not a thousand windows.
    fn add_window(&mut self, source: usize, first: u64, row: u64, channels: Vec<usize>) {
        // A source may have been taken out since a lone row began to wait.
        let basis = &self.sources.get(source).unwrap_or(&self.sources[0]).basis;
        match self.windows.last_mut().filter(|(last, own)| last.first == first && own == basis) {
            Some((last, _)) => last.channels.extend(channels),
            None => {
                let kind = if first == row { SegmentKind::Point } else { SegmentKind::Collective };
                self.windows.push((Segment::new(kind, first..=row, channels, 1.0), basis.clone()));
            }
        }
    }

    /// The windows that end at the newest row and are worth an event. Those worth a page come first.
    pub(crate) fn windows(&self) -> &[(Segment, Basis)] {
        &self.windows
    }

    /// What the newest row adds to the scores of the latest rows.
    pub(crate) fn shares(&self) -> &[Share] {
        &self.shares
    }

    /// Whether the newest row of `channels` is what this series often does, so that a segment there
    /// is no news. It is not, if the sources have yet to learn what that is.
    pub(crate) fn is_routine(&self, channels: &[usize], sensitivity: f64) -> bool {
        let surprises = self.surprises.iter().map(|(_, own)| own);
        let channels: BTreeSet<&usize> = channels.iter().collect();
        let rarest = surprises.filter(|own| channels.contains(&own.channel)).map(|own| own.rarity);
        rarest.reduce(f64::max).is_some_and(|rarity| rarity < EVENT_RARITY - sensitivity.log10())
    }

    /// Brings the measurements up to the newest row. One stands until the next, or until its window has passed.
    pub(crate) fn update_measurements(&mut self) {
        let measurement = |(place, source): (usize, &Calibrated)| {
            let own = self.surprises.iter().filter(|own| own.0 == place).map(|own| own.1);
            let rarest = own
                .max_by(|a, b| a.excess.total_cmp(&b.excess).then(a.rarity.total_cmp(&b.rarity)));
            let is_lone =
                |own: Surprise| own.rows == 1 && (0.0..CORROBORATION).contains(&own.excess);
            Some(Measurement {
                needs_corroboration: rarest.is_some_and(is_lone),
                ..source.measurement(rarest)?
            })
        };
        let mut fresh: Vec<_> = self.sources.iter().enumerate().filter_map(measurement).collect();
        for (new, old) in fresh.iter_mut().zip(self.measurements.drain(..)) {
            if new.statistic.is_none() && old.age + 1 < old.window {
                *new = Measurement { age: old.age + 1, ..old };
            }
        }
        self.measurements = fresh;
    }

    /// How many of the latest rows a later window may still cover.
    pub(crate) fn lag(&self) -> u64 {
        self.sources.iter().map(|source| source.window().max(Weighing::LAG)).max().unwrap_or(0)
            as u64
    }

    /// Tells the sources the `periods` that the forecaster has found after so many `rows`.
    pub(crate) fn set_periods(&mut self, periods: &[f64], rows: u64) {
        self.sources.iter_mut().for_each(|source| source.set_periods(periods, rows));
    }

    /// Takes the last `rows` rows of `channel` as its new normal.
    pub(crate) fn adopt(&mut self, channel: usize, rows: usize, growth: Option<f64>) {
        self.sources.iter_mut().for_each(|source| source.adopt(channel, rows, growth));
    }
}
