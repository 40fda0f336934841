//! Stable sorting, where its speed does not matter. Each call of the standard library's compiles to a copy of
//! its own, and two dozen of those would be a tenth of the pipeline's build. These share one.

use std::cmp::Ordering;

/// As [`slice::sort_by`].
pub fn by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    let sources = order(items.len(), &|a, b| compare(&items[a], &items[b]));
    permute(sources, &mut |a, b| items.swap(a, b));
}

/// As [`slice::sort_by_key`].
pub fn by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    by(items, |a, b| key(a).cmp(&key(b)));
}

/// For each of so many places, that of the item which belongs there.
fn order(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sources: Vec<usize> = (0..len).collect();
    sources.sort_by(|&a, &b| compare(a, b));
    sources
}

/// Brings each item to its place, a cycle at a time.
fn permute(mut sources: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..sources.len() {
        let mut place = start;
        while sources[place] != start && sources[place] != place {
            let source = std::mem::replace(&mut sources[place], place);
            swap(place, source);
            place = source;
        }
        sources[place] = place;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_is_the_standard_librarys_order() {
        for seed in 0..500_u32 {
            let mut own: Vec<_> =
                (0..seed % 70).map(|i| ((seed * 31 + i * i * seed / 7) % 11, i)).collect();
            let mut plain = own.clone();
            super::by_key(&mut own, |pair| pair.0);
            plain.sort_by_key(|pair| pair.0);
            assert_eq!(own, plain);
        }
    }
}
