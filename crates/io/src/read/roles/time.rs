//! Guessing which columns hold the time.

use std::collections::HashSet;

use super::guess::{is_called, is_steady, plain_numbers};
use super::names::{self, names_a_time};
use crate::read::sample::Sample;
use crate::read::source::Kind;
use crate::read::times;

/// The columns that are `known` to hold the time, with any of the `free` ones that belong with them.
/// If none is known, it is guessed.
pub(super) fn complete(sample: &Sample<'_>, free: &[usize], known: Vec<usize>) -> Vec<usize> {
    let free: Vec<usize> = free
        .iter()
        .copied()
        .filter(|&c| !matches!(sample.kind(c), Kind::Label | Kind::File))
        .collect();
    let mut time = if known.is_empty() { columns(sample, &free) } else { known };
    if let [date] = time[..] {
        time.extend(of_day(sample, &free, date));
    }
    time
}

/// The columns of the time: one, a date and its time of day, or a year, a month and so on.
fn columns<'a>(sample: &Sample<'a>, free: &[usize]) -> Vec<usize> {
    let find = |holds: &dyn Fn(usize) -> bool| free.iter().copied().find(|&column| holds(column));
    // Hosts called mar-01 and mar-02 are not months, which would soon go on to April.
    let is_numbered = |column| {
        let word = |cell: &'a str| {
            cell.split_once('-').filter(|(_, rest)| rest.len() == 2).map(|own| own.0)
        };
        let words: Option<HashSet<&str>> = sample.filled(column).map(word).collect();
        words.is_some_and(|words| {
            words.len() < 3 && !words.iter().any(|own| own.parse::<u32>().is_ok())
        }) && !names_a_time(&sample.names[column])
    };
    let is_dated = |column| {
        sample.mostly(column, |cell| times::looks_like_time(cell) && !times::is_time_of_day(cell))
            && !is_numbered(column)
    };
    // An export may give the bounds of its query on every row, before the row's own time.
    let varies =
        |column| sample.filled(column).zip(sample.filled(column).skip(1)).any(|(a, b)| a != b);
    let is_epoch = |c| sample.mostly(c, |cell| cell.parse::<f64>().is_ok_and(|value| value >= 1e8));
    let rises = |column: usize| {
        let values = plain_numbers(sample, column);
        is_steady(sample, column, true)
            || (values.is_sorted() && (values.first() < values.last() || sample.records.len() == 1))
    };
    // A short name may be a quantity's, such as T for temperature.
    let is_named = |column: usize| {
        let name = &sample.names[column];
        names_a_time(name) && (name.len() > 2 || rises(column) || is_epoch(column))
    };
    let is_placed_and_steady = |c: usize| {
        let is_first = c == 0 && sample.kind(c) == Kind::Plain;
        match (is_first, sample.is_named[c]) {
            _ if sample.kind(c) == Kind::Duration => rises(c) && sample.records.len() > 2,
            _ if sample.kind(c) == Kind::Index => is_epoch(c) && rises(c),
            (true, _) | (_, false) if is_epoch(c) => is_steady(sample, c, true),
            (is_first, is_named) => is_first && !is_named && is_steady(sample, c, false),
        }
    };
    let parts = || {
        let each =
            names::PARTS_OF_TIME.iter().map_while(|&part| find(&|c| is_called(sample, c, &[part])));
        Some(each.collect::<Vec<usize>>()).filter(|parts| parts.len() > 1)
    };

    let dated: Vec<usize> = free.iter().copied().filter(|&column| is_dated(column)).collect();
    let rank = |column: usize| match sample.kind(column) {
        Kind::Index => 0,
        Kind::Nested => 2,
        _ => 1,
    };
    let best = |is_shared: bool| {
        let dated =
            dated.iter().copied().filter(|&c| (sample.kind(c) == Kind::Shared) == is_shared);
        dated.min_by_key(|&column| (rank(column), !is_named(column), !varies(column)))
    };
    let is_own = |column: usize| sample.kind(column) != Kind::Shared;
    let own_epoch = || {
        find(&|column| is_own(column) && is_epoch(column) && (is_named(column) || rises(column)))
    };
    // The date of a folder is the time only for rows that have no finer one.
    let best = best(false).or_else(|| {
        let has_shared = free.iter().any(|&c| !is_own(c) && (dated.contains(&c) || is_named(c)));
        own_epoch().filter(|_| has_shared).or_else(|| best(true))
    });
    if best.is_none()
        && let Some(parts) = parts()
    {
        return parts;
    }
    let unwritten = || {
        let is_hour = |column| sample.mostly(column, times::is_time_of_day);
        let is_hinted = |column: usize| {
            let name = sample.names[column].to_lowercase();
            names::HINTS_OF_TIME.iter().any(|hint| name.contains(hint))
                && sample.records.len() > 2
                && is_steady(sample, column, true)
        };
        let named = find(&|column| is_named(column) && !is_hour(column));
        named
            .or_else(|| find(&is_hour))
            .or_else(|| find(&is_placed_and_steady))
            .or_else(|| find(&is_hinted))
    };
    let width = (0..sample.names.len()).filter(|&column| sample.kind(column) != Kind::File).count();
    best.or_else(|| unwritten().filter(|_| width > 1)).into_iter().collect()
}

/// The column of times of day that goes with the column `date`, if that has only dates.
fn of_day(sample: &Sample<'_>, free: &[usize], date: usize) -> Option<usize> {
    let dates = || sample.filled(date);
    let repeats =
        2 * dates().zip(dates().skip(1)).filter(|(a, b)| a == b).count() > dates().count();
    // 9 in a column of hours, or 0930 in one of times.
    let is_digits = |c: usize, name: &str, lengths: [usize; 2]| {
        is_called(sample, c, &[name])
            && sample.mostly(c, |cell| lengths.contains(&cell.len()) && cell.parse::<u32>().is_ok())
    };
    let is_hour = |&c: &usize| {
        sample.mostly(c, times::is_time_of_day)
            || (repeats && (is_digits(c, "hour", [1, 2]) || is_digits(c, "time", [4, 6])))
    };
    free.iter().copied().find(is_hour).filter(|_| sample.mostly(date, times::is_date))
}
