//! Work on rayon's threads with the `threads` feature, and on the caller's without it.
#![cfg_attr(
    not(feature = "threads"),
    expect(unused_variables, reason = "only threads ask for the channels")
)]

#[cfg(feature = "threads")]
use rayon::prelude::*;

/// How many threads there are.
pub fn count() -> usize {
    cfg_select! {
        feature = "threads" => rayon::current_num_threads(),
        _ => 1,
    }
}

/// Whether the work on a row of so many `channels` is shared among threads. With fewer, waking another thread
/// for each row costs about as much as it saves.
#[cfg(feature = "threads")]
fn is_shared(channels: usize) -> bool {
    channels >= 32 && count() > 1
}

/// The result of `work` on each of `items`, in order. Any one of them may take long.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Send + Sync,
) -> std::vec::IntoIter<R> {
    let items: Vec<T> = items.into_iter().collect();
    let results: Vec<R> = cfg_select! {
        feature = "threads" => match items.len() {
            0 | 1 => items.into_iter().map(work).collect(),
            _ => items.into_par_iter().with_max_len(1).map(work).collect(),
        },
        _ => items.into_iter().map(work).collect(),
    };
    results.into_iter()
}

/// Does `work` on each of `items`, given its place. It is the work on one row of so many `channels`, and is
/// shared among threads only if they are enough to pay for that.
#[inline]
pub fn for_each<T: Send>(
    channels: usize,
    items: &mut [T],
    work: impl Fn(usize, &mut T) + Send + Sync,
) {
    #[cfg(feature = "threads")]
    if is_shared(channels) {
        return items.par_iter_mut().enumerate().for_each(|(place, item)| work(place, item));
    }
    items.iter_mut().enumerate().for_each(|(place, item)| work(place, item));
}

/// Fills `results` with what `work` gives for each of `items`, one for each channel of a row, as [`for_each`] would.
#[inline]
pub fn map_into<T: Send, R: Send>(
    items: &mut [T],
    results: &mut [R],
    work: impl Fn(usize, &mut T) -> R + Send + Sync,
) {
    let each = |(place, (item, result)): (usize, (&mut T, &mut R))| *result = work(place, item);
    #[cfg(feature = "threads")]
    if is_shared(items.len()) {
        return items.par_iter_mut().zip(results).enumerate().with_min_len(8).for_each(each);
    }
    items.iter_mut().zip(results).enumerate().for_each(each);
}

/// Does `work` on one of rayon's threads, if it is on a series of enough `channels` for [`for_each`] to share
/// them out. From any other thread, that would have to wake one for each row.
pub fn within_reach<R: Send>(channels: usize, work: impl FnOnce() -> R + Send) -> R {
    #[cfg(feature = "threads")]
    if is_shared(channels) {
        return rayon::scope(|_| work());
    }
    work()
}
