//! Guessing which columns name the series of a long table.

use std::collections::HashSet;

use super::guess::is_numeric;
use super::identifiers::{self, ROWS_PER_SERIES};
use super::names;
use super::names::is_called;
use crate::read::sample::Sample;
use crate::read::source::Kind;
use crate::read::times;

/// The columns that split the table into series: those without which times repeat, and with which
/// they do not. Where times do not repeat, only a name can tell.
pub(super) fn columns(sample: &Sample<'_>, free: &[usize], time: &[usize]) -> Vec<usize> {
    let is_dated = |cell: &str| !times::is_missing(cell);
    let rows = (sample.records.iter())
        .filter(|record| time.first().map_or(!record.is_unfilled(), |&c| is_dated(record.cell(c))));
    let count = rows.clone().count();
    let distinct = |columns: &[usize]| {
        rows.clone().map(|record| record.key(columns)).collect::<HashSet<u64>>().len()
    };
    let is_named = |column: usize| names::names_a_series(&sample.names[column]);
    let of_kind = |kind: Kind| free.iter().copied().filter(move |&c| sample.kind(c) == kind);

    // An API's answer says itself what its series are. Labels such as `instance` are dropped last.
    let mut labels: Vec<usize> = of_kind(Kind::Label).collect();
    let series = if labels.is_empty() { 1 } else { distinct(&labels) };
    if series > 1 {
        labels.sort_by_key(|&c| {
            !(is_called(sample, c, "label") || (is_named(c) && sample.names[c] != "Id"))
        });
        let mut needed = fewest(labels, |columns| distinct(columns) == series);
        needed.sort_unstable();
        return needed;
    }

    let is_identifier = |column: usize| identifiers::is_identifier(sample, column, time);
    let is_text =
        |column: usize| !is_numeric(sample, column) && sample.filled(column).next().is_some();
    let could_name = |c: usize| match sample.kind(c) {
        Kind::Plain | Kind::Nested => is_named(c) || is_text(c) || is_identifier(c),
        Kind::Index | Kind::Shared => true,
        Kind::Duration | Kind::Label | Kind::File => false,
    };
    let mut candidates = free.to_vec();
    candidates.retain(|&c| could_name(c) && (2..=count / 2).contains(&distinct(&[c])));
    // A name says more than the number beside it.
    candidates.sort_by_key(|&c| is_identifier(c));
    let with_file: Vec<usize> = candidates.iter().copied().chain(of_kind(Kind::File)).collect();

    let repeats = |columns: &[usize]| count - distinct(&[time, columns].concat());
    let repeated = if with_file.is_empty() || time.is_empty() { 0 } else { repeats(&[]) };
    let splits = |columns: &[usize]| 10 * repeated > count && 5 * repeats(columns) <= repeated;
    // An index of words that is not the time can only be there to tell series apart.
    let is_meant = |&c: &usize| {
        let name = &sample.names[c];
        match is_text(c) || is_identifier(c) {
            true if is_named(c) => true,
            true if names::names_an_id(name) && !names::names_a_remark(name) => {
                // One series goes on through its deploys, cycles and operators.
                distinct(&[c]) * ROWS_PER_SERIES <= count
                    && identifiers::changes_in_step(sample, c, time).is_none()
            }
            true if !is_text(c) && names::names_a_source(name) => true,
            _ => is_text(c) && time.is_empty() && sample.kind(c) == Kind::Index,
        }
    };
    let mut needed = if let Some(&column) = candidates.iter().find(|&&column| splits(&[column])) {
        vec![column]
    } else if splits(&candidates) {
        fewest(candidates, splits)
    } else if with_file.len() > candidates.len() && splits(&with_file) {
        fewest(with_file, splits)
    } else {
        candidates.retain(is_meant);
        let series = distinct(&candidates);
        fewest(candidates, |columns| distinct(columns) == series)
    };
    needed.sort_by_key(|&c| (sample.kind(c) == Kind::File, c));
    needed
}

/// `columns` without those, such as a unit or a status, that are not needed for the rest to be `enough`.
fn fewest(mut columns: Vec<usize>, enough: impl Fn(&[usize]) -> bool) -> Vec<usize> {
    for index in (0..columns.len()).rev() {
        let column = columns.remove(index);
        if !enough(&columns) {
            columns.insert(index, column);
        }
    }
    columns
}

/// The `unused` columns that would name the series, but have one cell all through the sample; and that cell.
pub(super) fn constant(sample: &Sample<'_>, unused: &[usize]) -> Vec<(usize, String)> {
    let could_name = |&c: &usize| {
        let name = &sample.names[c];
        (names::names_a_series(name) || (names::names_an_id(name) && !names::names_a_remark(name)))
            && sample.records.len() >= ROWS_PER_SERIES
            && sample.distinct(&[c]) == 1
    };
    let with_cell = |c: usize| Some((c, sample.filled(c).next()?.to_owned()));
    unused.iter().copied().filter(could_name).filter_map(with_cell).collect()
}
