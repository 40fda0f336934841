//! Queues that hold little more room than they use. Doubling, as a queue does by itself, would add half to a
//! series' state.

use std::collections::VecDeque;

/// Room is made and given back by about this many bytes, or an eighth of what is held if that is more.
const ROOM: usize = 512;

fn room<T>(queue: &VecDeque<T>) -> usize {
    (ROOM / size_of::<T>()).max(queue.len() / 8).max(1)
}

#[inline]
pub(crate) fn append<T>(queue: &mut VecDeque<T>, item: T) {
    if queue.len() == queue.capacity() {
        queue.reserve_exact(room(queue).min(queue.len().max(1)));
    }
    queue.push_back(item);
}

#[inline]
pub(crate) fn drop_oldest<T>(queue: &mut VecDeque<T>) {
    queue.pop_front();
    if queue.capacity() > queue.len() + 2 * room(queue) {
        queue.shrink_to(queue.len() + room(queue) / 2);
    }
}

/// Something that seldom changes from row to row: each value, with the index of the first row that has it.
#[derive(Debug, Clone)]
pub(crate) struct Runs<T>(VecDeque<(u64, T)>);

impl<T> Default for Runs<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T> Runs<T> {
    pub(crate) fn newest(&self) -> Option<&T> {
        self.0.back().map(|run| &run.1)
    }

    /// The rows from `index` on have this `value`.
    pub(crate) fn start(&mut self, index: u64, value: T) {
        append(&mut self.0, (index, value));
    }

    /// That of a row that is held.
    #[inline]
    pub(crate) fn at(&self, index: u64) -> &T {
        match self.0.back() {
            Some((first, newest)) if *first <= index => newest,
            _ => &self.0[self.0.partition_point(|run| run.0 <= index) - 1].1,
        }
    }

    /// Forgets the row before `index`, which is the oldest.
    #[inline]
    pub(crate) fn drop_before(&mut self, index: u64) {
        if self.0.get(1).is_some_and(|second| second.0 <= index) {
            drop_oldest(&mut self.0);
        }
    }
}
