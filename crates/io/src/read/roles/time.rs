//! Guessing which columns hold the time.

use super::guess::{is_called, is_steady};
use super::names::{self, names_a_time};
use crate::read::sample::Sample;
use crate::read::times;

/// The columns of the time: one, a date and its time of day, or a year, a month and so on.
pub(super) fn columns(sample: &Sample<'_>, free: &[usize]) -> Vec<usize> {
    let find = |holds: &dyn Fn(usize) -> bool| free.iter().copied().find(|&column| holds(column));
    let is_dated = |column| {
        sample.mostly(column, |cell| times::looks_like_time(cell) && !times::is_time_of_day(cell))
    };
    // An export may give the bounds of its query on every row, before the row's own time.
    let varies =
        |column| sample.filled(column).zip(sample.filled(column).skip(1)).any(|(a, b)| a != b);
    // A short name may be a quantity's, such as T for temperature.
    let is_named = |column: usize| {
        let name = &sample.names[column];
        names_a_time(name) && (name.len() > 2 || is_steady(sample, column, true))
    };
    let is_epoch = |c| sample.mostly(c, |cell| cell.parse::<f64>().is_ok_and(|value| value >= 1e8));
    let is_placed_and_steady = |c: usize| match (c == 0, sample.is_named[c]) {
        (true, _) | (_, false) if is_epoch(c) => is_steady(sample, c, true),
        (is_first, is_named) => is_first && !is_named && is_steady(sample, c, false),
    };
    let parts = || {
        let each =
            names::PARTS_OF_TIME.iter().map_while(|&part| find(&|c| is_called(sample, c, &[part])));
        Some(each.collect::<Vec<usize>>()).filter(|parts| parts.len() > 1)
    };

    let dated: Vec<usize> = free.iter().copied().filter(|&column| is_dated(column)).collect();
    let best = dated.iter().copied().min_by_key(|&column| (!is_named(column), !varies(column)));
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
                && is_steady(sample, column, true)
        };
        let named = find(&|column| is_named(column) && !is_hour(column));
        named
            .or_else(|| find(&is_hour))
            .or_else(|| find(&is_placed_and_steady))
            .or_else(|| find(&is_hinted))
    };
    best.or_else(|| unwritten().filter(|_| sample.names.len() > 1)).into_iter().collect()
}

/// The column of times of day that goes with the column `date`, if that has only dates.
pub(super) fn of_day(sample: &Sample<'_>, free: &[usize], date: usize) -> Option<usize> {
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
