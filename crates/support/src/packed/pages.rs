//! Blocks, back to back in small pages that never change.
//!
//! An allocation for each block would add a third to them. One for all would move each time that it grew, and in
//! a fleet it would leave holes in the heap. Clones share their pages.

use std::sync::Arc;

use super::block::Block;

/// A page takes more blocks while it has fewer bytes than this.
const FULL: usize = 1536;

#[derive(Debug, Clone, Default)]
pub(super) struct Pages {
    pages: Vec<Arc<[u8]>>,
    blocks: usize,
}

fn blocks(mut page: &[u8]) -> impl Iterator<Item = Block<'_>> {
    std::iter::from_fn(move || Block::take_from(&mut page))
}

impl Pages {
    /// How many blocks there are.
    pub(super) fn len(&self) -> usize {
        self.blocks
    }

    /// Oldest first.
    pub(super) fn iter(&self) -> impl Iterator<Item = Block<'_>> {
        self.pages.iter().flat_map(|page| blocks(page))
    }

    /// Adds the bytes of a `block`.
    pub(super) fn push(&mut self, block: &[u8]) {
        match self.pages.last_mut().filter(|page| page.len() < FULL) {
            Some(page) => *page = [page, block].concat().into(),
            None => self.pages.push(block.into()),
        }
        self.blocks += 1;
    }

    /// Drops the oldest `count` blocks, which there must be.
    pub(super) fn drop_oldest(&mut self, mut count: usize) {
        self.blocks -= count;
        while count > 0 {
            let mut rest = &self.pages[0][..];
            while count > 0 && Block::take_from(&mut rest).is_some() {
                count -= 1;
            }
            match rest {
                [] => _ = self.pages.remove(0),
                _ => self.pages[0] = rest.into(),
            }
        }
    }

    /// Replaces the block that has so many `later` ones by the bytes that `change` makes of it, if any.
    pub(super) fn change(
        &mut self,
        mut later: usize,
        change: impl FnOnce(Block<'_>) -> Option<Vec<u8>>,
    ) {
        for page in self.pages.iter_mut().rev() {
            let count = blocks(page).count();
            let Some(place) = count.checked_sub(later + 1) else {
                later -= count;
                continue;
            };
            let (before, mut after) =
                page.split_at(blocks(page).take(place).map(Block::size).sum());
            if let Some(new) = Block::take_from(&mut after).and_then(change) {
                *page = [before, &new, after].concat().into();
            }
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_hold_what_a_list_of_blocks_does_and_a_clone_stays_as_it_was() {
        let block = |own: usize| {
            Block { origin: own as f64, step: -1.0, codes: &vec![own as u8; own * own % 700] }
                .to_bytes()
        };
        let listed = |pages: &Pages| pages.iter().map(Block::to_bytes).collect::<Vec<_>>();
        let (mut pages, mut plain) = (Pages::default(), Vec::new());
        for turn in 0..400 {
            let (clone, before) = (pages.clone(), plain.clone());
            pages.push(&block(turn));
            plain.push(block(turn));
            pages.change(turn % 13, |_| Some(block(turn + 5)));
            plain.iter_mut().nth_back(turn % 13).into_iter().for_each(|own| *own = block(turn + 5));
            if turn % 29 == 28 {
                pages.drop_oldest(turn % 30);
                plain.drain(..turn % 30);
            }
            assert!(
                listed(&pages) == plain && pages.len() == plain.len() && listed(&clone) == before
            );
            let is_shared = |own: &&Arc<[u8]>| Arc::strong_count(own) == 2;
            assert!(pages.pages.iter().filter(is_shared).count() + 3 >= pages.pages.len());
        }
    }
}
