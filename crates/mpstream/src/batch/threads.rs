//! Work on rayon's threads with the `threads` feature, and on the caller's without it.

#[cfg(feature = "threads")]
use rayon::prelude::*;

/// How many threads there are.
pub(super) fn count() -> usize {
    cfg_select! {
        feature = "threads" => rayon::current_num_threads(),
        _ => 1,
    }
}

/// The result of `work` on each number below `len`, in order.
pub(super) fn map<T: Send>(len: usize, work: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
    cfg_select! {
        feature = "threads" => (0..len).into_par_iter().map(work).collect(),
        _ => (0..len).map(work).collect(),
    }
}
