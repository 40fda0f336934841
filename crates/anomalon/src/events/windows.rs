//! The strange windows of an episode. A long fault gives several for each row, nearly all of them an earlier one
//! moved on.

use anomalon_core::Segment;

/// A window may continue any of this many latest runs: more than there are sources.
const OPEN_RUNS: usize = 16;

#[derive(Debug, Clone, Default)]
pub(crate) struct Windows(Vec<Run>);

/// So many windows like the `first`, each `stride` rows after the last.
#[derive(Debug, Clone)]
struct Run {
    first: Segment,
    stride: u64,
    count: u64,
}

impl Run {
    fn takes(&mut self, window: &Segment) -> bool {
        let own = &self.first;
        let is_alike = (own.kind, own.last - own.first, own.strength, &own.channels)
            == (window.kind, window.last - window.first, window.strength, &window.channels);
        let Some(ahead) = window.first.checked_sub(own.first).filter(|&own| is_alike && own > 0)
        else {
            return false;
        };
        if self.count == 1 {
            self.stride = ahead;
        }
        let is_next = ahead == self.stride * self.count;
        self.count += u64::from(is_next);
        is_next
    }
}

impl Windows {
    pub(super) fn push(&mut self, window: Segment) {
        if !self.0.iter_mut().rev().take(OPEN_RUNS).any(|run| run.takes(&window)) {
            self.0.push(Run { first: window, stride: 0, count: 1 });
        }
    }

    pub(super) fn append(&mut self, mut later: Self) {
        self.0.append(&mut later.0);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Every window, by its first row and then its last.
    pub(crate) fn to_vec(&self) -> Vec<Segment> {
        let mut all = Vec::new();
        for Run { first, stride, count } in &self.0 {
            all.extend((0..*count).map(|place| {
                let mut own = first.clone();
                (own.first, own.last) = (own.first + place * stride, own.last + place * stride);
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
