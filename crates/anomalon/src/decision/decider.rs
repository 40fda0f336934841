//! From a row and its segment to a verdict.

use anomalon_core::{Observation, ObservedRow, Segment, SegmentKind, Span};
use anomalon_evidence::{
    Added, Assessment, Assessor, Basis, Finding, Measurement, Pager, Share, faint_alert,
};

use super::strength::Alerts;
use crate::forecast::{Entry, unwrapped};

/// What has been made of one row.
pub(crate) struct Verdict {
    /// The stretches that end at it and are worth an event, each with what it rests on. Those worth most come first.
    pub windows: Vec<(Segment, Vec<Basis>)>,
    /// Whether it may open an event.
    pub is_news: bool,
    /// The page that it gets if it is in one.
    pub page: Option<f64>,
}

#[derive(Default)]
pub(crate) struct Decider {
    /// The built-in sources and the trained decision. Without them every segment is an event, rated by its strength.
    pub assessor: Option<Assessor>,
    pub added: Vec<Added>,
    pub pager: Pager,
    pub by_strength: Alerts,
    /// The newest row, and what the sources made of it.
    observations: Vec<Observation>,
    assessment: Assessment,
}

impl Decider {
    pub(crate) fn new(assessor: Option<Assessor>, added: Vec<Added>) -> Self {
        Self { assessor, added, ..Self::default() }
    }

    /// The verdict on the `entry` with this `index`, which may be in a `segment`, in a series with this `step`. Its values may
    /// `wrap` round, as angles do.
    pub(crate) fn decide(
        &mut self,
        index: u64,
        entry: &Entry,
        segment: Option<&Segment>,
        (step, wrap): (Option<Span>, Option<f64>),
    ) -> Verdict {
        if self.assessor.is_none() && self.added.is_empty() {
            return Verdict { windows: Vec::new(), is_news: true, page: None };
        }
        self.observations.clear();
        self.observations.extend(entry.cells.iter().map(|cell| cell.seen(&entry.head)));
        if let Some(period) = wrap {
            self.observations.iter_mut().for_each(|own| *own = unwrapped(*own, period));
        }
        let (row, assessment) = (ObservedRow::new(&self.observations, step), &mut self.assessment);
        assessment.clear();
        self.assessor.iter_mut().for_each(|own| own.observe(row, segment, assessment));
        self.added.iter_mut().for_each(|own| own.observe(row, assessment));
        let page = self.pager.propose(assessment, segment.is_some());
        assessment.findings.sort_by(|a, b| b.margin.total_cmp(&a.margin));
        let windows = windows(index, &assessment.findings);
        Verdict {
            is_news: self.assessor.is_none() || !windows.is_empty() || page.is_some(),
            windows,
            page,
        }
    }

    /// The alert of the newest row, which has that `verdict` and is in an event that `is_new` or not. Its segment has this
    /// `strength`, in channels that may have no scale.
    pub(crate) fn alert(
        &mut self,
        verdict: &Verdict,
        is_new: bool,
        strength: f64,
        has_scale: bool,
    ) -> f64 {
        let otherwise = match self.assessor {
            None => self.by_strength.rate(is_new, strength, has_scale),
            Some(_) if is_new => faint_alert(self.assessment.margin),
            Some(_) => 0.0,
        };
        let page = verdict.page.inspect(|&alert| self.pager.paged(alert, &self.assessment));
        page.map_or(otherwise, |page| page.max(otherwise))
    }

    /// What the newest row adds to the scores of the latest rows.
    pub(crate) fn shares(&self) -> &[Share] {
        &self.assessment.shares
    }

    /// What each source made of the newest row, and the odds of an incident over those that a page needs.
    pub(crate) fn explain(&self, step: Option<Span>) -> (Vec<Measurement>, f64) {
        let built_in = self
            .assessor
            .iter()
            .flat_map(|own| own.explain(ObservedRow::new(&self.observations, step)));
        (
            built_in.chain(self.added.iter().filter_map(Added::explain)).collect(),
            self.assessment.margin.exp(),
        )
    }

    /// How many of the latest rows a later window may still cover.
    pub(crate) fn lag(&self) -> u64 {
        let built_in = self.assessor.iter().map(Assessor::longest_window);
        built_in.chain(self.added.iter().map(Added::window)).max().unwrap_or(0) as u64
    }

    /// Tells the sources the `periods` that the forecaster has found after so many `rows`.
    pub(crate) fn set_periods(&mut self, periods: &[f64], rows: u64) {
        self.assessor.iter_mut().for_each(|own| own.set_periods(periods, rows));
        self.added.iter_mut().for_each(|own| own.source().set_periods(periods, rows));
    }

    /// Takes the last `rows` rows of `channel` as its new normal.
    pub(crate) fn adopt(&mut self, channel: usize, rows: usize) {
        self.assessor.iter_mut().for_each(|own| own.adopt(channel, rows));
        self.added.iter_mut().for_each(|own| own.source().adopt(channel, rows));
    }
}

/// Those of `findings` on the row with this `index`. Findings of one length share a window, so that a thousand channels
/// are not a thousand windows.
fn windows(index: u64, findings: &[Finding]) -> Vec<(Segment, Vec<Basis>)> {
    let mut windows: Vec<(Segment, Vec<Basis>)> = Vec::new();
    for Finding { channels, rows, bases, .. } in findings {
        let first = (index + 1).saturating_sub(*rows as u64);
        if let Some((window, known)) = windows.iter_mut().find(|own| own.0.first == first) {
            window.channels.extend(channels);
            known.extend_from_slice(bases);
        } else {
            let kind = if first == index { SegmentKind::Point } else { SegmentKind::Collective };
            windows.push((Segment::new(kind, first..=index, channels.clone(), 1.0), bases.clone()));
        }
    }
    windows
}
