//! Queues that hold little more room than they use. Doubling, as a queue does by itself, would add half to a
//! series' state.

use std::collections::VecDeque;

/// Room is made and given back by about this many bytes, or an eighth of what is held if that is more.
const ROOM: usize = 512;

fn room<T>(queue: &VecDeque<T>) -> usize {
    (ROOM / size_of::<T>()).max(queue.len() / 8).max(1)
}

/// Adds `item` at the back.
#[inline]
pub fn append<T>(queue: &mut VecDeque<T>, item: T) {
    if queue.len() == queue.capacity() {
        queue.reserve_exact(room(queue).min(queue.len().max(1)));
    }
    queue.push_back(item);
}

/// Takes out the item at the front.
#[inline]
pub fn drop_oldest<T>(queue: &mut VecDeque<T>) -> Option<T> {
    let oldest = queue.pop_front();
    if queue.capacity() > queue.len() + 2 * room(queue) {
        queue.shrink_to(queue.len() + room(queue) / 2);
    }
    oldest
}
