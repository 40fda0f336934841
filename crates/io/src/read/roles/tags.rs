//! Tables in which each tag has a column of times of its own, as process historians export them.

use anomalon_core::Span;
use anomalon_support::robust;

use super::guess::{is_numeric, is_steady, plain_numbers};
use super::{names, time};
use crate::read::sample::Sample;
use crate::read::source::Kind;
use crate::read::times;

/// Some columns of values, and those of their time.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(in crate::read) struct Tag {
    pub time: Vec<usize>,
    pub values: Vec<usize>,
}

/// The tags among the `free` columns, with their columns of numbers. There are none unless each of
/// several columns of times has numbers on the same side of it or named after it, and the times differ.
pub(super) fn find(sample: &Sample<'_>, free: &[usize]) -> Vec<Tag> {
    let holds_times = |column: usize| {
        let name = &sample.names[column];
        let is_counted = || {
            let numbers = plain_numbers(sample, column);
            let is_epoch = numbers.first().is_some_and(|&first| first >= 1e9);
            let is_clock =
                || names::words(name).contains(&"time".into()) && is_steady(sample, column, false);
            (names::names_a_time(name) || is_clock() || (is_epoch && names::hints_at_time(name)))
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
    let words = |column: usize| names::words(&sample.names[column]);
    // `Time A` and `Time B` are told apart by the words that `A` and `B` have too.
    let named_after = |&at: &usize| {
        let mut marks = words(free[at]);
        marks.retain(|word| places.iter().any(|&other| !words(free[other]).contains(word)));
        let is_marked = |&place: &usize| {
            !places.contains(&place)
                && !marks.is_empty()
                && marks.iter().all(|word| words(free[place]).contains(word))
        };
        tag(
            free[at],
            &(0..free.len()).filter(is_marked).map(|place| free[place]).collect::<Vec<_>>(),
        )
    };
    let named: Option<Vec<Tag>> = places.iter().map(named_after).collect();
    let beside: Option<Vec<Tag>> = after.collect::<Option<_>>().or_else(|| before.collect());
    let beside = beside.filter(|tags| {
        named.is_some()
            || tags.windows(2).all(|pair| are_alike(sample, pair))
            || tags.windows(2).any(|pair| drift_apart(sample, pair))
    });
    let tags = beside.or(named).unwrap_or_default();
    let differs = |pair: &[Tag]| {
        sample.records.iter().any(|row| row.key(&pair[0].time) != row.key(&pair[1].time))
    };
    if tags.windows(2).any(differs) { tags } else { Vec::new() }
}

/// Whether a `pair` of tags repeats its headings, but for any numbers: `Time,A,Time.1,B` or `A,Value,B,Value`.
fn are_alike(sample: &Sample<'_>, pair: &[Tag]) -> bool {
    let letters = |column: usize| sample.names[column].chars().filter(|c| c.is_alphabetic());
    letters(pair[0].time[0]).eq(letters(pair[1].time[0]))
        || letters(pair[0].values[0]).eq(letters(pair[1].values[0]))
}

/// Whether each of a `pair` of tags goes its own way through time. A second time of the same row, such as that of
/// its peak, stays within a step or so of the first; and one such as that of the last boot does not keep moving.
fn drift_apart(sample: &Sample<'_>, pair: &[Tag]) -> bool {
    let [first, second] = [0, 1].map(|tag| times::of_rows(sample, &pair[tag].time));
    let dated = first
        .zip(second)
        .filter_map(|(a, b)| a.zip(b))
        .filter(|(a, b)| a.1.has_calendar() && b.1.has_calendar());
    let rows: Vec<_> = dated.map(|(a, b)| (a.0, b.0)).collect();
    let seconds = |span: Span| span.ratio(Span::SECOND);
    let steps =
        || rows.windows(2).map(|it| (seconds(it[1].0 - it[0].0), seconds(it[1].1 - it[0].1)));
    let usual = robust::median(steps().map(|(a, b)| a.abs().min(b.abs()))).unwrap_or(0.0);
    let drift: f64 = steps().map(|(a, b)| a - b).sum();
    10 * steps().filter(|(a, b)| a * b > 0.0).count() >= 8 * rows.len() && drift.abs() > 2.0 * usual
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
