//! Judging a row, and raising what it shows.

use anomalon_core::{Mark, Segment, SegmentKind};

use super::state::Engine;
use crate::decision::{self, RECORD, Verdict};
use crate::diagnosis::{Decision, Diagnosis};
use crate::error::Error;
use crate::events::Raise;
use crate::evidence::{Basis, Evidence};
use crate::forecast::{Entry, Head};
use crate::sink::{Note, Sink};

impl Engine {
    /// Takes a row that has its forecast through the segmenter, the decision and the events.
    pub(super) fn judge(
        &mut self,
        mut entry: Entry,
        sink: &mut dyn Sink,
    ) -> Result<Verdict, Error> {
        let raise = self.arrive(&mut entry.head, sink)?;
        let segment = self.segment(&mut entry, raise)?;
        let verdict = self.decider.decide(
            self.buffer.end(),
            &entry,
            segment.as_ref(),
            (self.builder.step, self.builder.wrap),
        );
        let score = entry.head.score;
        self.enter(entry);
        let decision = self.announce(segment.as_ref(), &verdict, raise, sink);
        if self.stages.explained == Some(raise.seen.row) && self.has_stages() {
            let (step, (sources, odds)) =
                (self.builder.step, self.decider.explain(self.builder.step));
            sink.note(Note::Explained(Box::new(Diagnosis {
                at: raise.seen,
                step,
                is_hindsight: raise.is_hindsight,
                score: Some(score).filter(|own| !own.is_nan()),
                strength: segment.map(|own| own.strength),
                sources,
                odds,
                decision,
            })));
        }
        Ok(verdict)
    }

    /// Places a row among those before it, and says how an event that it opened would be known.
    fn arrive(&mut self, head: &mut Head, sink: &mut dyn Sink) -> Result<Raise, Error> {
        self.timeline.count(head, self.buffer.newest_place());
        let raise = self.raise(head.at);
        let [opened, closed] = self.timeline.track_gaps(head, raise, &self.builder);
        opened.into_iter().for_each(|gap| sink.event(gap));
        if let Some(gap) = closed {
            self.flush(false, sink)?;
            head.raise_alert(if raise.is_hindsight { 0.0 } else { decision::GAP });
            sink.event(gap);
        }
        Ok(raise)
    }

    /// Gives a row to the segmenter, and returns the segment that it is in.
    fn segment(&mut self, entry: &mut Entry, raise: Raise) -> Result<Option<Segment>, Error> {
        self.add_noise(entry);
        entry.head.is_judged = self.has_stages();
        let findings = self.segments.push(entry).map_err(Error::of("segmenter"))?;
        self.episodes.check(findings, self.buffer.end() + 1, self.flagged.len())?;
        entry.head.score = findings.score.unwrap_or(f64::NAN);
        self.flagged.fill(false);
        if let Some(segment) = &findings.open {
            segment.channels.iter().for_each(|&channel| self.flagged[channel] = true);
            let evidence =
                if self.inputs.window().is_some() { Evidence::Shape } else { Evidence::Residual };
            self.episodes.open(segment, evidence, raise);
        }
        self.episodes.take_closed(findings);
        Ok(findings.open.clone())
    }

    /// Opens the event of the newest row if that is due, and sets its alert. It may be in a `segment`.
    fn announce(
        &mut self,
        segment: Option<&Segment>,
        verdict: &Verdict,
        raise: Raise,
        sink: &mut dyn Sink,
    ) -> Decision {
        for (window, bases) in &verdict.windows {
            self.episodes.add_window(window, bases, raise);
        }
        self.put_back_early_page(raise);
        let grounds = segment.or(verdict.windows.first().map(|own| &own.0));
        let Some((segment, newest)) = grounds.zip(self.episodes.pending.back()) else {
            return Decision::Ordinary;
        };
        let is_new = newest.raised_index.is_none();
        let is_news = if self.is_provisional { verdict.page.is_some() } else { verdict.is_news };
        if is_new && !is_news {
            return Decision::Routine;
        } else if is_new && !self.filter.admits(&self.buffer, newest.first, segment) {
            return Decision::Filtered;
        }
        let is_flat =
            |&channel: &usize| self.buffer.newest_cell(channel).is_some_and(|cell| cell.is_flat());
        let alert = self.decider.alert(
            verdict,
            is_new,
            segment.strength,
            !segment.channels.iter().all(is_flat),
        );
        if alert > 0.0 && !raise.is_hindsight {
            self.buffer.raise_alert(alert);
        }
        if let Some(episode) = self.episodes.newest_mut().filter(|_| verdict.page >= Some(RECORD)) {
            episode.evidence.insert(Basis::BuiltIn(Evidence::Record));
        }
        if !is_new {
            return Decision::Continued;
        }
        self.open(segment, raise, sink);
        Decision::Opened
    }

    /// Tells of the newest episode, whose latest rows are `segment`.
    fn open(&mut self, segment: &Segment, raise: Raise, sink: &mut dyn Sink) {
        let since =
            self.episodes.pending.back().and_then(|newest| self.began(newest, &segment.channels));
        since.into_iter().for_each(|since| self.episodes.backdate_newest(since));
        let Some(episode) = self.episodes.newest_mut() else { return };
        (episode.raised_index, episode.raise.raised) = (Some(segment.last), raise.raised);
        if self.is_provisional {
            // Its id comes from the row of its page, which is all that the warm-up keeps of it.
            episode.raise = raise;
        }
        let preview = episode.preview(segment);
        sink.event(self.builder.opened(&preview, &self.buffer, &self.inputs));
    }

    /// Gives the newest row the page that it had during the warm-up, if any, and makes sure that the
    /// event which that opened is closed in its turn.
    fn put_back_early_page(&mut self, raise: Raise) {
        let row = self.buffer.end() - 1;
        let Some(page) = self.early_pages.pop_front_if(|page| page.row == row) else { return };
        self.buffer.raise_alert(page.alert);
        let kind = if page.first == row { SegmentKind::Point } else { SegmentKind::Collective };
        let window = Segment::new(kind, page.first..=row, vec![page.channel], 1.0);
        self.episodes.add_window(&window, &[page.basis], raise);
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

    pub(super) fn raise(&self, seen: Mark) -> Raise {
        let raised = self.hindsight.unwrap_or(seen);
        Raise { seen, repeat: self.timeline.repeat, raised, is_hindsight: self.hindsight.is_some() }
    }

    /// Notes what the segmenter takes as ordinary, if it judges residuals.
    pub(super) fn add_noise(&self, entry: &mut Entry) {
        if self.inputs.window().is_none() {
            let cells = entry.cells.iter_mut().enumerate();
            cells.for_each(|(channel, cell)| cell.noise = self.segments.noise(channel));
        }
    }

    pub(super) fn enter(&mut self, entry: Entry) {
        let values = entry.cells.iter().map(|cell| cell.value(&entry.head));
        self.history.push(entry.head.slot, values, |own| entry.cells[own].scale().unwrap_or(0.0));
        self.buffer.push(&entry);
        self.buffer.add_to_scores(self.decider.shares());
        self.inputs.spare_cells = entry.cells;
    }
}
