//! What is known of each row in the buffer as a whole: in 8 bytes while rows come evenly, and otherwise in 24.

use std::collections::VecDeque;
use std::sync::Arc;

use anomalon_core::{Mark, Span, Time};
use anomalon_support::queues::{append, drop_oldest};

use super::runs::{LastRun, Runs};
use crate::forecast::{Comparison, Head};
use anomalon_support::Short;

const HAS_VALUE: u8 = 1;
const IS_LEFT_OUT: u8 = 2;
const IS_JUDGED: u8 = 4;
const ANOMALY: u8 = 8;

#[derive(Debug, Default)]
pub(super) struct Heads {
    results: VecDeque<Results>,
    offsets: LastRun<Offset>,
    /// Rows seldom get too far from one.
    origins: Runs<Origin>,
    /// One for each row, or none if the series is not among peers.
    comparisons: VecDeque<Option<Arc<Comparison>>>,
    /// The index of the oldest row.
    first: u64,
    /// The nanoseconds in a slot.
    step: i64,
}

#[derive(Debug, Clone, Copy)]
struct Results {
    score: Short,
    alert: u16,
    flags: u8,
}

impl Results {
    fn of(head: &Head) -> Self {
        let flags = (u8::from(head.has_value) * HAS_VALUE)
            | (u8::from(head.is_left_out) * IS_LEFT_OUT)
            | (u8::from(head.is_judged) * IS_JUDGED)
            | (u8::from(head.anomaly) * ANOMALY);
        Self { score: head.score.into(), alert: head.alert, flags }
    }
}

/// A row from which later ones are counted.
#[derive(Debug, Clone, Copy)]
struct Origin {
    index: u64,
    at: Mark,
    slot: u64,
}

/// How far a row is from where it would be, had each since its origin come in the next slot.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Offset {
    nanos: i64,
    row: i32,
    slot: i32,
}

impl Origin {
    /// That of the row with this `index` and `head`, if it is near enough.
    #[inline]
    fn offset(&self, index: u64, head: &Head, step: i64) -> Option<Offset> {
        let (rows, slots) = (index - self.index, head.slot.checked_sub(self.slot)?);
        let nanos = match (head.at.time, self.at.time) {
            (Some(own), Some(origin)) => {
                own.nanos().checked_sub(origin.nanos())?.checked_sub(nanos_in(slots, step))?
            }
            (None, None) => 0,
            _ => return None,
        };
        let beyond = |count: u64| i32::try_from(count.wrapping_sub(rows) as i64).ok();
        Some(Offset {
            nanos: nanos.try_into().ok()?,
            row: beyond(head.at.row.wrapping_sub(self.at.row))?,
            slot: beyond(slots)?,
        })
    }

    /// The mark and the slot of the row with this `index` and `offset`.
    #[inline]
    fn place(&self, index: u64, offset: Offset, step: i64) -> (Mark, u64) {
        let [rows, slots] = [offset.row, offset.slot]
            .map(|own| (index - self.index).wrapping_add_signed(own.into()));
        let since = nanos_in(slots, step) + i128::from(offset.nanos);
        let time = self.at.time.map(|own| Time::from_nanos(own.nanos() + since));
        (Mark::new(self.at.row.wrapping_add(rows), time), self.slot + slots)
    }
}

fn nanos_in(slots: u64, step: i64) -> i128 {
    i128::from(slots) * i128::from(step)
}

impl Heads {
    /// For a series whose slots are a `step` apart, if it has times.
    pub(super) fn new(step: Option<Span>) -> Self {
        let step = step.and_then(|own| own.nanos().try_into().ok());
        Self { step: step.unwrap_or(0), ..Self::default() }
    }

    /// Makes `index` that of the next row, while there have been none.
    pub(super) fn start_at(&mut self, index: u64) {
        self.first = index;
    }

    pub(super) fn first(&self) -> u64 {
        self.first
    }

    /// The index of the next row.
    pub(super) fn end(&self) -> u64 {
        self.first + self.results.len() as u64
    }

    #[inline]
    pub(super) fn push(&mut self, head: &Head) {
        let index = self.end();
        let offset = self.origins.newest().and_then(|own| own.offset(index, head, self.step));
        if offset.is_none() {
            self.origins.start(index, Origin { index, at: head.at, slot: head.slot });
        }
        if head.comparison.is_some() || !self.comparisons.is_empty() {
            self.comparisons.resize(self.results.len(), None);
            append(&mut self.comparisons, head.comparison.clone());
        }
        self.offsets.push(offset.unwrap_or_default());
        append(&mut self.results, Results::of(head));
    }

    pub(super) fn drop_oldest(&mut self) {
        drop_oldest(&mut self.results);
        drop_oldest(&mut self.comparisons);
        self.offsets.drop_oldest();
        self.first += 1;
        self.origins.drop_before(self.first);
    }

    /// The mark and the slot of the row with this `index`, which must be held.
    #[inline]
    pub(super) fn place(&self, index: u64) -> (Mark, u64) {
        let offset = *self.offsets.get((index - self.first) as usize);
        self.origins.at(index).place(index, offset, self.step)
    }

    /// All of that row.
    #[inline]
    pub(super) fn get(&self, index: u64) -> Head {
        let place = (index - self.first) as usize;
        let (own, (at, slot)) = (self.results[place], self.place(index));
        Head {
            at,
            slot,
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
        self.results[(index - self.first) as usize] = Results::of(&head);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::forecast::Entry;

    #[test]
    fn rows_come_back_however_far_apart_they_are() {
        let even = (0..9).map(|own| (own + own / 6, Some(2 * i128::from(own) + 1), own + own / 4));
        let uneven =
            [(5, Some(7), 0), (3, Some(9), 1), (u64::MAX, Some(9), 1), (1 << 40, Some(9), 2)];
        let further =
            [(1 << 40, Some(i128::MAX), 2), (0, Some(i128::MAX), 1 << 50), (1, None, 1 << 50)];
        let all = even.chain(uneven).chain(further).chain([(2, None, u64::MAX), (3, None, 0)]);
        let all: Vec<_> =
            all.map(|(row, own, slot)| (Mark::new(row, own.map(Time::from_nanos)), slot)).collect();
        for step in [None, Some(2), Some(i64::MAX.into()), Some(i128::MAX)] {
            let mut heads = Heads::new(step.map(Span::from_nanos));
            heads.start_at(10);
            for &(at, slot) in &all {
                heads.push(&Entry::new(at, slot, false, Vec::new()).head);
            }
            for dropped in 0..all.len() {
                let held = (heads.first()..heads.end()).map(|index| heads.place(index));
                assert_eq!(held.collect::<Vec<_>>(), all[dropped..]);
                heads.drop_oldest();
            }
        }
    }
}
