//! What is known of each row in the buffer as a whole, in 24 bytes.

use std::collections::VecDeque;
use std::sync::Arc;

use anomalon_core::{Mark, Time};

use crate::forecast::{Comparison, Head};
use crate::queues::{Runs, append, drop_oldest};
use crate::short::Short;

const HAS_VALUE: u8 = 1;
const IS_LEFT_OUT: u8 = 2;
const IS_JUDGED: u8 = 4;
const ANOMALY: u8 = 8;

#[derive(Debug, Default)]
pub(super) struct Heads {
    small: VecDeque<Small>,
    /// The mark and the slot that those are counted from. Rows seldom get too far from one.
    origins: Runs<(Mark, u64)>,
    /// One for each row, or none if the series is not among peers.
    comparisons: VecDeque<Option<Arc<Comparison>>>,
    /// The index of the oldest row.
    first: u64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Small {
    nanos: i64,
    row: i32,
    slot: u32,
    score: Short,
    alert: u16,
    flags: u8,
}

impl Small {
    /// The place of `head` beside an origin, if it is near enough.
    fn placed(head: &Head, &(origin, slot): &(Mark, u64)) -> Option<Self> {
        let nanos = match (head.at.time, origin.time) {
            (Some(own), Some(origin)) => own.nanos().checked_sub(origin.nanos())?,
            (None, None) => 0,
            _ => return None,
        };
        Some(Self {
            nanos: nanos.try_into().ok()?,
            row: (head.at.row.wrapping_sub(origin.row) as i64).try_into().ok()?,
            slot: head.slot.checked_sub(slot)?.try_into().ok()?,
            ..Self::default()
        })
    }

    fn with_results_of(self, head: &Head) -> Self {
        let flags = (u8::from(head.has_value) * HAS_VALUE)
            | (u8::from(head.is_left_out) * IS_LEFT_OUT)
            | (u8::from(head.is_judged) * IS_JUDGED)
            | (u8::from(head.anomaly) * ANOMALY);
        Self { score: head.score.into(), alert: head.alert, flags, ..self }
    }
}

impl Heads {
    /// No rows, the next having this `index`.
    pub(super) fn starting_at(index: u64) -> Self {
        Self { first: index, ..Self::default() }
    }

    pub(super) fn first(&self) -> u64 {
        self.first
    }

    /// The index of the next row.
    pub(super) fn end(&self) -> u64 {
        self.first + self.small.len() as u64
    }

    pub(super) fn push(&mut self, head: &Head) {
        let placed = self.origins.newest().and_then(|origin| Small::placed(head, origin));
        if placed.is_none() {
            self.origins.start(self.end(), (head.at, head.slot));
        }
        if head.comparison.is_some() || !self.comparisons.is_empty() {
            self.comparisons.resize(self.small.len(), None);
            append(&mut self.comparisons, head.comparison.clone());
        }
        append(&mut self.small, placed.unwrap_or_default().with_results_of(head));
    }

    pub(super) fn drop_oldest(&mut self) {
        drop_oldest(&mut self.small);
        drop_oldest(&mut self.comparisons);
        self.first += 1;
        self.origins.drop_before(self.first);
    }

    /// The row with this `index`, which must be held.
    #[inline]
    pub(super) fn get(&self, index: u64) -> Head {
        let place = (index - self.first) as usize;
        let (own, &(origin, slot)) = (self.small[place], self.origins.at(index));
        let time = origin.time.map(|time| Time::from_nanos(time.nanos() + i128::from(own.nanos)));
        Head {
            at: Mark::new(origin.row.wrapping_add_signed(own.row.into()), time),
            slot: slot + u64::from(own.slot),
            score: own.score.get(),
            alert: own.alert,
            has_value: own.flags & HAS_VALUE != 0,
            is_left_out: own.flags & IS_LEFT_OUT != 0,
            is_judged: own.flags & IS_JUDGED != 0,
            anomaly: own.flags & ANOMALY != 0,
            comparison: self.comparisons.get(place).cloned().flatten(),
        }
    }

    /// Lets `change` set that row's score, alert and flags.
    pub(super) fn update(&mut self, index: u64, change: impl FnOnce(&mut Head)) {
        let mut head = self.get(index);
        change(&mut head);
        let own = &mut self.small[(index - self.first) as usize];
        *own = own.with_results_of(&head);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::forecast::Entry;

    #[test]
    fn rows_come_back_however_far_apart_they_are() {
        let places =
            [(5, Some(7), 0), (3, Some(9), 1), (u64::MAX, Some(9), 1), (1 << 40, Some(9), 2)];
        let further =
            [(1 << 40, Some(i128::MAX), 2), (0, Some(i128::MAX), 1 << 50), (1, None, 1 << 50)];
        let mut heads = Heads::starting_at(10);
        let all = places.into_iter().chain(further);
        let all: Vec<_> =
            all.map(|(row, own, slot)| (Mark::new(row, own.map(Time::from_nanos)), slot)).collect();
        all.iter()
            .for_each(|&(at, slot)| heads.push(&Entry::new(at, slot, false, Vec::new()).head));
        for dropped in 0..all.len() {
            let held = (heads.first()..heads.end()).map(|index| heads.get(index));
            assert_eq!(held.map(|head| (head.at, head.slot)).collect::<Vec<_>>(), all[dropped..]);
            heads.drop_oldest();
        }
    }
}
