//! Columns of numbers that measure nothing: ids, further timestamps and fields of the calendar.

use anomalon_core::Span;

use super::guess::is_called;
use super::names;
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

fn is_whole(sample: &Sample<'_>, column: usize) -> bool {
    // pandas writes 7.0 in a column that has a missing value.
    let is_whole = |cell: &str| cell.trim_end_matches(".0").parse::<i128>().is_ok();
    sample.filled(column).next().is_some() && sample.filled(column).all(is_whole)
}

/// Whether the column has whole numbers that stand for things, as `unit_id` and `node` do.
pub(super) fn is_identifier(sample: &Sample<'_>, column: usize) -> bool {
    let (name, rows) = (&sample.names[column], sample.records.len());
    // A column called `server` may as well be a server's load. Too few rows to tell leave only its place.
    let repeats = || match rows < 2 * ROWS_PER_SERIES {
        true => column + 1 < sample.names.len() && sample.distinct(&[column]) <= 2.max(rows / 4),
        false => sample.distinct(&[column]) <= 2.max(rows / ROWS_PER_SERIES),
    };
    (names::names_an_id(name) || (names::names_a_source(name) && repeats()))
        && is_whole(sample, column)
}

/// Whether the column's numbers say again when the row was, which the columns of the `time` say too.
pub(super) fn repeats_the_time(sample: &Sample<'_>, column: usize, time: &[usize]) -> bool {
    if time.is_empty() {
        return false;
    } else if is_called(sample, column, &names::CALENDAR_FIELDS) {
        return is_whole(sample, column);
    }
    let first = sample.filled(column).next().and_then(|cell| cell.parse::<f64>().ok());
    if first.is_none_or(|number| number < LEAST_DATE) {
        return false;
    }
    let is_named = names::hints_at_time(&sample.names[column]);
    let Some(others) = times::opening_dates(sample, &[column]) else { return false };
    let Some(times) = times::opening_dates(sample, time) else { return false };
    let near = Span::DAY.nanos() * if is_named { NEAR_DAYS_IF_NAMED } else { NEAR_DAYS };
    let gaps = times.iter().zip(&others).filter_map(|(&time, &other)| Some(time? - other?));
    2 * gaps.clone().filter(|gap| gap.nanos().abs() <= near).count() > gaps.count()
}
