//! Closing episodes, and adopting the changes that have lasted.

use anomalon_core::{Findings, SegmentKind};

use super::state::Engine;
use crate::decision::Verdict;
use crate::error::Error;
use crate::events::{Episode, Retrospect, fade, lasting_change, trim};
use crate::sink::Sink;

impl Engine {
    /// Closes the running episode as a level shift, if it is time to, and learns the new normal.
    pub(super) fn adopt_if_due(
        &mut self,
        verdict: &Verdict,
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        if let Some((rows, episode)) =
            self.shift_after.zip(self.episodes.running(self.buffer.end()))
        {
            let mut astray = self.flagged.clone();
            let windows = verdict.windows.iter();
            windows.flat_map(|(window, _)| &window.channels).for_each(|&c| astray[c] = true);
            let changed = lasting_change::due(&self.buffer, episode, rows, &astray);
            if !changed.is_empty() {
                self.flush(true, sink)?;
                changed.into_iter().for_each(|channel| self.adopt(channel, rows));
            }
        }
        Ok(())
    }

    /// Closes the episodes that nothing can change any more, and gives out the rows before them.
    pub(super) fn close_settled(&mut self, sink: &mut dyn Sink) {
        let past_windows = self.buffer.end().saturating_sub(self.decider.lag());
        while let Some(episode) = self.episodes.pop_settled(past_windows) {
            self.close(episode, false, sink);
        }
        self.withdraw_dropped(sink);
        self.buffer.release(self.episodes.final_rows().min(past_windows), sink);
    }

    /// Closes every episode, the newest as a level shift if it `has_lasted`.
    pub(super) fn flush(&mut self, has_lasted: bool, sink: &mut dyn Sink) -> Result<(), Error> {
        let findings: &Findings = self.segments.flush();
        self.episodes.check(findings, self.buffer.end(), self.flagged.len())?;
        self.episodes.take_closed(findings);
        self.episodes.settle_all(self.buffer.end());
        while let Some(episode) = self.episodes.pop() {
            self.close(episode, has_lasted && self.episodes.is_empty(), sink);
        }
        self.withdraw_dropped(sink);
        Ok(())
    }

    fn withdraw_dropped(&mut self, sink: &mut dyn Sink) {
        for (raise, is_merged) in self.episodes.dropped.drain(..) {
            sink.withdrawn(self.builder.withdrawn(raise, is_merged));
        }
    }

    /// Makes the latest rows of `channel` its new normal.
    pub(super) fn adopt(&mut self, channel: usize, shift_after: u64) {
        let (first, last) = lasting_change::new_normal(&self.buffer, shift_after);
        let change: Vec<_> = self.buffer.seen(channel, first, last).collect();
        let as_they_were = || self.buffer.cells(channel, first, last).map(|c| c.input).collect();
        let inputs = self.inputs.adopt(channel, &change).unwrap_or_else(as_they_were);
        self.segments.adopt(channel, &inputs);
        self.decider.adopt(channel, shift_after as usize);
    }

    /// The row at which the forecaster says that the anomaly in these `channels` of `episode` began, as
    /// far back as rows are free to join it. A machine that is stuck on was so before that showed.
    pub(super) fn began(&self, episode: &Episode, channels: &[usize]) -> Option<u64> {
        let slot = |index: u64| Some(self.buffer.heads(index, index).next()?.slot);
        let slots = slot(episode.start())?..=slot(episode.end())?;
        let each =
            channels.iter().filter_map(|&channel| self.inputs.explain(channel, slots.clone()));
        let since = self.buffer.index_of(each.map(|own| own.since).min()?);
        Some(since.max(self.buffer.released).max(self.episodes.free))
    }

    fn close(&mut self, mut episode: Episode, is_change: bool, sink: &mut dyn Sink) {
        let untrimmed = episode.end();
        if self.stages.trims_events {
            trim::trim(&mut episode, &self.buffer);
        }
        let since = self.began(&episode, &episode.channels()).map(|since| since.max(episode.first));
        if let Some((piece, since)) =
            episode.pieces.first_mut().zip(since).filter(|own| own.1 < own.0.first)
        {
            (piece.first, piece.kind) = (since, SegmentKind::Collective);
        }
        // What lasted may be only the slight remains of a fault that has passed.
        let is_change = is_change && episode.end() == untrimmed;
        let (first, mut last) = (episode.start(), episode.end());
        // In hindsight nothing is adopted: the forecaster has already seen how the change went on.
        let has_lasted = self.shift_after.is_some_and(|rows| last - first + 1 >= rows);
        let is_change = is_change || (episode.raise.is_hindsight && has_lasted);
        let has_run = episode.pieces.iter().any(|piece| piece.kind == SegmentKind::Collective);
        if self.shift_after.is_some() && has_run && !is_change && last == untrimmed {
            last = fade::end(&self.buffer, &episode, self.episodes.final_rows());
        }
        self.episodes.closed_at(last);
        if episode.raised_index.is_some() {
            sink.event(self.builder.closed(
                &episode,
                last,
                is_change,
                &mut self.buffer,
                &self.inputs,
            ));
        }
    }
}
