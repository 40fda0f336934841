//! What the methods that compare windows have in common.

mod flicker;
mod opening;

pub use flicker::least_limit;
pub use opening::{opening_rows, ordinary, replace_scores};

/// The most values that a window may lack and still be a neighbour of one that lacks `missing`. A
/// neighbour's holes are filled, and one that is mostly filling would pass for a flat stretch.
pub fn most_missing(window: usize, missing: usize) -> usize {
    missing.max(window / 2)
}
