//! A series after its warm-up: each row goes through the stages, and comes out once it is final.

use std::sync::Arc;

use anomalon_core::{Evidence, Findings, Header, Mark, Segment, SegmentKind, Segmenter};

use super::calendar::Calendar;
use super::gaps::{Gap, Gaps};
use super::grid::Grid;
use super::inputs::Inputs;
use super::lasting_change;
use crate::auto::Lookout;
use crate::events::{
    Alerts, Cell, Entry, Episode, Episodes, Filter, Ledger, Raise, Reporter, bulk, fade,
};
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
    calendar: Calendar,
    grid: Option<Grid>,
    inputs: Inputs,
    segmenter: Box<dyn Segmenter>,
    lookout: Option<Lookout>,
    gaps: Gaps,
    ledger: Ledger,
    episodes: Episodes,
    filter: Filter,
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
    left_out: u64,
}

impl Engine {
    pub(super) fn new(
        stages: &Stages,
        header: Header,
        (calendar, grid): (Calendar, Option<Grid>),
        inputs: Inputs,
        segmenter: Box<dyn Segmenter>,
    ) -> Self {
        let (channels, window) = (header.channels.len(), inputs.window());
        let step = grid.map(|grid| grid.step).filter(|_| header.clock.has_calendar());
        let auto = stages.auto.as_ref();
        let lookout = auto.map(|params| {
            let sensitivity = stages.controls.sensitivity;
            Lookout::new(params, sensitivity, channels, inputs.forecaster(), inputs.next_slot())
        });
        Self {
            calendar,
            grid,
            inputs,
            segmenter,
            lookout,
            gaps: Gaps::default(),
            ledger: Ledger::new(channels, auto.is_some()),
            episodes: Episodes::new(&stages.events, window),
            filter: Filter::new(&stages.controls),
            alerts: Alerts::default(),
            reporter: Reporter::new(header, step),
            shift_after: stages.events.join.then(|| lasting_change::rows(stages, step, window)),
            hindsight: None,
            flagged: vec![false; channels],
            repeat: 0,
            shared_steps: 0,
            left_out: 0,
        }
    }

    /// Takes the training rows through the segmenter.
    pub(super) fn replay(
        &mut self,
        past: Vec<Entry>,
        opening: Opening,
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        let heads = past.iter().map(|entry| &entry.head).filter(|head| head.has_value);
        self.gaps = Gaps::knowing(&heads.map(|head| head.slot).collect::<Vec<_>>());
        self.hindsight = past.last().map(|entry| entry.head.at());
        for entry in past {
            if opening == Opening::Searched {
                self.judge(entry, sink)?;
            } else {
                self.segmenter.push(&entry.inputs()).map_err(Error::of("segmenter"))?;
                if entry.head.has_value {
                    self.gaps.arrive(entry.head.at(), entry.head.slot);
                }
                let entry = self.with_noise(entry);
                self.enter(entry);
                self.episodes.settle_all(self.ledger.end());
            }
            self.close_settled(sink);
        }
        if opening == Opening::Trusted {
            self.segmenter.flush();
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
        let placed = self.calendar.place(at);
        let on_grid = self.grid.zip(placed.wall).map(|(grid, wall)| grid.slot(wall));
        let slot = on_grid.unwrap_or(self.inputs.next_slot());
        let entry = self.inputs.weigh(at, slot, placed.is_left_out, values);
        self.judge(entry, sink)?;
        self.inputs.learn(&self.flagged);
        if let Some(lookout) = &mut self.lookout {
            lookout.review(self.inputs.forecaster(), self.ledger.end());
        }
        if let Some((rows, episode)) =
            self.shift_after.zip(self.episodes.running(self.ledger.end()))
        {
            let mut astray = self.flagged.clone();
            let sightings = self.lookout.iter().flat_map(Lookout::sightings);
            sightings.flat_map(|(window, _)| &window.channels).for_each(|&c| astray[c] = true);
            let changed = lasting_change::due(&self.ledger, episode, rows, &astray);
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
        self.ledger.release(self.ledger.end(), sink);
        self.inputs.check_length()?;
        if let Some(last) = self.ledger.newest().filter(|head| !head.has_value)
            && let Some(gap) =
                self.gaps.until(last.slot + 1).and_then(|gap| self.real(gap, last.at()))
        {
            sink.event(self.reporter.gap(gap.before, gap.steps, self.raise(last.at())));
        }
        let periods = self.inputs.forecaster().map(|forecaster| forecaster.periods());
        if let Some(periods) = periods.filter(|periods| !periods.is_empty()) {
            sink.note(Note::Periods { periods, step: self.reporter.step });
        }
        if self.shared_steps > 0 {
            sink.note(Note::SharedSteps(self.shared_steps));
        }
        if self.left_out > 0 {
            sink.note(Note::LeftOut(self.left_out));
        }
        Ok(())
    }

    fn raise(&self, seen: Mark) -> Raise {
        let raised = self.hindsight.unwrap_or(seen);
        Raise { seen, repeat: self.repeat, raised, is_hindsight: self.hindsight.is_some() }
    }

    /// What is left of `gap`, which ends `at` that row, once a change of the clock is allowed for.
    fn real(&self, gap: Gap, at: Mark) -> Option<Gap> {
        let skipped = gap.before.time.zip(at.time).and_then(|(a, b)| self.calendar.skipped(a, b));
        gap.less(skipped.zip(self.grid).map_or(0, |(span, grid)| span.ratio(grid.step) as u64))
    }

    /// Notes what the segmenter takes as ordinary, if it judges residuals.
    fn with_noise(&self, mut entry: Entry) -> Entry {
        for (channel, cell) in entry.cells.iter_mut().enumerate() {
            let noise = self.segmenter.noise(channel).filter(|_| self.inputs.window().is_none());
            let last = self.ledger.newest_cell(channel).and_then(|cell| cell.noise.as_ref());
            let same = last.filter(|&last| Some(**last) == noise);
            cell.noise = same.cloned().or_else(|| noise.map(Arc::new));
        }
        entry
    }

    fn enter(&mut self, entry: Entry) {
        let is_shared = self.ledger.newest().is_some_and(|last| last.slot == entry.head.slot);
        self.shared_steps += u64::from(is_shared && !entry.head.is_left_out);
        self.left_out += u64::from(entry.head.is_left_out);
        self.ledger.push(entry);
        if let Some(lookout) = &mut self.lookout {
            lookout.observe(&mut self.ledger, self.hindsight.is_some());
        }
    }

    /// Gives a row to the segmenter and the lookout, and raises whatever they find.
    fn judge(&mut self, mut entry: Entry, sink: &mut dyn Sink) -> Result<(), Error> {
        let at = entry.head.at();
        let is_repeat = self.ledger.newest().is_some_and(|last| last.at().time == at.time);
        self.repeat = if is_repeat && at.time.is_some() { self.repeat + 1 } else { 0 };
        let raise = self.raise(at);
        if entry.head.has_value
            && let Some(gap) = self.gaps.arrive(at, entry.head.slot).and_then(|g| self.real(g, at))
        {
            self.flush(false, sink)?;
            sink.event(self.reporter.gap(gap.before, gap.steps, raise));
            entry.head.sound(if raise.is_hindsight { 0.0 } else { Alerts::GAP });
        }
        let mut entry = self.with_noise(entry);

        let findings = self.segmenter.push(&entry.inputs()).map_err(Error::of("segmenter"))?;
        self.episodes.check(findings, self.ledger.end() + 1, self.flagged.len())?;
        (entry.head.is_judged, entry.head.score) = (true, findings.score.unwrap_or(f64::NAN));
        self.flagged.fill(false);
        let mut grounds = findings.open.clone();
        if let Some(segment) = &grounds {
            segment.channels.iter().for_each(|&channel| self.flagged[channel] = true);
            let evidence =
                if self.inputs.window().is_some() { Evidence::Shape } else { Evidence::Residual };
            self.episodes.open(segment, evidence, raise);
        }
        self.episodes.take_closed(findings);
        self.enter(entry);
        for (window, evidence) in self.lookout.iter().flat_map(Lookout::sightings) {
            self.episodes.sight(window, *evidence, raise);
            grounds.get_or_insert_with(|| window.clone());
        }
        if let Some(segment) = grounds {
            self.announce(&segment, raise, sink);
        }
        Ok(())
    }

    /// Sets the alert of the newest row, which is in `segment`, and opens its event if that is new.
    fn announce(&mut self, segment: &Segment, raise: Raise, sink: &mut dyn Sink) {
        let Some(episode) = self.episodes.newest_mut() else { return };
        let is_new = episode.raised_index.is_none();
        if is_new {
            let is_acquitted = self.lookout.as_ref().is_some_and(|l| l.acquits(&segment.channels));
            if is_acquitted || !self.filter.admits(&self.ledger, episode.first, segment) {
                return;
            }
            (episode.raised_index, episode.raise.raised) = (Some(segment.last), raise.raised);
            let preview = episode.preview(segment);
            sink.event(self.reporter.opened(&preview, &self.ledger, self.inputs.forecaster()));
        }
        let by_records = self.lookout.as_mut().and_then(|l| l.alert(segment.last, is_new));
        let alert = by_records.unwrap_or_else(|| {
            let is_flat = |&c: &usize| self.ledger.newest_cell(c).is_some_and(Cell::is_flat);
            self.alerts.rate(is_new, segment.strength, !segment.channels.iter().all(is_flat))
        });
        if let Some(head) = self.ledger.newest_mut().filter(|_| !raise.is_hindsight) {
            head.sound(alert);
        }
    }

    /// Closes every episode, the newest as a level shift if it `has_lasted`.
    fn flush(&mut self, has_lasted: bool, sink: &mut dyn Sink) -> Result<(), Error> {
        let findings: &Findings = self.segmenter.flush();
        self.episodes.check(findings, self.ledger.end(), self.flagged.len())?;
        self.episodes.take_closed(findings);
        self.episodes.settle_all(self.ledger.end());
        while let Some(episode) = self.episodes.pop() {
            self.close(episode, has_lasted && self.episodes.is_empty(), sink);
        }
        Ok(())
    }

    /// Makes the latest rows of `channel` its new normal.
    fn adopt(&mut self, channel: usize, shift_after: u64) {
        let (first, last) = lasting_change::new_normal(&self.ledger, shift_after);
        let change: Vec<_> = self.ledger.seen(channel, first, last).collect();
        let as_they_were = || self.ledger.cells(channel, first, last).map(|c| c.input).collect();
        let inputs = self.inputs.adopt(channel, &change).unwrap_or_else(as_they_were);
        self.segmenter.adopt(channel, &inputs);
        if let Some(lookout) = &mut self.lookout {
            lookout.adopt(channel, shift_after as usize);
        }
    }

    /// Closes the episodes that nothing can change any more, and gives out the rows before them.
    fn close_settled(&mut self, sink: &mut dyn Sink) {
        let unsure = self.lookout.as_ref().map_or(0, Lookout::lag);
        let past_windows = self.ledger.end().saturating_sub(unsure);
        while let Some(episode) = self.episodes.pop_settled(past_windows) {
            self.close(episode, false, sink);
        }
        self.ledger.release(self.episodes.final_rows().min(past_windows), sink);
    }

    fn close(&mut self, mut episode: Episode, is_change: bool, sink: &mut dyn Sink) {
        let untrimmed = episode.end();
        if self.lookout.is_some() {
            bulk::trim(&mut episode, &self.ledger);
        }
        // What lasted may be only the slight remains of a fault that has passed.
        let is_change = is_change && episode.end() == untrimmed;
        let (first, mut last) = (episode.start(), episode.end());
        // In hindsight nothing is adopted: the forecaster has already seen how the change went on.
        let has_lasted = self.shift_after.is_some_and(|rows| last - first + 1 >= rows);
        let is_change = is_change || (episode.raise.is_hindsight && has_lasted);
        let has_run = episode.pieces.iter().any(|piece| piece.kind == SegmentKind::Collective);
        if self.shift_after.is_some() && has_run && !is_change && last == untrimmed {
            last = fade::end(&self.ledger, &episode, self.episodes.final_rows());
        }
        self.episodes.closed_at(last);
        if episode.raised_index.is_some() {
            let forecaster = self.inputs.forecaster();
            sink.event(self.reporter.closed(
                &episode,
                last,
                is_change,
                &mut self.ledger,
                forecaster,
            ));
        }
    }
}
