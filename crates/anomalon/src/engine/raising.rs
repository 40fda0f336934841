//! Judging a row, and raising what it shows.

use anomalon_core::{Mark, Segment, SegmentKind};

use super::state::Engine;
use crate::alerting::{self, PAGE};
use crate::diagnosis::{Decision, Diagnosis};
use crate::error::Error;
use crate::events::Raise;
use crate::evidence::{Basis, Evidence, Maturity};
use crate::forecast::{Cell, Entry, Head};
use crate::sink::{Note, Sink};
use crate::time::Gap;

/// Beside a complete forecast, a segment with this many times the evidence that it needs is never routine:
/// ten standard deviations, for one row. Two faults in a year of days would otherwise hide the third.
const GROSS: f64 = 4.0;

impl Engine {
    /// Gives a row to the segmenter and the sources of evidence, and raises whatever they find.
    pub(super) fn judge(&mut self, mut entry: Entry, sink: &mut dyn Sink) -> Result<(), Error> {
        let at = entry.head.at;
        let is_repeat = self.buffer.newest_place().is_some_and(|(last, _)| last.time == at.time);
        self.repeat = if is_repeat && at.time.is_some() { self.repeat + 1 } else { 0 };
        let raise = self.raise(at);
        self.track_gaps(&mut entry.head, raise, sink)?;
        self.add_noise(&mut entry);

        entry.head.is_judged = self.has_stages();
        let findings = self.segments.push(&entry).map_err(Error::of("segmenter"))?;
        self.episodes.check(findings, self.buffer.end() + 1, self.flagged.len())?;
        entry.head.score = findings.score.unwrap_or(f64::NAN);
        let (score, strength) = (findings.score, findings.open.as_ref().map(|own| own.strength));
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
        for (window, basis) in self.fusion.windows() {
            self.episodes.add_window(window, basis.clone(), raise);
            grounds.get_or_insert_with(|| window.clone());
        }
        if let Some(episode) = self.episodes.newest_mut().filter(|_| self.fusion.verdict.is_record)
        {
            episode.evidence.insert(Basis::BuiltIn(Evidence::Record));
        }
        self.put_back_early_page(raise);
        let decision = grounds.map_or(Decision::Ordinary, |own| self.announce(&own, raise, sink));
        if self.fusion.is_explained {
            self.fusion.update_measurements();
        }
        if self.stages.explained == Some(at.row) && self.has_stages() {
            let (step, is_hindsight) = (self.builder.step, raise.is_hindsight);
            let sources = self.fusion.measurements.clone();
            let diagnosis =
                Diagnosis { at, step, is_hindsight, score, strength, sources, decision };
            sink.note(Note::Explained(Box::new(diagnosis)));
        }
        Ok(())
    }

    /// Sets the alert of the newest row, which is in `segment`, and opens its event if that is new.
    fn announce(&mut self, segment: &Segment, raise: Raise, sink: &mut dyn Sink) -> Decision {
        if self.is_provisional && self.did_the_same_yesterday() {
            return Decision::Routine;
        }
        let Some(newest) = self.episodes.pending.back() else { return Decision::Ordinary };
        let is_new = newest.raised_index.is_none();
        let has_only_drifted =
            || self.stages.rates_by_surprise && self.has_only_drifted(&segment.channels);
        if is_new && (!self.is_worth_raising(segment) || has_only_drifted()) {
            return Decision::Routine;
        } else if is_new && !self.filter.admits(&self.buffer, newest.first, segment) {
            return Decision::Filtered;
        }
        let since = is_new.then(|| self.began(newest, &segment.channels)).flatten();
        since.into_iter().for_each(|since| self.episodes.backdate_newest(since));
        if let Some(episode) = self.episodes.newest_mut().filter(|_| is_new) {
            (episode.raised_index, episode.raise.raised) = (Some(segment.last), raise.raised);
            if self.is_provisional {
                // Its id comes from the row of its page, which is all that the warm-up keeps of it.
                episode.raise = raise;
            }
            let preview = episode.preview(segment);
            sink.event(self.builder.opened(&preview, &self.buffer, &self.inputs));
        }
        let mut alert = self.pager.rate(segment.last, self.fusion.verdict, is_new);
        if !self.stages.rates_by_surprise {
            let has_scale = !self.is_flat(&segment.channels);
            let by_strength = self.alerts.rate(is_new, segment.strength, has_scale);
            alert = if alert >= PAGE { alert.max(by_strength) } else { by_strength };
        }
        if alert > 0.0 && !raise.is_hindsight {
            self.buffer.raise_alert(alert);
        }
        if is_new { Decision::Opened } else { Decision::Continued }
    }

    /// Whether the newest row, which is in `segment`, is strange enough to open an event.
    fn is_worth_raising(&self, segment: &Segment) -> bool {
        if self.is_provisional {
            return self.pager.would_page(segment.last, self.fusion.verdict);
        }
        // Any departure from a flat series is worth knowing of, though it may be too small to page.
        !self.stages.rates_by_surprise
            || !self.fusion.windows().is_empty()
            || self.is_flat(&segment.channels)
            || (segment.strength >= GROSS
                && self.are_all(&segment.channels, |own| own.forecast.is_complete))
            || !self.fusion.is_routine(&segment.channels, self.stages.controls.sensitivity)
    }

    /// Whether `channels` had shown no noise at all, as of the newest row.
    fn is_flat(&self, channels: &[usize]) -> bool {
        self.are_all(channels, Cell::is_flat)
    }

    fn are_all(&self, channels: &[usize], holds: fn(&Cell) -> bool) -> bool {
        channels.iter().all(|&channel| self.buffer.newest_cell(channel).as_ref().is_some_and(holds))
    }

    /// Gives the newest row the page that it had during the warm-up, if any, and makes sure that the
    /// event which that opened is closed in its turn.
    fn put_back_early_page(&mut self, raise: Raise) {
        let row = self.buffer.end() - 1;
        let Some(page) = self.early_pages.pop_front_if(|page| page.row == row) else { return };
        self.buffer.raise_alert(page.alert);
        let kind = if page.first == row { SegmentKind::Point } else { SegmentKind::Collective };
        let window = Segment::new(kind, page.first..=row, vec![page.channel], 1.0);
        self.episodes.add_window(&window, page.basis, raise);
        match (self.episodes.newest_mut(), page.raise) {
            (Some(episode), Some(told)) if episode.raised_index.is_some() => {
                episode.merged.push(told)
            }
            (Some(episode), Some(told)) => {
                (episode.raise, episode.raised_index) = (told, Some(row))
            }
            _ => {}
        }
    }

    /// Opens a gap once enough rows have come with no value, and closes one at a row that has.
    fn track_gaps(
        &mut self,
        head: &mut Head,
        raise: Raise,
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        let gap = match head.has_value {
            true => self.gaps.arrive(head.at, head.slot),
            false if self.is_silent => return Ok(()),
            false => self.gaps.until(head.slot + 1),
        };
        let Some(gap) = gap.and_then(|gap| self.real(gap, head.at)) else { return Ok(()) };
        if !std::mem::replace(&mut self.is_silent, !head.has_value) {
            sink.event(self.builder.open_gap(gap.before, gap.steps, raise));
        }
        if head.has_value {
            self.flush(false, sink)?;
            sink.event(self.builder.gap(gap.before, gap.steps, raise));
            head.raise_alert(if raise.is_hindsight { 0.0 } else { alerting::GAP });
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
    pub(super) fn add_noise(&self, entry: &mut Entry) {
        if self.inputs.window().is_none() {
            let cells = entry.cells.iter_mut().enumerate();
            cells.for_each(|(channel, cell)| cell.noise = self.segments.noise(channel));
        }
    }

    pub(super) fn enter(&mut self, entry: Entry) {
        let is_shared = self.buffer.newest_place().is_some_and(|(_, last)| last == entry.head.slot);
        self.shared_steps += u64::from(is_shared && !entry.head.is_left_out);
        self.left_out += u64::from(entry.head.is_left_out);
        let values = entry.cells.iter().map(|cell| cell.value(&entry.head));
        self.history.push(entry.head.slot, values, |own| entry.cells[own].scale().unwrap_or(0.0));
        self.fusion.is_explained = self.stages.explained.is_some();
        self.fusion.maturity = match self.hindsight {
            // What sets peers apart has no cycle to wait for.
            _ if self.borrowed_rows > 0 => Maturity::Hindsight,
            _ if self.is_provisional => Maturity::Provisional,
            Some(_) => Maturity::Hindsight,
            None => Maturity::Running,
        };
        self.fusion.observe(self.buffer.end(), &entry, &self.flagged, self.builder.step);
        self.buffer.push(&entry);
        self.buffer.add_to_scores(self.fusion.shares());
        self.inputs.spare_cells = entry.cells;
    }
}
