//! Joining segments into episodes. A long anomaly comes from the segmenter in pieces, and is
//! raised when the first of them shows, long before any is final.

use std::collections::{BTreeMap, VecDeque};

use anomalon_core::{Findings, Mark, Segment, SegmentKind};

use super::fade;
use crate::{Error, EventParams};

/// Segments this close are one episode however short they are.
const ALWAYS_JOINED: u64 = 2;

/// When an episode came to light.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Raise {
    /// The row at which it was first seen, and how many earlier rows had that row's time.
    pub seen: Mark,
    pub repeat: u64,
    /// The row at which it was raised: the same, unless it was found in hindsight.
    pub raised: Mark,
}

/// An event in the making. Its rows are indices in the ledger.
#[derive(Debug, Clone)]
pub(crate) struct Episode {
    pub raise: Raise,
    /// The index of the row at which it was first seen.
    seen_index: u64,
    /// The first and last rows that have at some time seemed to be part of it.
    pub first: u64,
    reach: u64,
    /// For each channel that has been in it, the row from which it has.
    pub joined: BTreeMap<usize, u64>,
    /// Its final segments, in order.
    pub pieces: Vec<Segment>,
}

impl Episode {
    pub(crate) fn start(&self) -> u64 {
        self.pieces.first().map_or(self.first, |piece| piece.first)
    }

    pub(crate) fn end(&self) -> u64 {
        self.pieces.last().map_or(self.reach, |piece| piece.last)
    }

    /// The episode as it stands when it is raised on `segment`.
    pub(crate) fn preview(&self, segment: &Segment) -> Self {
        let mut piece = segment.clone();
        piece.first = self.first;
        Self { pieces: vec![piece], ..self.clone() }
    }

    pub(crate) fn is_point(&self) -> bool {
        matches!(&self.pieces[..], [only] if only.kind == SegmentKind::Point)
    }

    pub(crate) fn channels(&self) -> Vec<usize> {
        let mut channels: Vec<usize> =
            self.pieces.iter().flat_map(|p| &p.channels).copied().collect();
        channels.sort_unstable();
        channels.dedup();
        channels
    }

    fn absorb(&mut self, later: Self) {
        self.first = self.first.min(later.first);
        self.reach = later.reach;
        later
            .joined
            .into_iter()
            .for_each(|(channel, since)| _ = self.joined.entry(channel).or_insert(since));
        self.pieces.extend(later.pieces);
    }
}

#[derive(Debug)]
pub(crate) struct Episodes {
    /// The most rows between segments that are joined, or `None` if none are.
    join_gap: Option<u64>,
    /// How far before its first score a segment of window scores begins.
    lead: u64,
    pending: VecDeque<Episode>,
    settled: u64,
    /// No segment may reach back before this row: the one after the last closed segment or flush.
    floor: u64,
}

impl Episodes {
    pub(crate) fn new(params: &EventParams, window: Option<usize>) -> Self {
        Self {
            join_gap: params.join.then_some(params.join_gap as u64),
            lead: window.map_or(0, |window| window as u64 - 1),
            pending: VecDeque::new(),
            settled: 0,
            floor: 0,
        }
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

    /// Takes the segment that the newest row is in. Returns its episode, and whether that
    /// is new.
    pub(crate) fn open(&mut self, segment: &Segment, raise: Raise) -> (&Episode, bool) {
        let first = self.widened(segment.first);
        let goes_on = |episode: &Episode| match self.join_gap {
            Some(gap) => are_neighbours((episode.first, episode.reach), (first, segment.last), gap),
            None => segment.first <= episode.seen_index,
        };
        let is_new = !self.pending.back().is_some_and(goes_on);
        if is_new {
            let seen_index = segment.last;
            self.pending.push_back(Episode {
                raise,
                seen_index,
                first,
                reach: first,
                joined: BTreeMap::new(),
                pieces: Vec::new(),
            });
        }
        let newest = self.pending.len() - 1;
        let episode = &mut self.pending[newest];
        (episode.first, episode.reach) = (episode.first.min(first), segment.last);
        // A channel that joins late has not been anomalous since the segment's start.
        let since = if is_new { first } else { segment.last };
        segment
            .channels
            .iter()
            .for_each(|&channel| _ = episode.joined.entry(channel).or_insert(since));
        (episode, is_new)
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
        self.pending.iter().all(|episode| episode.pieces.is_empty())
    }

    /// The oldest episode, settled or not. One that came to nothing is dropped.
    pub(crate) fn pop(&mut self) -> Option<Episode> {
        std::iter::from_fn(|| self.pending.pop_front()).find(|episode| !episode.pieces.is_empty())
    }

    /// The oldest episode, if no later segment can join it and its tail can be seen.
    pub(crate) fn pop_settled(&mut self) -> Option<Episode> {
        loop {
            let oldest = self.pending.front()?;
            let tail = fade::longest_tail(oldest.end() - oldest.start() + 1);
            let wait =
                self.join_gap.map_or(0, |gap| gap.max(ALWAYS_JOINED).max(tail) + 1 + self.lead);
            if self.settled <= oldest.reach + wait {
                return None;
            }
            if let Some(episode) = self.pending.pop_front().filter(|e| !e.pieces.is_empty()) {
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
