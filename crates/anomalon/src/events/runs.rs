//! Queues of something that seldom changes from row to row.

use std::collections::VecDeque;

use anomalon_support::queues::{append, drop_oldest};

/// Each value, with the index of the first row that has it.
#[derive(Debug, Clone)]
pub(super) struct Runs<T>(VecDeque<(u64, T)>);

impl<T> Default for Runs<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T> Runs<T> {
    pub(super) fn newest(&self) -> Option<&T> {
        self.0.back().map(|run| &run.1)
    }

    /// The rows from `index` on have this `value`.
    pub(super) fn start(&mut self, index: u64, value: T) {
        append(&mut self.0, (index, value));
    }

    /// That of a row that is held.
    #[inline]
    pub(super) fn at(&self, index: u64) -> &T {
        match self.0.back() {
            Some((first, newest)) if *first <= index => newest,
            _ => &self.0[self.0.partition_point(|run| run.0 <= index) - 1].1,
        }
    }

    /// Forgets the row before `index`, which is the oldest.
    #[inline]
    pub(super) fn drop_before(&mut self, index: u64) {
        if self.0.get(1).is_some_and(|second| second.0 <= index) {
            drop_oldest(&mut self.0);
        }
    }
}

/// A value for each row, but only one for all those since it last changed. Unlike [`Runs`], it is no larger or
/// slower than a plain queue where every row differs.
#[derive(Debug, Default)]
pub(super) struct LastRun<T> {
    earlier: VecDeque<T>,
    newest: T,
    repeats: usize,
}

impl<T: Clone + PartialEq> LastRun<T> {
    #[inline]
    pub(super) fn push(&mut self, value: T) {
        if value != self.newest {
            let (last, repeats) = (std::mem::replace(&mut self.newest, value), self.repeats);
            (0..repeats).for_each(|_| append(&mut self.earlier, last.clone()));
            self.repeats = 0;
        }
        self.repeats += 1;
    }

    /// That of a row that is held, at this `place` from the oldest.
    #[inline]
    pub(super) fn get(&self, place: usize) -> &T {
        self.earlier.get(place).unwrap_or(&self.newest)
    }

    #[inline]
    pub(super) fn drop_oldest(&mut self) {
        if drop_oldest(&mut self.earlier).is_none() {
            self.repeats -= 1;
        }
    }
}
