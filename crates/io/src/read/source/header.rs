//! Where a table begins among titles and notes, and what its columns are called.

use std::collections::HashSet;

use crate::read::records::{Record, Records};
use crate::read::{numbers, roles, times};

/// Words this short, under longer ones, are units.
const LONGEST_UNIT: usize = 5;

/// Whether `cell` is a number or a time.
pub(super) fn is_datum(cell: &str) -> bool {
    !numbers::is_missing(cell) && (numbers::looks_numeric(cell) || times::looks_like_time(cell))
}

/// Whether `cell` could stand in a column of numbers or times.
pub(super) fn is_data(cell: &str) -> bool {
    numbers::is_missing(cell) || is_datum(cell)
}

#[derive(Debug)]
pub(super) struct Layout {
    /// The name of each column, empty where it has none.
    pub names: Vec<String>,
    /// The columns of numbers or times.
    pub data_columns: Vec<usize>,
    /// The places of the header and of the first row among the opening records.
    pub header: Option<usize>,
    pub start: usize,
}

impl Layout {
    /// `None` if nothing is written in the `opening` records.
    pub(super) fn of(opening: &Records) -> Option<Self> {
        let rows: Vec<(usize, Record<'_>)> =
            opening.iter().enumerate().filter(|(_, record)| !record.is_empty()).collect();
        // Whatever stands above the table, the later rows are in it.
        let later = || rows[rows.len() / 2..].iter().map(|&(_, record)| record);
        let mut widths: Vec<usize> = later().map(Record::len).collect();
        widths.sort_unstable();
        let width = widths.chunk_by(|a, b| a == b).max_by_key(|run| run.len())?[0];
        let holds_data = |&column: &usize| {
            let cells = later().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
            let data = cells.clone().filter(|cell| is_data(cell)).count();
            data > 0 && 2 * data >= cells.count()
        };
        let data_columns: Vec<usize> = (0..width).filter(holds_data).collect();

        let is_clean = |record: Record<'_>| {
            let mut cells = data_columns.iter().map(|&column| record.cell(column));
            2 * record.len() > width
                && cells.clone().all(is_data)
                && cells.any(|cell| !cell.is_empty() && cell != "-")
        };
        let clean = rows.iter().position(|&(_, record)| is_clean(record));
        let (header, start) = match clean {
            Some(clean) => find_header(&rows[..clean], width, &data_columns, rows[clean].0),
            None => {
                let first = rows.iter().find(|(_, record)| record.filled().count() >= width.min(2));
                let &(place, _) = first.or(rows.first())?;
                (Some(place), place + 1)
            }
        };

        let mut names: Vec<String> = header.map_or(Vec::new(), |place| names(opening.get(place)));
        // Between spaces, one name heads both a date and its time of day.
        let is_hour = |&column: &usize| later().all(|row| times::is_time_of_day(row.cell(column)));
        if names.len() + 1 == width
            && let Some(column) = (1..width).find(is_hour)
        {
            names.insert(column, String::new());
        }
        names.resize(names.len().max(width), String::new());
        Some(Self { names, data_columns, header, start })
    }
}

fn names(header: Record<'_>) -> Vec<String> {
    let mut names: Vec<String> = header.cells().map(str::to_owned).collect();
    if let Some(bare) = names[0].strip_prefix('#').filter(|bare| !bare.is_empty()) {
        names[0] = bare.trim_start().to_owned();
    }
    names
}

/// The header among the rows `above` the first clean one, which is at `clean`, and where the table
/// starts. Faulty rows right under the header belong to the table, and are reported from there.
fn find_header(
    above: &[(usize, Record<'_>)],
    width: usize,
    data_columns: &[usize],
    clean: usize,
) -> (Option<usize>, usize) {
    let is_wide = |record: Record<'_>| record.len() + 1 >= width && record.len() >= width.min(2);
    let is_remark = |record: Record<'_>| width == 1 && record.cell(0).starts_with("# ");
    let is_wordy = |&(_, record): &(usize, Record<'_>)| {
        is_wide(record) && !is_remark(record) && !record.cells().any(is_datum)
    };
    let begins_as_row = |record: Record<'_>| {
        let first = record.cell(data_columns[0]);
        is_wide(record)
            && is_datum(first)
            && record.cells().take(data_columns[0]).all(|c| !c.is_empty())
    };
    let is_faulty_row = |at: usize| {
        // Under a line of names, one with numbers in it is a row. Under a title it is the names.
        let under_names = at > 0
            && above[at - 1].0 + 1 == above[at].0
            && is_wordy(&above[at - 1])
            && above[at - 1].1.cells().any(roles::names_a_time);
        !is_wordy(&above[at]) && is_wide(above[at].1) && (begins_as_row(above[at].1) || under_names)
    };
    let end = (0..above.len()).rfind(|&at| !is_faulty_row(at)).map_or(0, |last| last + 1);
    let first_row = above.get(end).map_or(clean, |&(place, _)| place);
    let Some(last) = above[..end].iter().rposition(|&(_, row)| is_wide(row) && !is_remark(row))
    else {
        return (None, first_row);
    };

    // Group names may stand over the columns' names, and units under them.
    let is_joined = |at: &usize| above[*at].0 + 1 == above[at + 1].0 && is_wordy(&above[*at]);
    let block = (0..last).rev().take_while(is_joined).last().unwrap_or(last)..=last;
    let merit = |&at: &usize| {
        let record = above[at].1;
        let words = record.filled().filter(|cell| !numbers::is_missing(cell));
        let is_unit = |cell: &str| {
            cell.starts_with(['[', '(']) || (width > 1 && cell.chars().count() <= LONGEST_UNIT)
        };
        let is_units = at > *block.start() && words.clone().all(is_unit);
        let has_time = record.cells().any(roles::names_a_time);
        (has_time, words.collect::<HashSet<_>>().len(), !is_units)
    };
    let header = above[block.clone().max_by_key(merit).unwrap_or(last)];
    // Words at the left, with nothing over the other columns, are a title.
    if width > 1 && header.1.extent() == 1 && !roles::names_a_time(header.1.cell(0)) {
        return (None, first_row);
    }
    // In a single column, blank lines under the header are missing values.
    (Some(header.0), if width == 1 { above[last].0 + 1 } else { first_row })
}
