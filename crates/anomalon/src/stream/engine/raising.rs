//! Judging a row, and raising what it shows.

use std::sync::Arc;

use anomalon_core::{Evidence, Mark, Segment};

use super::Engine;
use crate::auto::Lookout;
use crate::events::{Alerts, Cell, Entry, Head, Raise};
use crate::stream::gaps::Gap;
use crate::{Error, Sink};

impl Engine {
    /// Gives a row to the segmenter and the lookout, and raises whatever they find.
    pub(super) fn judge(&mut self, mut entry: Entry, sink: &mut dyn Sink) -> Result<(), Error> {
        let at = entry.head.at();
        let is_repeat = self.ledger.newest().is_some_and(|last| last.at().time == at.time);
        self.repeat = if is_repeat && at.time.is_some() { self.repeat + 1 } else { 0 };
        let raise = self.raise(at);
        self.mind_gaps(&mut entry.head, raise, sink)?;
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

    /// Opens a gap once enough rows have come with no value, and closes one at a row that has.
    fn mind_gaps(
        &mut self,
        head: &mut Head,
        raise: Raise,
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        let gap = match head.has_value {
            true => self.gaps.arrive(head.at(), head.slot),
            false if self.is_silent => return Ok(()),
            false => self.gaps.until(head.slot + 1),
        };
        let Some(gap) = gap.and_then(|gap| self.real(gap, head.at())) else { return Ok(()) };
        if !std::mem::replace(&mut self.is_silent, !head.has_value) {
            sink.event(self.reporter.open_gap(gap.before, gap.steps, raise));
        }
        if head.has_value {
            self.flush(false, sink)?;
            sink.event(self.reporter.gap(gap.before, gap.steps, raise));
            head.sound(if raise.is_hindsight { 0.0 } else { Alerts::GAP });
        }
        Ok(())
    }

    /// What is left of `gap`, which ends `at` that row, once a change of the clock is allowed for.
    pub(super) fn real(&self, gap: Gap, at: Mark) -> Option<Gap> {
        let skipped = gap.before.time.zip(at.time).and_then(|(a, b)| self.calendar.skipped(a, b));
        gap.less(skipped.zip(self.grid).map_or(0, |(span, grid)| span.ratio(grid.step) as u64))
    }

    pub(super) fn raise(&self, seen: Mark) -> Raise {
        let raised = self.hindsight.unwrap_or(seen);
        Raise { seen, repeat: self.repeat, raised, is_hindsight: self.hindsight.is_some() }
    }

    /// Notes what the segmenter takes as ordinary, if it judges residuals.
    pub(super) fn with_noise(&self, mut entry: Entry) -> Entry {
        for (channel, cell) in entry.cells.iter_mut().enumerate() {
            let noise = self.segmenter.noise(channel).filter(|_| self.inputs.window().is_none());
            let last = self.ledger.newest_cell(channel).and_then(|cell| cell.noise.as_ref());
            let same = last.filter(|&last| Some(**last) == noise);
            cell.noise = same.cloned().or_else(|| noise.map(Arc::new));
        }
        entry
    }

    pub(super) fn enter(&mut self, entry: Entry) {
        let is_shared = self.ledger.newest().is_some_and(|last| last.slot == entry.head.slot);
        self.shared_steps += u64::from(is_shared && !entry.head.is_left_out);
        self.left_out += u64::from(entry.head.is_left_out);
        self.ledger.push(entry);
        if let Some(lookout) = &mut self.lookout {
            lookout.observe(&mut self.ledger, self.hindsight.is_some());
        }
    }
}
