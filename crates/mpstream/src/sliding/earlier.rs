//! Each window's nearest earlier neighbour, kept exact as old windows leave.
//!
//! Going back from a window, only those nearer than every newer one can ever be its nearest. There
//! are usually a few dozen such records. The oldest is the neighbour now; when it leaves, the next
//! takes over.

use std::collections::VecDeque;

/// Distances are looked through in blocks, most of which hold no record.
const BLOCK: usize = 16;

#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
struct Entry {
    /// The row and squared distance of each record, the oldest last.
    records: Vec<(u64, f64)>,
    /// The rows of the windows whose neighbour this one now is.
    followers: Vec<u64>,
}

#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Earlier {
    /// The row of the oldest window.
    oldest: u64,
    entries: VecDeque<Entry>,
    /// The last entry to leave, whose allocations the next one takes over.
    spare: Entry,
}

impl Earlier {
    /// Adds a window that is `squares` from those that start at the oldest row and on.
    #[inline(always)]
    pub(super) fn push(&mut self, squares: &[f64]) {
        let mut entry = std::mem::take(&mut self.spare);
        let mut least = f64::INFINITY;
        let mut look = |first: usize, block: &[f64], least: &mut f64| {
            for (place, &square) in block.iter().enumerate().rev() {
                if square < *least {
                    *least = square;
                    entry.records.push((self.oldest + (first + place) as u64, square));
                }
            }
        };
        let (blocks, newest) = squares.as_chunks::<BLOCK>();
        look(blocks.len() * BLOCK, newest, &mut least);
        for (index, block) in blocks.iter().enumerate().rev() {
            if block.iter().fold(false, |any, &square| any | (square < least)) {
                look(index * BLOCK, block, &mut least);
            }
        }
        self.entries.push_back(entry);
        self.follow(self.oldest + self.entries.len() as u64 - 1);
    }

    /// Lets the oldest window go, and gives those that followed it their next record.
    pub(super) fn pop(&mut self) {
        let Some(mut gone) = self.entries.pop_front() else { return };
        self.oldest += 1;
        for follower in gone.followers.drain(..) {
            self.entries[(follower - self.oldest) as usize].records.pop();
            self.follow(follower);
        }
        self.spare = gone;
    }

    fn follow(&mut self, follower: u64) {
        if let Some(&(leader, _)) = self.entries[(follower - self.oldest) as usize].records.last() {
            self.entries[(leader - self.oldest) as usize].followers.push(follower);
        }
    }

    /// For each window from the oldest, the row and squared distance of its nearest earlier one.
    pub(super) fn nearest(
        &self,
    ) -> impl DoubleEndedIterator<Item = (u64, f64)> + ExactSizeIterator {
        self.entries.iter().map(|entry| entry.records.last().copied().unwrap_or((0, f64::INFINITY)))
    }
}
