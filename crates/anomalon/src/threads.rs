//! Work on rayon's threads with the `threads` feature, and on the caller's without it.

#[cfg(feature = "threads")]
use rayon::prelude::*;

/// The result of `work` on each of `items`, in order. Any one of them may take long.
pub(crate) fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Send + Sync,
) -> std::vec::IntoIter<R> {
    let items: Vec<T> = items.into_iter().collect();
    let results: Vec<R> = cfg_select! {
        feature = "threads" => items.into_par_iter().with_max_len(1).map(work).collect(),
        _ => items.into_iter().map(work).collect(),
    };
    results.into_iter()
}
