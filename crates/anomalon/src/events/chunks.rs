//! A queue in small chunks of one size. One allocation would move as each anomaly came and went, and in a fleet
//! the holes that it left would be larger than the queues.

use std::collections::VecDeque;
use std::ops::{Index, IndexMut, Range};

const CHUNK: u64 = 16;

/// Items by index, which counts all that there have been.
#[derive(Debug, Clone)]
pub(super) struct Chunks<T> {
    /// Each starts at a multiple of their length.
    chunks: VecDeque<Box<[T; CHUNK as usize]>>,
    held: Range<u64>,
}

impl<T: Copy> Chunks<T> {
    /// No items, the next having this `index`.
    pub(super) fn starting_at(index: u64) -> Self {
        Self { chunks: VecDeque::new(), held: index..index }
    }

    /// The indices of those that are held.
    pub(super) fn held(&self) -> Range<u64> {
        self.held.clone()
    }

    #[inline]
    pub(super) fn push(&mut self, item: T) {
        let (chunk, place) = self.place(self.held.end);
        match self.chunks.get_mut(chunk) {
            Some(own) => own[place] = item,
            None => self.chunks.push_back(Box::new([item; _])),
        }
        self.held.end += 1;
    }

    #[inline]
    pub(super) fn drop_oldest(&mut self) {
        self.held.start += 1;
        if self.held.start.is_multiple_of(CHUNK) {
            self.chunks.pop_front();
        }
    }

    /// Lets `change` act on each of the latest `count` items.
    #[inline]
    pub(super) fn change_latest(&mut self, count: u64, change: impl Fn(&mut T)) {
        let mut index = self.held.end.saturating_sub(count).max(self.held.start);
        while index < self.held.end {
            let (chunk, place) = self.place(index);
            let len = (CHUNK - place as u64).min(self.held.end - index);
            self.chunks[chunk][place..][..len as usize].iter_mut().for_each(&change);
            index += len;
        }
    }

    #[inline]
    fn place(&self, index: u64) -> (usize, usize) {
        ((index / CHUNK - self.held.start / CHUNK) as usize, (index % CHUNK) as usize)
    }
}

impl<T: Copy> Index<u64> for Chunks<T> {
    type Output = T;

    #[inline]
    fn index(&self, index: u64) -> &T {
        let (chunk, place) = self.place(index);
        &self.chunks[chunk][place]
    }
}

impl<T: Copy> IndexMut<u64> for Chunks<T> {
    fn index_mut(&mut self, index: u64) -> &mut T {
        let (chunk, place) = self.place(index);
        &mut self.chunks[chunk][place]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_hold_what_a_plain_queue_does() {
        for first in [0, 5, 15, 16, 1 << 40] {
            let (mut own, mut plain) = (Chunks::starting_at(first), VecDeque::new());
            for turn in 0..2000_u64 {
                if (turn / 150 + turn * turn % 7 / 4) % 2 == 0 {
                    own.push(turn);
                    plain.push_back(turn);
                } else if plain.pop_front().is_some() {
                    own.drop_oldest();
                }
                own.change_latest(turn % 41, |item| *item += 1);
                plain.iter_mut().rev().take(turn as usize % 41).for_each(|item| *item += 1);
                assert!(own.held().map(|index| own[index]).eq(plain.iter().copied()));
                assert!(own.chunks.len() <= plain.len() / CHUNK as usize + 2);
            }
        }
    }
}
