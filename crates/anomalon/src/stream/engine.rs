//! A series after its warm-up: each row goes through the stages, and comes out once it is final.

use anomalon_core::{Findings, Header, Mark, SegmentKind, Segmenter};

use super::evidence::Evidence;
use super::gaps::Gaps;
use super::grid::Grid;
use super::lasting_change;
use crate::events::{Alerts, Entry, Episode, Episodes, Ledger, Raise, Reporter, fade};
use crate::pipeline::Stages;
use crate::{Error, Note, Sink};

/// What is done with the training rows once the stages have been fitted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Opening {
    /// The user chose them to learn from, and they are not judged.
    Trusted,
    /// They are searched for anomalies, in hindsight.
    Searched,
}

pub(super) struct Engine {
    grid: Option<Grid>,
    evidence: Evidence,
    segmenter: Box<dyn Segmenter>,
    gaps: Gaps,
    ledger: Ledger,
    episodes: Episodes,
    alerts: Alerts,
    reporter: Reporter,
    /// The rows after which an episode is a lasting change, if such are adopted at all.
    shift_after: Option<u64>,
    /// While the training rows are searched, the last of them: nothing was known any sooner.
    hindsight: Option<Mark>,
    flagged: Vec<bool>,
    /// How many earlier rows had the newest row's time.
    repeat: u64,
    shared_steps: u64,
}

impl Engine {
    pub(super) fn new(
        stages: &Stages,
        header: Header,
        grid: Option<Grid>,
        evidence: Evidence,
        segmenter: Box<dyn Segmenter>,
    ) -> Self {
        let step = grid.map(|grid| grid.step);
        let in_calendar = step.filter(|_| header.clock.has_calendar());
        Self {
            grid,
            segmenter,
            gaps: Gaps::default(),
            ledger: Ledger::default(),
            episodes: Episodes::new(&stages.events, evidence.window()),
            alerts: Alerts::default(),
            flagged: vec![false; header.channels.len()],
            reporter: Reporter::new(header, in_calendar, evidence.window().is_some()),
            shift_after: stages
                .events
                .join
                .then(|| lasting_change::rows(stages, in_calendar, evidence.window())),
            evidence,
            hindsight: None,
            repeat: 0,
            shared_steps: 0,
        }
    }

    /// Takes the training rows through the segmenter.
    pub(super) fn replay(
        &mut self,
        past: Vec<Entry>,
        opening: Opening,
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        let slots: Vec<u64> =
            past.iter().filter(|entry| entry.has_value()).map(Entry::slot).collect();
        self.gaps = Gaps::knowing(&slots);
        self.hindsight = past.last().map(|entry| entry.at);
        for entry in past {
            if opening == Opening::Searched {
                self.judge(entry, sink)?;
                self.close_settled(sink);
                continue;
            }
            self.segmenter.push(&entry.inputs()).map_err(Error::of("segmenter"))?;
            if entry.has_value() {
                self.gaps.arrive(entry.at, entry.slot());
            }
            self.enter(entry);
        }
        if opening == Opening::Trusted {
            self.segmenter.flush();
            self.episodes.settle_all(self.ledger.end());
            self.close_settled(sink);
        }
        self.hindsight = None;
        Ok(())
    }

    pub(super) fn push(
        &mut self,
        at: Mark,
        values: &[f64],
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        let on_grid = self.grid.zip(at.time).map(|(grid, time)| grid.slot(time));
        let entry = self.evidence.weigh(at, on_grid.unwrap_or(self.evidence.next_slot()), values);
        self.judge(entry, sink)?;
        self.evidence.learn(&self.flagged);
        if let Some((rows, episode)) =
            self.shift_after.zip(self.episodes.running(self.ledger.end()))
        {
            let changed = lasting_change::due(&self.ledger, episode, rows, &self.flagged);
            if !changed.is_empty() {
                self.flush(true, sink)?;
                changed.into_iter().for_each(|channel| self.adopt(channel, rows));
            }
        }
        self.close_settled(sink);
        Ok(())
    }

    pub(super) fn finish(mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        self.flush(false, sink)?;
        self.close_settled(sink);
        self.evidence.check_length()?;
        let last = self.ledger.newest().filter(|entry| !entry.has_value());
        if let Some((gap, raise)) =
            last.and_then(|entry| Some((self.gaps.until(entry.slot() + 1)?, self.raise(entry.at))))
        {
            sink.event(self.reporter.gap(gap.before, gap.steps, raise));
        }
        let periods = self.evidence.forecaster().map(|forecaster| forecaster.periods());
        if let Some(periods) = periods.filter(|periods| !periods.is_empty()) {
            sink.note(Note::Periods { periods, step: self.reporter.step });
        }
        if self.shared_steps > 0 {
            sink.note(Note::SharedSteps(self.shared_steps));
        }
        Ok(())
    }

    fn raise(&self, seen: Mark) -> Raise {
        Raise { seen, repeat: self.repeat, raised: self.hindsight.unwrap_or(seen) }
    }

    fn enter(&mut self, entry: Entry) {
        let is_shared = self.ledger.newest().is_some_and(|last| last.slot() == entry.slot());
        self.shared_steps += u64::from(is_shared);
        self.ledger.push(entry);
    }

    /// Gives a row to the segmenter, and raises whatever it finds.
    fn judge(&mut self, mut entry: Entry, sink: &mut dyn Sink) -> Result<(), Error> {
        let is_repeat = self.ledger.newest().is_some_and(|last| last.at.time == entry.at.time);
        self.repeat = if is_repeat && entry.at.time.is_some() { self.repeat + 1 } else { 0 };
        let raise = self.raise(entry.at);
        if entry.has_value()
            && let Some(gap) = self.gaps.arrive(entry.at, entry.slot())
        {
            self.flush(false, sink)?;
            sink.event(self.reporter.gap(gap.before, gap.steps, raise));
            entry.alert = if self.hindsight.is_none() { Alerts::GAP } else { 0.0 };
        }
        let on_residuals = self.evidence.window().is_none();
        for (channel, cell) in entry.cells.iter_mut().enumerate() {
            cell.judge(self.segmenter.noise(channel).filter(|_| on_residuals));
        }

        let index = self.ledger.end();
        let findings = self.segmenter.push(&entry.inputs()).map_err(Error::of("segmenter"))?;
        self.episodes.check(findings, index + 1, self.flagged.len())?;
        entry.score = findings.score;
        self.flagged.fill(false);
        let mut raised = None;
        if let Some(segment) = &findings.open {
            segment.channels.iter().for_each(|&channel| self.flagged[channel] = true);
            let (episode, is_new) = self.episodes.open(segment, raise);
            let has_yardstick =
                segment.channels.iter().any(|&channel| !entry.cells[channel].is_flat());
            let alert = self.alerts.rate(is_new, segment.strength, has_yardstick);
            if self.hindsight.is_none() {
                entry.alert = entry.alert.max(alert);
            }
            raised = is_new.then(|| episode.preview(segment));
        }
        self.episodes.take_closed(findings);
        self.enter(entry);
        if let Some(episode) = raised {
            sink.event(self.reporter.opened(&episode, &self.ledger, self.evidence.forecaster()));
        }
        Ok(())
    }

    /// Closes every episode, the newest as a level shift if it `has_lasted`.
    fn flush(&mut self, has_lasted: bool, sink: &mut dyn Sink) -> Result<(), Error> {
        let findings: &Findings = self.segmenter.flush();
        self.episodes.check(findings, self.ledger.end(), self.flagged.len())?;
        self.episodes.take_closed(findings);
        self.episodes.settle_all(self.ledger.end());
        while let Some(episode) = self.episodes.pop() {
            self.close(&episode, has_lasted && self.episodes.is_empty(), sink);
        }
        Ok(())
    }

    /// Makes the latest rows of `channel` its new normal.
    fn adopt(&mut self, channel: usize, shift_after: u64) {
        let (first, last) = lasting_change::new_normal(&self.ledger, shift_after);
        let cells = || self.ledger.between(first, last).map(|entry| &entry.cells[channel]);
        let change: Vec<_> = cells().map(|cell| cell.seen).collect();
        let inputs = self.evidence.adopt(channel, &change);
        self.segmenter
            .adopt(channel, &inputs.unwrap_or_else(|| cells().map(|cell| cell.input).collect()));
    }

    /// Closes the episodes that nothing can change any more, and gives out the rows before them.
    fn close_settled(&mut self, sink: &mut dyn Sink) {
        while let Some(episode) = self.episodes.pop_settled() {
            self.close(&episode, false, sink);
        }
        self.ledger.release(self.episodes.final_rows(), sink);
    }

    fn close(&mut self, episode: &Episode, is_change: bool, sink: &mut dyn Sink) {
        let (first, mut last) = (episode.start(), episode.end());
        // In hindsight nothing is adopted: the forecaster has already seen how the change went on.
        let was_past = episode.raise.seen != episode.raise.raised;
        let is_change = is_change
            || (was_past && self.shift_after.is_some_and(|rows| last - first + 1 >= rows));
        let has_run = episode.pieces.iter().any(|piece| piece.kind == SegmentKind::Collective);
        if self.shift_after.is_some() && has_run && !is_change {
            last = fade::end(&self.ledger, episode, self.episodes.final_rows());
        }
        let forecaster = self.evidence.forecaster();
        sink.event(self.reporter.closed(episode, last, is_change, &mut self.ledger, forecaster));
    }
}
