//! Which of the lines above a table's rows holds the names of its columns.

use std::collections::HashSet;

use super::datum::is_datum;
use crate::read::records::Record;
use crate::read::{numbers, roles};

/// Words this short, under longer ones, are units.
const LONGEST_UNIT: usize = 5;

/// A written line above the first clean row, and its place among the opening records.
pub(super) type Above<'a> = (usize, Record<'a>);

/// The place of the header among the lines `above` the first clean row, which is at `clean`, and
/// where the table starts. Faulty rows under the header belong to it, and are reported from there.
pub(super) fn find(
    above: &[Above<'_>],
    width: usize,
    leading: usize,
    clean: usize,
) -> (Option<usize>, usize) {
    // Words at the left, with nothing over the other columns, are a title.
    let is_title = |record: Record<'_>| match width {
        1 => record.cell(0).starts_with("# "),
        _ => record.extent() == 1 && !roles::names_a_time(record.cell(0)),
    };
    let is_wide = |record: Record<'_>| {
        record.len() + 2 >= width && record.len() >= width.min(2) && !is_title(record)
    };
    let is_wordy = |at: usize| is_wide(above[at].1) && !above[at].1.cells().any(is_datum);
    let is_joined = |at: usize| at > 0 && above[at - 1].0 + 1 == above[at].0;

    // Under names, a line with numbers in it is a row. Under a title, the numbers are names.
    let names = (0..above.len()).rfind(|&at| is_wordy(at) && above[at].1.filled().count() > 1);
    let is_row = |at: usize| {
        let record = above[at].1;
        let is_under_names =
            names.is_some_and(|names| names < at && (names + 1..=at).all(is_joined));
        let begins_as_row = is_datum(record.cell(leading)) && !record.cell(0).is_empty();
        record.cells().any(is_datum)
            && !record.cells().any(roles::names_a_time)
            && (is_under_names || (is_wide(record) && begins_as_row))
    };
    let end = (0..above.len()).rfind(|&at| !is_row(at)).map_or(0, |last| last + 1);
    let Some(last) = (0..end).rfind(|&at| is_wide(above[at].1)) else {
        return (None, above.get(end).map_or(clean, |&(place, _)| place));
    };

    // Group names may stand over the columns' names, and units under them.
    let first = (0..=last).rfind(|&at| !(is_joined(at) && is_wordy(at - 1))).unwrap_or(0);
    let is_units = |at: usize| {
        let is_unit = |cell: &str| {
            cell.starts_with(['[', '(']) || (width > 1 && cell.chars().count() <= LONGEST_UNIT)
        };
        at > first && above[at].1.filled().all(is_unit)
    };
    let merit = |&at: &usize| {
        let words = above[at].1.filled().filter(|cell| !numbers::is_missing(cell));
        let is_known = words
            .clone()
            .any(|word| roles::names_a_time(word) || word.eq_ignore_ascii_case("value"));
        (is_known, words.collect::<HashSet<_>>().len(), !is_units(at))
    };
    let header = (first..=last).max_by_key(merit).unwrap_or(last);
    let end = if width == 1 && !is_units(last) { header } else { end - 1 };
    (Some(above[header].0), above[end].0 + 1)
}
