//! Guessing which columns hold the time.

use std::collections::HashSet;

use super::guess::{is_steady, plain_numbers};
use super::names::{self, is_called, names_a_time};
use crate::read::sample::Sample;
use crate::read::source::Kind;
use crate::read::times::{self, ClockColumn};

/// The seconds since 1970 of the years 2001 to 2100.
const PRESENT: std::ops::Range<f64> = 1e9..4.1e9;

/// The columns that are `known` to hold the time, with any of the `free` ones that belong with them.
/// If none is known, it is guessed.
pub(super) fn complete(sample: &Sample<'_>, free: &[usize], known: Vec<usize>) -> Vec<usize> {
    let free: Vec<usize> = free
        .iter()
        .copied()
        .filter(|&c| !matches!(sample.kind(c), Kind::Label | Kind::File))
        .collect();
    let mut time = if known.is_empty() { columns(sample, &free) } else { known };
    if let [date] = time[..]
        && (sample.mostly(date, times::is_date)
            || (times::is_ordinal(sample, date) && sample.mostly(date, |cell| cell.len() <= 8)))
    {
        let dates = || sample.filled(date);
        let repeats = dates().zip(dates().skip(1)).filter(|(a, b)| a == b).count();
        let others: Vec<usize> = free.iter().copied().filter(|&column| column != date).collect();
        time.extend(of_day(sample, &others, 2 * repeats + 1 >= dates().count()));
    }
    time
}

/// Whether the column has dates that are written out.
pub(super) fn is_dated<'a>(sample: &Sample<'a>, column: usize) -> bool {
    // Hosts called mar-01 and mar-02 are not months, which would soon go on to April.
    let is_numbered = || {
        let word =
            |cell: &'a str| Some(cell.split_once('-').filter(|(_, rest)| rest.len() == 2)?.0);
        let words: Option<HashSet<&str>> = sample.filled(column).map(word).collect();
        words.is_some_and(|words| {
            words.len() < 3 && !words.iter().any(|word| word.parse::<u32>().is_ok())
        }) && !names_a_time(&sample.names[column])
    };
    sample.mostly(column, |cell| times::looks_like_time(cell) && !times::is_time_of_day(cell))
        && !is_numbered()
        && !times::is_marked_clock(sample, column)
}

/// The columns of the time: one, a date and its time of day, or a year, a month and so on.
fn columns(sample: &Sample<'_>, free: &[usize]) -> Vec<usize> {
    let find = |holds: &dyn Fn(usize) -> bool| free.iter().copied().find(|&column| holds(column));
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
    // Messages come when they come, and a stream's first few show no step at all.
    let is_recent_epoch = |c: usize| {
        let numbers = plain_numbers(sample, c);
        let is_present =
            |n: &f64| [1.0, 1e3, 1e6, 1e9].iter().any(|per| PRESENT.contains(&(n / per)));
        let backward = numbers.windows(2).filter(|pair| pair[1] < pair[0]).count();
        (!sample.is_named[c] || names::hints_at_time(&sample.names[c]))
            && 10 * backward < numbers.len()
            && numbers.iter().all(is_present)
    };

    let dated: Vec<usize> =
        free.iter().copied().filter(|&column| is_dated(sample, column)).collect();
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
        && let Some(parts) = parts(sample, free)
    {
        return parts;
    }
    let unwritten = || {
        let is_hour = |column| is_written_clock(sample, column);
        let is_hinted = |column: usize| {
            names::hints_at_time(&sample.names[column])
                && sample.records.len() > 2
                && is_steady(sample, column, true)
        };
        let named = find(&|column| is_named(column) && !is_hour(column));
        named
            .or_else(|| find(&is_hour))
            .or_else(|| find(&is_placed_and_steady))
            .or_else(|| find(&is_hinted))
            .or_else(|| find(&is_recent_epoch))
    };
    let width = (0..sample.names.len()).filter(|&column| sample.kind(column) != Kind::File).count();
    best.or_else(|| unwritten().filter(|_| width > 1)).into_iter().collect()
}

/// The column that has the first of `names`, or the one `after` the last part if it has any of them.
/// The others are too short to go by elsewhere: `min` is more often a minimum.
fn part(sample: &Sample<'_>, free: &[usize], names: &str, after: usize) -> Option<usize> {
    let is_part = |&c: &usize| {
        is_called(
            sample,
            c,
            if c == after + 1 { names } else { names.split(' ').next().unwrap_or(names) },
        )
    };
    free.iter().copied().find(is_part)
}

/// A year and the columns that say when in it.
fn parts(sample: &Sample<'_>, free: &[usize]) -> Option<Vec<usize>> {
    let called = |names: &str| free.iter().copied().find(|&c| is_called(sample, c, names));
    let year = called(names::YEARS)?;
    let month = part(sample, free, names::MONTHS, year);
    let day = month.and_then(|month| part(sample, free, names::DAYS, month));
    let mut parts = match (month, day, called(names::DAYS_OF_THE_YEAR)) {
        (Some(month), Some(day), _) => vec![year, month, day],
        (_, _, Some(count)) => vec![year, count],
        _ => {
            let longer = month.or_else(|| part(sample, free, names::WEEKS, year));
            return Some(vec![year, longer.or_else(|| called(names::QUARTERS))?]);
        }
    };
    let others: Vec<usize> = free.iter().copied().filter(|c| !parts.contains(c)).collect();
    parts.extend(of_day(sample, &others, true));
    Some(parts)
}

fn is_written_clock(sample: &Sample<'_>, column: usize) -> bool {
    sample.mostly(column, times::is_time_of_day) || times::is_marked_clock(sample, column)
}

/// The `free` columns that give the time of day to a date. Mere numbers can do so only if the `dates_repeat`.
fn of_day(sample: &Sample<'_>, free: &[usize], dates_repeat: bool) -> Vec<usize> {
    let is_whole_hour = |c: usize| {
        is_called(sample, c, names::HOURS)
            && sample.mostly(c, |cell| cell.parse::<u8>().is_ok_and(|hour| hour <= 24))
    };
    let is_number = |c: usize| match ClockColumn::of(sample, c) {
        ClockColumn::Written => is_whole_hour(c),
        ClockColumn::Hours => is_called(sample, c, names::HOURS),
        _ => is_called(sample, c, names::HOURS) || is_called(sample, c, names::TIMES_OF_DAY),
    };
    let is_clock = |&c: &usize| {
        is_written_clock(sample, c)
            || (dates_repeat && sample.filled(c).next().is_some() && is_number(c))
    };
    let Some(hour) = free.iter().copied().find(is_clock) else { return Vec::new() };
    let minute = part(sample, free, names::MINUTES, hour).filter(|_| is_whole_hour(hour));
    let second = minute.and_then(|minute| part(sample, free, names::SECONDS, minute));
    [hour].into_iter().chain(minute).chain(second).collect()
}
