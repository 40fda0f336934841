//! The strange windows of an episode. A long fault gives several for each row, nearly all of them an earlier one
//! moved on.

use std::collections::VecDeque;
use std::sync::Arc;

use anomalon_core::Segment;
use anomalon_support::queues::append;

/// A window may continue any of this many latest runs: more than there are sources.
const OPEN_RUNS: usize = 16;

#[derive(Debug, Clone, Default)]
pub(crate) struct Windows(VecDeque<Run>);

/// So many windows from row `first`, each `stride` rows after the last. In all else they are `like` one that the
/// runs of a source share.
#[derive(Debug, Clone)]
struct Run {
    like: Arc<Segment>,
    first: u64,
    stride: u32,
    count: u32,
}

impl Run {
    fn is_like(&self, window: &Segment) -> bool {
        let own = &self.like;
        (own.kind, own.last - own.first, own.strength, &own.channels)
            == (window.kind, window.last - window.first, window.strength, &window.channels)
    }

    fn takes(&mut self, window: &Segment) -> bool {
        let ahead = window.first.checked_sub(self.first).and_then(|own| u32::try_from(own).ok());
        let Some(ahead) = ahead.filter(|own| (1..u32::MAX).contains(own) && self.is_like(window))
        else {
            return false;
        };
        if self.count == 1 {
            self.stride = ahead;
        }
        let is_next = self.stride.checked_mul(self.count) == Some(ahead);
        self.count += u32::from(is_next);
        is_next
    }
}

impl Windows {
    pub(super) fn push(&mut self, window: Segment) {
        if self.0.iter_mut().rev().take(OPEN_RUNS).any(|run| run.takes(&window)) {
            return;
        }
        let (first, alike) =
            (window.first, self.0.iter().rev().take(OPEN_RUNS).find(|own| own.is_like(&window)));
        let like = alike.map_or_else(|| Arc::new(window), |own| own.like.clone());
        append(&mut self.0, Run { like, first, stride: 0, count: 1 });
    }

    pub(super) fn append(&mut self, later: Self) {
        later.0.into_iter().for_each(|run| append(&mut self.0, run));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Every window, by its first row and then its last.
    pub(crate) fn to_vec(&self) -> Vec<Segment> {
        let mut all = Vec::new();
        for Run { like, first, stride, count } in &self.0 {
            all.extend((0..*count).map(|place| {
                let (mut own, first) = (Segment::clone(like), first + u64::from(place * stride));
                (own.first, own.last) = (first, first + (own.last - own.first));
                own
            }));
        }
        all.sort_by_key(|own| (own.first, own.last));
        all
    }
}

impl FromIterator<Segment> for Windows {
    fn from_iter<I: IntoIterator<Item = Segment>>(windows: I) -> Self {
        let mut all = Self::default();
        windows.into_iter().for_each(|own| all.push(own));
        all
    }
}

#[cfg(test)]
mod tests {
    use anomalon_core::SegmentKind;

    use super::*;

    #[test]
    fn every_window_comes_back_and_a_steady_fault_takes_a_run_for_each_source() {
        let window = |last: u64, rows: u64| {
            Segment::new(SegmentKind::Collective, last - rows..=last, vec![0], 1.0)
        };
        for (is_given, most) in
            [((|_| true) as fn(u64) -> bool, 4), (|row| row * row % 11 < 4, 3000)]
        {
            let sources = |row: u64| {
                [0, 0, 5, 65].into_iter().take(if row.is_multiple_of(8) { 4 } else { 3 })
            };
            let rows = (100..1100).filter(|&row| is_given(row));
            let mut plain: Vec<_> =
                rows.flat_map(|row| sources(row).map(move |own| window(row, own))).collect();
            let windows: Windows = plain.iter().cloned().collect();
            plain.sort_by_key(|own| (own.first, own.last));
            assert!(windows.to_vec() == plain && windows.0.len() <= most, "{}", windows.0.len());
        }
    }
}
