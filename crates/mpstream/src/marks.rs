//! Picking out a few places among many, where a branch on each could not be predicted.

/// How many places there can be.
pub(crate) const MARKS: usize = u64::BITS as usize;

/// A set of places, which it yields from the last to the first.
#[derive(Debug, Default)]
pub(crate) struct Marks(u64);

impl Marks {
    #[inline(always)]
    pub(crate) fn set(&mut self, place: usize, is_marked: bool) {
        self.0 |= u64::from(is_marked) << place;
    }

    /// Moves every place on by one, and adds a first.
    #[inline(always)]
    pub(crate) fn prepend(&mut self, is_marked: bool) {
        self.0 = 2 * self.0 + u64::from(is_marked);
    }
}

impl Iterator for Marks {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let place = self.0.checked_ilog2()?;
        self.0 ^= 1 << place;
        Some(place as usize)
    }
}
