//! Joining segments into episodes. A long anomaly comes from the segmenter in pieces, and is
//! raised when the first of them shows, long before any is final.

use std::collections::VecDeque;

use anomalon_core::{Findings, Segment, SegmentKind};

use super::episode::{Episode, Raise};
use super::fade;
use crate::config::EventParams;
use crate::error::Error;
use crate::evidence::{Basis, Evidence};

/// Segments this close are one episode however short they are.
const ALWAYS_JOINED: u64 = 2;

#[derive(Debug)]
pub(crate) struct Episodes {
    /// The most rows between segments that are joined, or `None` if none are.
    join_gap: Option<u64>,
    /// How far before its first score a segment of window scores begins.
    lead: u64,
    pub pending: VecDeque<Episode>,
    pub settled: u64,
    /// No segment may reach back before this row: the one after the last closed segment or flush.
    pub floor: u64,
    /// No window may reach back before this row: the one after the last closed episode. Nor may a
    /// new one reach back before the last flush.
    pub free: u64,
    pub flushed: u64,
    /// Episodes that users were told of and that came to nothing, for the next one to name.
    pub withdrawn: Vec<Raise>,
    /// Those just taken out that will not be closed, and whether each is part of another.
    pub dropped: Vec<(Raise, bool)>,
}

impl Episodes {
    pub(crate) fn new(params: &EventParams) -> Self {
        Self {
            join_gap: params.join.then_some(params.join_gap as u64),
            lead: 0,
            pending: VecDeque::new(),
            settled: 0,
            floor: 0,
            free: 0,
            flushed: 0,
            withdrawn: Vec::new(),
            dropped: Vec::new(),
        }
    }

    /// Says how many rows each of the segmenter's inputs speaks of, if they are scores of windows.
    pub(crate) fn set_window(&mut self, window: Option<usize>) {
        self.lead = window.map_or(0, |window| window as u64 - 1);
    }

    /// Holds a segmenter to its contract, after `rows` rows, so that nothing later can go astray.
    pub(crate) fn check(
        &self,
        findings: &Findings,
        rows: u64,
        channels: usize,
    ) -> Result<(), Error> {
        let broken = |segment: &Segment, fault: &str| {
            let Segment { first, last, .. } = segment;
            Err(Error::of("segmenter")(format!("its segment over rows {first} to {last} {fault}")))
        };
        let mut earliest = self.settled;
        let closed = findings.closed.iter().map(|segment| (segment, true));
        for (segment, is_closed) in
            findings.open.iter().map(|segment| (segment, false)).chain(closed)
        {
            let is_open = |e: &Episode| (e.seen_index..=e.reach).contains(&segment.last);
            let was_open = findings.open.is_some() && segment.last + 1 == rows
                || self.pending.iter().any(is_open);
            if segment.first < earliest || segment.first > segment.last || segment.last >= rows {
                return broken(
                    segment,
                    "is out of order, or covers rows that are settled or still to come",
                );
            } else if segment.channels.is_empty() || segment.channels.iter().any(|&c| c >= channels)
            {
                return broken(segment, "names no channel, or one that the series lacks");
            } else if !was_open || (!is_closed && segment.last + 1 != rows) {
                return broken(segment, "was not open at its last row");
            }
            earliest = if is_closed { segment.last + 1 } else { earliest };
        }
        Ok(())
    }

    /// Takes the segment that the newest row is in.
    pub(crate) fn open(&mut self, segment: &Segment, evidence: Evidence, raise: Raise) {
        let first = self.widened(segment.first);
        let goes_on = self.pending.back().is_some_and(|episode| match self.join_gap {
            Some(gap) => are_neighbours((episode.first, episode.reach), (first, segment.last), gap),
            None => segment.first <= episode.seen_index,
        });
        let episode = self.reaching(goes_on, first, segment, raise);
        episode.segmented_from = Some(episode.segmented_from.map_or(first, |own| own.min(first)));
        episode.segmented_to = Some(segment.last);
        episode.evidence.insert(Basis::BuiltIn(evidence));
    }

    /// Takes a `window`, up to the newest row, that is strange as a whole.
    pub(crate) fn add_window(&mut self, window: &Segment, bases: &[Basis], raise: Raise) {
        let first = window.first.max(self.free).max(self.flushed);
        let last = self.pending.back();
        let goes_on = last.is_some_and(|episode| first <= episode.reach + 1 + ALWAYS_JOINED);
        // One that holds a segment bears that out, and must not bridge it to the next.
        let is_explained = last.is_some_and(|episode| episode.segmented_to >= Some(first));
        let episode = match self.pending.back_mut().filter(|_| is_explained) {
            Some(episode) => episode,
            None => self.reaching(goes_on, first, window, raise),
        };
        // The rows before the episode may have been given out by the time that it closes.
        let rows = first.max(episode.first)..=window.last;
        episode.windows.push(Segment::new(
            window.kind,
            rows,
            window.channels.clone(),
            window.strength,
        ));
        episode.evidence.extend(bases.iter().cloned());
    }

    /// The episode of `segment`, taken from row `first`: the last if it `goes_on`, or a new one.
    fn reaching(
        &mut self,
        goes_on: bool,
        first: u64,
        segment: &Segment,
        raise: Raise,
    ) -> &mut Episode {
        if !goes_on {
            self.pending.push_back(Episode::new(raise, first, segment.last));
        }
        let newest = self.pending.len() - 1;
        let episode = &mut self.pending[newest];
        (episode.first, episode.reach) = (episode.first.min(first), segment.last);
        // A channel that joins late has not been anomalous since the segment's start.
        episode.join(&segment.channels, if goes_on { segment.last } else { first });
        episode
    }

    /// Holds the rows from `first` for the newest episode, as far as no other has them.
    pub(crate) fn backdate_newest(&mut self, first: u64) {
        let before = self.pending.iter().rev().nth(1).map_or(0, |earlier| earlier.reach + 1);
        let first = first.max(before).max(self.flushed);
        self.newest_mut().into_iter().for_each(|newest| newest.first = newest.first.min(first));
    }

    pub(crate) fn newest_mut(&mut self) -> Option<&mut Episode> {
        self.pending.back_mut()
    }

    /// Takes the segments that have become final.
    pub(crate) fn take_closed(&mut self, findings: &Findings) {
        for segment in &findings.closed {
            let mut piece = segment.clone();
            piece.first = self.widened(piece.first);
            self.floor = piece.last + 1;
            let Some(mut own) = self.pending.iter().rposition(|e| e.seen_index <= piece.last)
            else {
                continue;
            };
            // It may have swallowed earlier episodes, or have grown to meet them.
            while let Some(gap) = self.join_gap.filter(|_| own > 0) {
                let earlier = &self.pending[own - 1];
                let start =
                    self.pending[own].pieces.first().map_or(piece.first, |first| first.first);
                if !are_neighbours((earlier.start(), earlier.end()), (start, piece.last), gap) {
                    break;
                }
                let later = self.pending.remove(own);
                own -= 1;
                later.into_iter().for_each(|later| self.pending[own].absorb(later));
            }
            self.pending[own].pieces.push(piece);
        }
        self.settled = findings.settled.max(self.settled).max(self.floor);
    }

    /// Declares all of the first `rows` rows final.
    pub(crate) fn settle_all(&mut self, rows: u64) {
        (self.settled, self.floor) = (rows, rows);
        self.flushed = rows;
    }

    /// The same when the segmenter is gone, and cannot say where its open segments end. They end
    /// where they last seemed to. If an anomaly goes on, the next segmenter's segments join it.
    pub(crate) fn settle_as_they_stand(&mut self, rows: u64) {
        let mut free = self.settled;
        for episode in &mut self.pending {
            let first = episode.segmented_from.unwrap_or(episode.first).max(free);
            if let Some(last) = episode.segmented_to.filter(|&last| last >= first) {
                let kind = if first == last { SegmentKind::Point } else { SegmentKind::Collective };
                let channels = episode.joined.keys().copied().collect();
                episode.pieces.push(Segment::new(kind, first..=last, channels, 1.0));
                free = last + 1;
            }
        }
        // Unlike after a flush, later windows still reach back, and so join the event that they cover.
        (self.settled, self.floor) = (rows, rows);
    }

    /// The episode that the newest of the first `rows` rows is in.
    pub(crate) fn running(&self, rows: u64) -> Option<&Episode> {
        self.pending.back().filter(|episode| episode.reach + 1 == rows)
    }

    /// The rows before this index are in no episode that is still pending or still to come.
    pub(crate) fn final_rows(&self) -> u64 {
        let starts = self.pending.iter().map(|episode| episode.first.min(episode.start()));
        starts.fold(self.widened(self.settled), u64::min)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.pending.iter().all(|episode| episode.pieces.is_empty() && episode.windows.is_empty())
    }

    /// The oldest episode, settled or not. One that came to nothing is dropped.
    pub(crate) fn pop(&mut self) -> Option<Episode> {
        std::iter::from_fn(|| self.take_oldest()).find(|episode| !episode.pieces.is_empty())
    }

    fn take_oldest(&mut self) -> Option<Episode> {
        let mut oldest = self.pending.pop_front()?;
        let starts = self.pending.iter().flat_map(|later| [later.first, later.start()]);
        oldest.take_windows(self.free..starts.fold(self.settled, u64::min));
        self.dropped.extend(oldest.merged.iter().map(|&own| (own, !oldest.pieces.is_empty())));
        if oldest.raised_index.is_some() && oldest.pieces.is_empty() {
            self.dropped.push((oldest.raise, false));
            self.withdrawn.push(oldest.raise);
            self.withdrawn.append(&mut oldest.merged);
        } else if oldest.raised_index.is_some() {
            oldest.merged.append(&mut self.withdrawn);
        }
        Some(oldest)
    }

    /// Notes that the episode just popped ends at row `last`.
    pub(crate) fn closed_at(&mut self, last: u64) {
        self.free = last + 1;
    }

    /// The oldest episode, if no later segment or window can join it and its tail can be seen. No
    /// later window starts before row `past_windows`.
    pub(crate) fn pop_settled(&mut self, past_windows: u64) -> Option<Episode> {
        loop {
            let oldest = self.pending.front()?;
            let tail = fade::longest_tail(oldest.end() - oldest.start() + 1);
            let wait =
                self.join_gap.map_or(0, |gap| gap.max(ALWAYS_JOINED).max(tail) + 1 + self.lead);
            if self.settled <= oldest.reach + wait || past_windows <= oldest.reach {
                return None;
            }
            if let Some(episode) = self.take_oldest().filter(|e| !e.pieces.is_empty()) {
                return Some(episode);
            }
        }
    }

    fn widened(&self, first: u64) -> u64 {
        first.saturating_sub(self.lead).max(self.floor.min(first))
    }
}

/// Whether two spans of rows, in order, are near enough to be one event. The longer either is, the
/// longer a lull it may have, so that two spikes some way apart stay two.
fn are_neighbours(earlier: (u64, u64), later: (u64, u64), join_gap: u64) -> bool {
    let longer = (earlier.1 - earlier.0).max(later.1 - later.0) + 1;
    later.0.saturating_sub(earlier.1 + 1) <= (longer / 2).max(ALWAYS_JOINED).min(join_gap)
}
