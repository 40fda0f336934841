//! Guessing which columns name the series and which hold values, from their names and cells.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use anomalon_core::robust;

use super::names;
use crate::read::error::excerpt;
use crate::read::records::Record;
use crate::read::sample::Sample;
use crate::read::{Error, numbers, times};

/// With this share of numbers among its cells, a column is one of numbers, and the rest are errors.
const NUMERIC_SHARE: f64 = 0.25;
/// Fewer changes than this show nothing of whether numbers that repeat are times.
const FEWEST_STEPS: usize = 5;

pub(super) fn is_called(sample: &Sample<'_>, column: usize, names: &[&str]) -> bool {
    names::is_among(&sample.names[column], names)
}

fn is_numeric(sample: &Sample<'_>, column: usize) -> bool {
    sample.share(column, |cell| numbers::looks_numeric(cell) && !times::looks_like_time(cell))
        >= NUMERIC_SHARE
}

/// Whether the column's numbers go steadily one way, as times and row numbers do. In a long table
/// each may come several times over, if `may_repeat`.
pub(super) fn is_steady(sample: &Sample<'_>, column: usize, may_repeat: bool) -> bool {
    let values = sample.filled(column).map(|cell| cell.replacen(',', ".", 1).parse().ok());
    let mut values: Vec<f64> = values.collect::<Option<_>>().unwrap_or_default();
    if may_repeat && values.chunk_by(|a, b| a == b).count() >= FEWEST_STEPS {
        values.dedup();
    }
    let steps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let usual = robust::median(steps.iter().copied()).unwrap_or(0.0);
    10 * steps.iter().filter(|&step| (step / usual - 1.0).abs() < 0.3).count() > 8 * steps.len()
}

/// The columns that split the table into series: those without which times repeat, and with which
/// they do not. Where times do not repeat, only a name can tell.
pub(super) fn by(sample: &Sample<'_>, free: &[usize], time: &[usize]) -> Vec<usize> {
    let rows = sample.records.iter().filter(|record| !record.is_unfilled());
    let count = rows.clone().count();
    let distinct = |columns: &[usize]| {
        let key = |record: Record<'_>| {
            let mut hasher = DefaultHasher::new();
            columns.iter().for_each(|&column| record.cell(column).hash(&mut hasher));
            hasher.finish()
        };
        rows.clone().map(key).collect::<HashSet<u64>>().len()
    };
    let is_named = |column: usize| is_called(sample, column, &names::SERIES);
    let is_text =
        |column: usize| !is_numeric(sample, column) && sample.filled(column).next().is_some();
    let mut candidates = free.to_vec();
    candidates
        .retain(|&c| (is_named(c) || is_text(c)) && (2..=count / 2).contains(&distinct(&[c])));

    let repeats = |columns: &[usize]| count - distinct(&[time, columns].concat());
    let repeated = if candidates.is_empty() || time.is_empty() { 0 } else { repeats(&[]) };
    let splits = |columns: &[usize]| 10 * repeated > count && 5 * repeats(columns) <= repeated;
    if let Some(&column) = candidates.iter().find(|&&column| splits(&[column])) {
        vec![column]
    } else if splits(&candidates) {
        // Some of them, such as a unit or a status, may not be needed.
        for index in (0..candidates.len()).rev() {
            let column = candidates.remove(index);
            if !splits(&candidates) {
                candidates.insert(index, column);
            }
        }
        candidates
    } else {
        candidates.into_iter().find(|&c| is_named(c) && is_text(c)).into_iter().collect()
    }
}

pub(super) fn values(sample: &Sample<'_>, free: &[usize]) -> Result<Vec<usize>, Error> {
    let is_index = |c: usize| {
        free.len() > 1
            && (is_called(sample, c, &names::INDEXES) || (c == 0 && !sample.is_named[c]))
            && is_steady(sample, c, false)
    };
    // Text in a column of this name is a fault to report, not a reason to look elsewhere.
    let is_promised =
        |c: usize| is_called(sample, c, &["value"]) && sample.filled(c).next().is_some();
    let mut values = free.to_vec();
    values.retain(|&c| (is_numeric(sample, c) || is_promised(c)) && !is_index(c));
    let mut names = HashSet::new();
    if let Some(&column) = values.iter().find(|&&column| !names.insert(&sample.names[column])) {
        return Err(Error::Repeated { name: sample.names[column].clone() });
    }
    if !values.is_empty() {
        return Ok(values);
    }
    let first_text = |&column: &usize| {
        let record =
            sample.records.iter().find(|record| !numbers::is_missing(record.cell(column)))?;
        let (name, cell) = (&sample.names[column], excerpt(record.cell(column)));
        Some(format!("column {name:?} has {cell:?} on line {}", record.line))
    };
    let reason = free.iter().rev().find_map(first_text).unwrap_or_else(|| match free.first() {
        Some(&column) => format!("column {:?} is empty", sample.names[column]),
        None => "there are only times and labels; name the values with --value".to_owned(),
    });
    Err(Error::NoValues { reason })
}
