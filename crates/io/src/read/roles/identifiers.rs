//! Columns of numbers that measure nothing: ids, further timestamps and fields of the calendar.

use anomalon_core::{Span, Time};
use anomalon_support::robust;

use super::names;
use super::names::is_called;
use crate::read::sample::Sample;
use crate::read::times;

/// A series that is known only by its number is expected to have this many rows.
pub(super) const ROWS_PER_SERIES: usize = 50;
/// Numbers that stay within a day of their rows' times are times, whatever they are called. Those that are
/// called times may be as far off as the end of a yearly period.
const NEAR_DAYS: i128 = 1;
const NEAR_DAYS_IF_NAMED: i128 = 400;
/// The least number that stands for a date, which is a spreadsheet's serial date in 1927.
const LEAST_DATE: f64 = 1e4;
/// The calendar's fields from the second to the year: each one's length in seconds, and the count at which it
/// begins again. Days are counted in weeks, and that is seldom wrong for those of a month or a year.
const FIELDS: [(f64, f64); 8] = [
    (1.0, 60.0),
    (60.0, 60.0),
    (3600.0, 24.0),
    (86_400.0, 7.0),
    (7.0 * 86_400.0, 52.0),
    (30.5 * 86_400.0, 12.0),
    (91.0 * 86_400.0, 4.0),
    (365.0 * 86_400.0, 1e4),
];

fn is_whole(sample: &Sample<'_>, column: usize) -> bool {
    // pandas writes 7.0 in a column that has a missing value.
    let is_whole = |cell: &str| cell.trim_end_matches(".0").parse::<i128>().is_ok();
    sample.filled(column).next().is_some() && sample.filled(column).all(is_whole)
}

/// How often the column's cell changes, if the `time` then goes on by its usual step, as it does within one series.
/// Cells that come round in turn, as polled units do, are no such changes.
pub(super) fn changes_in_step(sample: &Sample<'_>, column: usize, time: &[usize]) -> Option<usize> {
    let (cells, times) = (sample.column(column), times::of_rows(sample, time));
    let rows: Vec<_> = cells.zip(times).filter_map(|(cell, time)| Some((cell, time?.0))).collect();
    let step = |pair: &[(&str, Time)]| (pair[1].1 - pair[0].1).ratio(Span::SECOND);
    let usual = robust::median(rows.windows(2).map(step))?;
    let changes = || rows.windows(2).filter(|pair| pair[0].0 != pair[1].0);
    let in_step = changes().filter(|pair| (step(pair) / usual - 1.0).abs() < 0.3).count();
    let a_turn_later = rows.iter().zip(rows.iter().skip(sample.distinct(&[column])));
    let in_turn = a_turn_later.filter(|(first, later)| first.0 == later.0).count();
    let count = changes().count();
    (10 * in_step > 8 * count && 10 * count.min(in_turn) < 8 * rows.len()).then_some(count)
}

/// Whether the column has whole numbers that stand for things, as `unit_id` and `node` do.
pub(super) fn is_identifier(sample: &Sample<'_>, column: usize, time: &[usize]) -> bool {
    let (name, rows) = (&sample.names[column], sample.records.len());
    let (is_id, distinct) = (names::names_an_id(name), || sample.distinct(&[column]));
    if !(is_id || names::names_a_source(name)) || !is_whole(sample, column) {
        return false;
    }
    // A reading comes back to its values: `Id` may be a current, and `pod` a count of pods.
    let changes = || changes_in_step(sample, column, time).filter(|&count| count >= distinct());
    if is_id {
        return !names::begins_with_id(name) || changes().is_none_or(|count| 4 * count < rows);
    }
    // Too few rows to tell leave only the column's place.
    let repeats = match rows < 2 * ROWS_PER_SERIES {
        true => column + 1 < sample.names.len() && distinct() <= 2.max(rows / 4),
        false => distinct() <= 2.max(rows / ROWS_PER_SERIES),
    };
    repeats && changes().is_none()
}

/// Whether the column's numbers say again when the row was, which the columns of the `time` say too.
pub(super) fn repeats_the_time(sample: &Sample<'_>, column: usize, time: &[usize]) -> bool {
    if time.is_empty() {
        return false;
    } else if is_called(sample, column, names::CALENDAR_FIELDS) {
        return is_whole(sample, column) && follows_the_calendar(sample, column, time);
    }
    let first = sample.filled(column).next().and_then(|cell| cell.parse::<f64>().ok());
    if first.is_none_or(|number| number < LEAST_DATE) {
        return false;
    }
    let (times, others) =
        (times::opening_dates(sample, time), times::opening_dates(sample, &[column]));
    let pairs: Vec<_> =
        times.iter().zip(others).filter_map(|(time, other)| time.zip(other)).collect();
    // A quantity such as `cpu_time` may be of the size of a date, but does not go forward with the rows.
    let against = pairs.windows(2).filter(|it| (it[0].0 < it[1].0) && (it[0].1 > it[1].1)).count();
    let is_named = names::hints_at_time(&sample.names[column]) && 4 * against < pairs.len();
    let near = Span::DAY.nanos() * if is_named { NEAR_DAYS_IF_NAMED } else { NEAR_DAYS };
    2 * pairs.iter().filter(|&&(time, other)| (time - other).nanos().abs() <= near).count()
        > pairs.len()
}

/// Whether the column steps as a field of the calendar does, in any zone and counted from any number: as a rule it
/// stays, or moves by the hours, minutes or seconds that have passed. `second` may also be the column after `first`.
fn follows_the_calendar(sample: &Sample<'_>, column: usize, time: &[usize]) -> bool {
    let dates = times::opening_dates(sample, time).into_iter().zip(sample.column(column));
    let rows: Vec<(Time, f64)> =
        dates.filter_map(|(date, cell)| date.zip(cell.parse().ok())).collect();
    let follows = |&(seconds, cycle): &(f64, f64)| {
        let is_off = |pair: &&[(Time, f64)]| {
            let passed = (pair[1].0 - pair[0].0).ratio(Span::SECOND) / seconds;
            let lead = (pair[1].1 - pair[0].1 - passed).rem_euclid(cycle);
            lead.min(cycle - lead) >= 1.0
        };
        4 * rows.windows(2).filter(is_off).count() <= rows.len()
    };
    FIELDS.iter().any(follows)
}
