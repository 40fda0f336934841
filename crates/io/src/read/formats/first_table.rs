//! Where the first table ends, in a file that has several one below another.

use std::ops::Range;

use super::datum::is_datum;
use crate::read::records::{Record, Records};
use crate::read::times;

/// A shorter run of dated lines may be details of the export. No shorter series can be searched.
pub(super) const FEWEST_ROWS: usize = 12;

/// Whether `record` could stand between two tables: a blank line, a comment or a title.
pub(super) fn is_break(record: Record<'_>) -> bool {
    record.cell(0).starts_with("# ")
        || (record.filled().nth(1).is_none() && !record.filled().any(is_datum))
}

/// Whether `record` could be the names of several columns.
pub(super) fn is_heading(record: Record<'_>) -> bool {
    !is_break(record) && !record.cells().any(is_datum)
}

/// The places of the first run of dated rows, if the next run begins with a heading.
pub(super) fn first_table(records: &Records) -> Option<Range<usize>> {
    let all: Vec<Record<'_>> = records.iter().collect();
    let (mut start, mut table) = (0, None);
    for run in all.chunk_by(|&a, &b| is_break(a) == is_break(b)) {
        let places = start..start + run.len();
        start = places.end;
        if is_break(run[0]) {
            continue;
        } else if table.is_some() && is_heading(run[0]) {
            return table;
        }
        let dated = run.iter().filter(|record| record.filled().any(times::looks_like_date));
        table = table
            .or_else(|| Some(places).filter(|_| dated.take(FEWEST_ROWS).count() == FEWEST_ROWS));
    }
    None
}
