//! Where a table begins among titles and notes, and what its columns are called.

use super::datum::is_data;
use super::first_table::{FEWEST_ROWS, first_table};
use super::header::{self, Above};
use crate::read::records::{Record, Records};
use crate::read::source::{Habit, Schema};
use crate::read::{Options, numbers, roles, times};

/// The separator and the header are judged from this many lines.
const OPENING_LINES: usize = 1000;

/// How many lines to judge the layout from, without waiting for many more than the lookahead.
pub(super) fn opening_lines(options: &Options) -> usize {
    options.lookahead.map_or(OPENING_LINES, |rows| rows.saturating_add(1).clamp(2, OPENING_LINES))
}

#[derive(Debug)]
pub(super) struct Layout {
    pub schema: Schema,
    /// The columns of numbers or times.
    pub data_columns: Vec<usize>,
    /// The first of them that holds times, if any does.
    pub time: Option<usize>,
    /// The others that do, in a table that may have times for each tag.
    pub other_times: Vec<usize>,
    /// The places of the header and of the first row among the opening records.
    pub header: Option<usize>,
    pub start: usize,
    /// How many cells a row has to have, and the most that it may fill.
    pub fewest: usize,
    pub most: usize,
}

impl Layout {
    /// `None` if nothing is written in the `opening` records.
    pub(super) fn of(opening: &Records, habit: Habit) -> Option<Self> {
        let table = first_table(opening).unwrap_or(0..opening.len());
        let rows = opening.iter().enumerate().take(table.end);
        let rows: Vec<Above<'_>> = rows.filter(|(_, record)| !record.is_unfilled()).collect();
        // Whatever stands above the table, the later rows are in it.
        let first = rows.partition_point(|&(place, _)| place < table.start);
        // A sheet's formulas may fill far more rows than have a date.
        let is_dated = |&place: &usize| rows[place].1.filled().any(times::looks_like_time);
        let dated: Vec<usize> = (first..rows.len()).filter(is_dated).collect();
        let are_vacant = |from: usize| {
            let has_a_gap = |(_, row): &Above<'_>| row.cells().any(numbers::is_missing);
            rows[from..].iter().all(has_a_gap)
        };
        let end = dated
            .last()
            .filter(|&&last| dated.len() >= FEWEST_ROWS && are_vacant(last + 1))
            .map_or(rows.len(), |last| last + 1);
        let later = || rows[first.midpoint(end)..end].iter().map(|&(_, record)| record);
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
            Some(0)
                if is_numbering(rows[0].1)
                    && later().all(|row| !row.cell(0).is_empty() && !is_numbering(row)) =>
            {
                (Some(rows[0].0), rows[0].0 + 1)
            }
            Some(clean) => header::find(&rows[..clean], width, data_columns[0], rows[clean].0),
            None => {
                let first = rows.iter().find(|(_, record)| record.filled().count() >= width.min(2));
                let &(place, _) = first.or(rows.first())?;
                (Some(place), place + 1)
            }
        };

        let mut names: Vec<String> = header.map_or(Vec::new(), |place| names(opening.get(place)));
        // R and pandas put no name over their row numbers. Among commas, a cell too many is more
        // likely half of a number, unless the times are one column on from their name.
        let hour =
            (1..width).find(|&column| later().all(|row| times::is_time_of_day(row.cell(column))));
        let numbers = || later().map(|row| row.cell(0).parse::<u32>().ok().map(u64::from));
        let is_counted = later().count() > 2
            && numbers().zip(numbers().skip(1)).all(|(a, b)| a.is_some() && a.map(|a| a + 1) == b);
        let is_time_shifted = names.iter().enumerate().any(|(column, name)| {
            roles::names_a_time(name)
                && later().all(|row| times::looks_like_time(row.cell(column + 1)))
        });
        let is_numbered = is_counted && matches!(habit, Habit::Semicolons | Habit::Unknown);
        let has_row_numbers = is_time_shifted && numbers().all(|number| number.is_some());
        if (is_numbered || (has_row_numbers && habit != Habit::Typed))
            && header.is_some()
            && names.len() < width
        {
            names.insert(0, String::new());
        }
        // Between spaces, one name heads both a date and its time of day.
        if let Some(hour) = hour.filter(|_| names.len() + 1 == width) {
            names.insert(hour, String::new());
        }

        // Some lines may end in a separator, and a column after the last name may have no name.
        let used = data_columns.last().map_or(0, |last| last + 1);
        let most = match names.iter().rposition(|name| !name.is_empty()) {
            Some(last) if names.len() < used && habit != Habit::Typed => last + 1,
            Some(last) => used.max(last + 1),
            None => width.max(names.len()),
        };
        // Empty cells at the end may be left out, if that is usual and some row shows them all.
        let is_shown = rows.iter().any(|&(place, row)| place >= start && row.len() >= most);
        let fewest = if is_shown && habit != Habit::Unknown { most.min(width) } else { most };
        names.resize(names.len().max(width), String::new());
        let holds_times = |&column: &usize| {
            let cells = || later().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
            let dated = cells().filter(|cell| times::looks_like_time(cell)).count();
            let is_named = names[column].len() > 2 && roles::names_a_time(&names[column]);
            is_named || 2 * dated > cells().count()
        };
        let mut times = data_columns.iter().copied().filter(holds_times);
        let (time, other_times) = (times.next(), times.collect());
        let schema = Schema { names, ..Schema::default() };
        Some(Self { schema, time, other_times, data_columns, header, start, fewest, most })
    }
}

/// Whether `record` is 0, 1, 2 and so on, as pandas heads columns that have no names. A mere 0, 1
/// could as well be data.
fn is_numbering(record: Record<'_>) -> bool {
    let index = usize::from(record.cell(0).is_empty());
    (index == 1 || record.len() > 2)
        && (0..).zip(record.cells().skip(index)).all(|(n, cell)| cell.parse() == Ok(n))
}

fn names(header: Record<'_>) -> Vec<String> {
    let mut names: Vec<String> = header.cells().map(str::to_owned).collect();
    if let Some(bare) = names[0].strip_prefix('#').filter(|bare| !bare.is_empty()) {
        names[0] = bare.trim_start().to_owned();
    }
    names
}
