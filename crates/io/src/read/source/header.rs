//! Where a table begins among titles and notes, and what its columns are called.

use std::collections::HashSet;

use crate::read::numbers::{self, Habit};
use crate::read::records::{Record, Records};
use crate::read::{roles, times};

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
    pub(super) fn of(opening: &Records, habit: Habit) -> Option<Self> {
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
                && cells.clone().any(|cell| !cell.is_empty())
                // Dashes under some of the names say that those have no unit.
                && !(record.cell(0).is_empty() && cells.all(|cell| matches!(cell, "" | "-")))
        };
        let clean = rows.iter().position(|&(_, record)| is_clean(record));
        let (header, start) = match clean {
            Some(clean) => find_header(&rows[..clean], width, data_columns[0], rows[clean].0),
            None => {
                let first = rows.iter().find(|(_, record)| record.filled().count() >= width.min(2));
                let &(place, _) = first.or(rows.first())?;
                (Some(place), place + 1)
            }
        };

        let mut names: Vec<String> = header.map_or(Vec::new(), |place| names(opening.get(place)));
        // R and pandas put no name over their row numbers. Among commas, a cell too many is more
        // likely half of a number.
        let hour =
            (1..width).find(|&column| later().all(|row| times::is_time_of_day(row.cell(column))));
        let numbers = || later().map(|row| row.cell(0).parse::<u32>().ok().map(u64::from));
        let is_counted = later().count() > 2
            && numbers().zip(numbers().skip(1)).all(|(a, b)| a.is_some() && a.map(|a| a + 1) == b);
        if is_counted
            && matches!(habit, Habit::Semicolons | Habit::Unknown)
            && header.is_some()
            && names.len() < width
        {
            names.insert(0, String::new());
        }
        // Between spaces, one name heads both a date and its time of day.
        if let Some(hour) = hour.filter(|_| names.len() + 1 == width) {
            names.insert(hour, String::new());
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

/// A written line above the first clean row, and its place among the opening records.
type Above<'a> = (usize, Record<'a>);

/// The place of the header among the lines `above` the first clean row, which is at `clean`, and
/// where the table starts. Faulty rows under the header belong to it, and are reported from there.
fn find_header(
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
