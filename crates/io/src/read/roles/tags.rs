//! Tables in which each tag has a column of times of its own, as process historians export them.

use super::guess::{is_numeric, plain_numbers};
use super::{names, time};
use crate::read::sample::Sample;
use crate::read::source::Kind;

/// Some columns of values, and those of their time.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(in crate::read) struct Tag {
    pub time: Vec<usize>,
    pub values: Vec<usize>,
}

/// The tags among the `free` columns, with their columns of numbers. There are none unless each of
/// several columns of times has numbers on the same side of it, and the times differ.
pub(super) fn find(sample: &Sample<'_>, free: &[usize]) -> Vec<Tag> {
    let holds_times = |column: usize| {
        let name = &sample.names[column];
        let is_counted = || {
            let numbers = plain_numbers(sample, column);
            let is_epoch = numbers.first().is_some_and(|&first| first >= 1e9);
            (names::names_a_time(name) || (is_epoch && names::hints_at_time(name)))
                && numbers.is_sorted()
                && numbers.first() < numbers.last()
        };
        sample.kind(column) == Kind::Plain
            && !names::names_a_second_time(name)
            && (time::is_dated(sample, column) || is_counted())
            && sample.filled(column).zip(sample.filled(column).skip(1)).any(|(a, b)| a != b)
    };
    let places: Vec<usize> = (0..free.len()).filter(|&place| holds_times(free[place])).collect();
    if places.len() < 2 {
        return Vec::new();
    }
    let tag = |column: usize, beside: &[usize]| {
        let time = time::complete(sample, beside, vec![column]);
        let is_value = |other: &usize| !time.contains(other) && is_numeric(sample, *other);
        let values: Vec<usize> = beside.iter().copied().filter(is_value).collect();
        (!values.is_empty()).then_some(Tag { time, values })
    };
    let ends = places[1..].iter().copied().chain([free.len()]);
    let starts = [0].into_iter().chain(places.iter().map(|place| place + 1));
    let after = places.iter().zip(ends).map(|(&at, end)| tag(free[at], &free[at + 1..end]));
    let before = places.iter().zip(starts).map(|(&at, start)| tag(free[at], &free[start..at]));
    let tags: Vec<Tag> =
        after.collect::<Option<_>>().or_else(|| before.collect()).unwrap_or_default();
    let differs = |pair: &[Tag]| {
        sample.records.iter().any(|row| row.key(&pair[0].time) != row.key(&pair[1].time))
    };
    if tags.windows(2).any(differs) { tags } else { Vec::new() }
}

/// Gives each of the `values` to its tag, or to the first if it is in none, and drops the tags that get
/// none. A single tag is no more than the table's `time`.
pub(super) fn share_out(tags: &mut Vec<Tag>, time: &mut Vec<usize>, values: &mut Vec<usize>) {
    let holder =
        |value: &usize| tags.iter().position(|tag| tag.values.contains(value)).unwrap_or(0);
    let holders: Vec<usize> = values.iter().map(holder).collect();
    for (place, tag) in tags.iter_mut().enumerate() {
        tag.values =
            (0..values.len()).filter(|&v| holders[v] == place).map(|v| values[v]).collect();
    }
    tags.retain(|tag| !tag.values.is_empty());
    if let Some(first) = tags.first() {
        time.clone_from(&first.time);
        *values = tags.iter().flat_map(|tag| tag.values.clone()).collect();
    }
    if tags.len() == 1 {
        tags.clear();
    }
}
