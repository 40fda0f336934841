//! Guessing which columns hold values, from their names and cells.

use anomalon_support::robust;

use super::identifiers::{is_identifier, repeats_the_time};
use super::names;
use super::names::is_called;
use crate::read::error::excerpt;
use crate::read::sample::Sample;
use crate::read::source::Kind;
use crate::read::tally::line_text;
use crate::read::{Error, numbers, times};

/// With this share of numbers among its cells, a column is one of numbers, and the rest are errors.
const NUMERIC_SHARE: f64 = 0.25;
/// Fewer changes than this show nothing of whether numbers that repeat are times.
const FEWEST_STEPS: usize = 5;

fn is_number(cell: &str) -> bool {
    numbers::looks_numeric(cell) && !times::looks_like_time(cell)
}

pub(super) fn is_numeric(sample: &Sample<'_>, column: usize) -> bool {
    sample.share(column, is_number) >= NUMERIC_SHARE
        || sample.overall_share(column, is_number) >= NUMERIC_SHARE
}

/// The first numbers of a column, or none if it has anything else.
pub(super) fn plain_numbers(sample: &Sample<'_>, column: usize) -> Vec<f64> {
    let values = sample.filled(column).map(|cell| cell.replacen(',', ".", 1).parse().ok());
    values.collect::<Option<_>>().unwrap_or_default()
}

/// Whether the column's numbers go steadily one way, as times and row numbers do. In a long table
/// each may come several times over, if `may_repeat`.
pub(super) fn is_steady(sample: &Sample<'_>, column: usize, may_repeat: bool) -> bool {
    let mut values = plain_numbers(sample, column);
    if may_repeat && values.chunk_by(|a, b| a == b).count() >= FEWEST_STEPS {
        values.dedup();
    }
    let steps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let usual = robust::median(steps.iter().copied()).unwrap_or(0.0);
    10 * steps.iter().filter(|&step| (step / usual - 1.0).abs() < 0.3).count() > 8 * steps.len()
}

/// The `free` columns that hold measurements, beside those of the `time`.
pub(super) fn values(
    sample: &Sample<'_>,
    free: &[usize],
    time: &[usize],
) -> Result<Vec<usize>, Error> {
    // R and pandas keep the numbers of the rows that were picked from a larger table.
    let are_row_names = || {
        sample.is_named.get(1) == Some(&true)
            && sample.filled(0).all(|cell| cell.parse::<u64>().is_ok())
            && sample.distinct(&[0]) == sample.records.len()
    };
    let is_index = |c: usize| {
        let is_unnamed_first = c == 0 && !sample.is_named[c];
        free.len() > 1
            && (is_called(sample, c, names::INDEXES) || is_unnamed_first)
            && (is_steady(sample, c, false)
                || (sample.is_named[c] && sample.records.len() == 1)
                || (is_unnamed_first && are_row_names()))
    };
    // Text in a column of this name is a fault to report, not a reason to look elsewhere.
    let is_promised = |c: usize| is_called(sample, c, "value") && sample.filled(c).next().is_some();
    let has_numbers = |c: usize| (is_numeric(sample, c) || is_promised(c)) && !is_index(c);
    let has_states = |c: usize| {
        sample.mostly(c, |cell| numbers::on_or_off(cell).is_some() || is_number(cell))
            && sample.filled(c).any(|cell| numbers::on_or_off(cell).is_some())
            && !is_index(c)
    };
    let among = |kinds: &[Kind], holds: &dyn Fn(usize) -> bool| {
        let columns = free.iter().copied().filter(|&c| kinds.contains(&sample.kind(c)) && holds(c));
        Some(columns.collect::<Vec<usize>>()).filter(|columns| !columns.is_empty())
    };
    let is_measured = |c: usize| {
        has_numbers(c) && !is_identifier(sample, c, time) && !repeats_the_time(sample, c, time)
    };
    let values = among(&[Kind::Plain], &is_measured)
        .or_else(|| among(&[Kind::Nested, Kind::Duration], &is_measured))
        .or_else(|| among(&[Kind::Plain, Kind::Nested], &has_states))
        .unwrap_or_default();
    if !values.is_empty() {
        return Ok(values);
    }
    let first_text = |&column: &usize| {
        let record =
            sample.records.iter().find(|record| !numbers::is_missing(record.cell(column)))?;
        let (name, cell) = (&sample.names[column], excerpt(record.cell(column)));
        Some(format!(
            "column {name:?} has {cell:?} on {}",
            line_text(record.line, &sample.schema.parts)
        ))
    };
    let free = among(&[Kind::Plain, Kind::Nested], &|_| true).unwrap_or_default();
    let free: Vec<usize> = free.into_iter().filter(|&column| !has_numbers(column)).collect();
    let reason = free.iter().rev().find_map(first_text).unwrap_or_else(|| match free.first() {
        Some(&column) => format!("column {:?} is empty", sample.names[column]),
        None => "there are only times and labels; name the values with --value".to_owned(),
    });
    Err(Error::NoValues { reason })
}
