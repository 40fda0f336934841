//! An event in the making. Its rows are indices in the buffer.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use anomalon_core::{Mark, Segment, SegmentKind};

use super::windows::Windows;
use crate::evidence::{Basis, Evidence};

/// When an episode came to light.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Raise {
    /// The row at which it was first seen, and how many earlier rows had that row's time.
    pub seen: Mark,
    pub repeat: u64,
    /// The row at which it was raised: the same, unless it had yet to grow to the size that the
    /// user asked for, or it was found in hindsight.
    pub raised: Mark,
    pub is_hindsight: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Episode {
    pub raise: Raise,
    /// The index of the row at which users were told of it, if they have been.
    pub raised_index: Option<u64>,
    /// Other episodes that users were told of, and that end with this one.
    pub merged: Vec<Raise>,
    /// The index of the row at which it was first seen.
    pub seen_index: u64,
    /// The first and last rows that have at some time seemed to be part of it.
    pub first: u64,
    pub reach: u64,
    /// The first and last rows that the segmenter has had in it.
    pub segmented_from: Option<u64>,
    pub segmented_to: Option<u64>,
    /// For each channel that has been in it, the row from which it has.
    pub joined: BTreeMap<usize, u64>,
    pub evidence: BTreeSet<Basis>,
    /// Its final segments, in order.
    pub pieces: Vec<Segment>,
    /// Windows that were strange as a whole.
    pub windows: Windows,
}

impl Episode {
    pub(super) fn new(raise: Raise, first: u64, seen_index: u64) -> Self {
        Self {
            raise,
            raised_index: None,
            merged: Vec::new(),
            seen_index,
            first,
            reach: seen_index,
            segmented_from: None,
            segmented_to: None,
            joined: BTreeMap::new(),
            evidence: BTreeSet::new(),
            pieces: Vec::new(),
            windows: Windows::default(),
        }
    }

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
        if piece.first < piece.last && self.segmented_to.is_none() {
            piece.kind = SegmentKind::Collective;
        }
        Self { pieces: vec![piece], ..self.clone() }
    }

    /// The episode as one run of rows up to its latest.
    pub(crate) fn so_far(&self) -> Self {
        let first = self.segmented_from.map_or(self.first, |own| own.clamp(self.first, self.reach));
        let channels = self.joined.keys().copied().collect();
        let piece = Segment::new(SegmentKind::Collective, first..=self.reach, channels, 1.0);
        Self { pieces: vec![piece], ..self.clone() }
    }

    /// Whether it was raised before `row`.
    pub(super) fn is_raised_before(&self, row: u64) -> bool {
        self.raised_index.is_some_and(|raised| raised < row) && !self.raise.is_hindsight
    }

    pub(crate) fn is_point(&self) -> bool {
        matches!(&self.pieces[..], [only] if only.kind == SegmentKind::Point)
    }

    pub(crate) fn channels(&self) -> Vec<usize> {
        let channels: BTreeSet<usize> =
            self.pieces.iter().flat_map(|p| &p.channels).copied().collect();
        channels.into_iter().collect()
    }

    /// Notes that `channels` have been in it `since` that row, unless they were already.
    pub(super) fn join(&mut self, channels: &[usize], since: u64) {
        channels.iter().for_each(|&channel| _ = self.joined.entry(channel).or_insert(since));
    }

    pub(super) fn absorb(&mut self, later: Self) {
        if self.raised_index.is_none() && later.raised_index.is_some() {
            (self.raise, self.raised_index) = (later.raise, later.raised_index);
        } else if later.raised_index.is_some() {
            self.merged.push(later.raise);
        }
        self.merged.extend(later.merged);
        self.first = self.first.min(later.first);
        self.reach = later.reach;
        self.segmented_from = self.segmented_from.into_iter().chain(later.segmented_from).min();
        self.segmented_to = self.segmented_to.max(later.segmented_to);
        later.joined.into_iter().for_each(|(channel, since)| self.join(&[channel], since));
        self.evidence.extend(later.evidence);
        self.pieces.extend(later.pieces);
        self.windows.append(later.windows);
    }

    /// Makes pieces of the windows, as far as they lie in the `free` rows.
    ///
    /// A window says only that something is wrong somewhere in it. Where a segment says where, the
    /// window adds no rows.
    pub(super) fn take_windows(&mut self, free: Range<u64>) {
        let mut windows = std::mem::take(&mut self.windows).to_vec();
        for window in &mut windows {
            window.first = window.first.max(free.start);
            window.last = window.last.min(free.end.saturating_sub(1));
        }
        let is_apart = |a: &Segment, b: &Segment| a.last < b.first || b.last < a.first;
        windows.retain(|w| w.first <= w.last && self.pieces.iter().all(|piece| is_apart(w, piece)));

        windows.dedup_by(|later, earlier| {
            let is_one = !is_apart(later, earlier);
            if is_one {
                earlier.kind = SegmentKind::Collective;
                earlier.last = earlier.last.max(later.last);
                earlier.strength = earlier.strength.max(later.strength);
                earlier.channels.append(&mut later.channels);
            }
            is_one
        });
        for window in &mut windows {
            window.channels.sort_unstable();
            window.channels.dedup();
        }
        if self.pieces.is_empty() {
            self.segmented_to = None;
        }
        self.pieces.append(&mut windows);
        self.pieces.sort_by_key(|piece| piece.first);
    }

    /// Whether only the relation between its channels was strange.
    pub(crate) fn is_broken_relation(&self) -> bool {
        let allowed = [Evidence::Relation, Evidence::Record].map(Basis::BuiltIn);
        self.evidence.contains(&allowed[0]) && self.evidence.iter().all(|own| allowed.contains(own))
    }

    /// Whether only the shape of its windows was strange.
    pub(crate) fn is_discord(&self) -> bool {
        let rests_on = |evidence: Evidence| self.evidence.contains(&Basis::BuiltIn(evidence));
        rests_on(Evidence::Shape) && (self.segmented_to.is_none() || !rests_on(Evidence::Residual))
    }
}
