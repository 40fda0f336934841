//! The filled cells of one sheet. One far-flung cell would make a whole grid take all the memory.

use std::ops::{Range, RangeInclusive};

use crate::read::formats::datum::{is_data, is_datum};
use crate::read::formats::first_table::FEWEST_ROWS;
use crate::read::records::Records;
use crate::read::source::Source;
use crate::read::{Error, limits};

pub(super) const WHAT: &str = "the workbook";
/// Whether a sheet holds a table is judged from this many rows.
const OPENING_ROWS: usize = 1000;
/// As many as LibreOffice's largest sheets have.
const MOST_ROWS: u32 = 1 << 24;

/// The name of each sheet, and whether it is visible.
pub(super) type Sheets = Vec<(String, bool)>;

#[derive(Debug, Default)]
pub(super) struct Sheet {
    text: String,
    cells: Vec<Cell>,
    /// The bytes of all the cells, some of which share their text.
    bytes: usize,
    /// The next cell and the next row to give.
    next: usize,
    row: Option<u32>,
    pub note: Option<String>,
}

/// Rows and columns count from 0.
#[derive(Debug, Clone)]
struct Cell {
    place: (u32, u32),
    text: Range<u32>,
}

/// The rows and the columns of a range of cells.
pub(super) type Block = (RangeInclusive<u32>, RangeInclusive<u32>);

impl Sheet {
    /// Puts `text` in each cell of `block`.
    pub(super) fn fill(&mut self, block: Block, text: &str) -> Result<(), Error> {
        if text.trim().is_empty() {
            return Ok(());
        }
        let start = self.text.len();
        limits::SHEET_BYTES.check(start + text.len(), u64::from(*block.0.start()) + 1)?;
        self.text.push_str(text);
        self.repeat(block, start as u32..self.text.len() as u32)
    }

    fn repeat(&mut self, (rows, columns): Block, text: Range<u32>) -> Result<(), Error> {
        let line = u64::from(*rows.start()) + 1;
        limits::COLUMNS.check(*columns.end() as usize + 1, line)?;
        if *rows.end() >= MOST_ROWS {
            return Err(Error::damaged("the workbook")(format!(
                "no sheet has a row {}",
                u64::from(*rows.end()) + 1
            )));
        }
        let count = rows.size_hint().0 * columns.size_hint().0;
        limits::SHEET_CELLS.check(self.cells.len() + count, line)?;
        // Copies take no room here, but do once they are rows.
        self.bytes += count * text.len();
        limits::SHEET_BYTES.check(self.bytes, line)?;
        let places = rows.flat_map(|row| columns.clone().map(move |column| (row, column)));
        self.cells.extend(places.map(|place| Cell { place, text: text.clone() }));
        Ok(())
    }

    /// Puts the cells in order, and gives each of the `merged` blocks the value of its first cell. Words
    /// go down their rows but not across, where they would make a title look like a header.
    pub(super) fn finish(mut self, merged: impl IntoIterator<Item = Block>) -> Result<Self, Error> {
        self.cells.sort_by_key(|cell| cell.place);
        let own = self.cells.len();
        for (rows, columns) in merged {
            let first = (*rows.start(), *columns.start());
            let Ok(found) = self.cells[..own].binary_search_by_key(&first, |cell| cell.place)
            else {
                continue;
            };
            let is_datum = is_datum(self.text_of(&self.cells[found]));
            let columns = if is_datum { columns } else { first.1..=first.1 };
            self.repeat((rows, columns), self.cells[found].text.clone())?;
        }
        // A merged block hides whatever its other cells held, and comes after them.
        self.cells.reverse();
        self.cells.sort_by_key(|cell| cell.place);
        self.cells.dedup_by_key(|cell| cell.place);
        Ok(self)
    }

    fn text_of(&self, cell: &Cell) -> &str {
        self.text[cell.text.start as usize..cell.text.end as usize].trim()
    }

    /// How many of its opening rows have cells for which `holds` holds.
    fn count_rows(&self, holds: impl Fn(&[&str]) -> bool) -> usize {
        let rows = self.cells.chunk_by(|a, b| a.place.0 == b.place.0).take(OPENING_ROWS);
        rows.filter(|row| holds(&row.iter().map(|cell| self.text_of(cell)).collect::<Vec<_>>()))
            .count()
    }

    /// How much it is like a table: whether it surely holds one, how many rows have a number or a time,
    /// and whether it has anything at all. A cover has words, or a word and a number to a row.
    pub(super) fn merit(&self) -> (bool, usize, bool) {
        let data = |row: &[&str]| row.iter().filter(|cell| is_datum(cell)).count();
        let full = self.count_rows(|row| data(row) > 1 || row.iter().all(|cell| is_data(cell)));
        (full >= FEWEST_ROWS, self.count_rows(|row| data(row) > 0), !self.cells.is_empty())
    }
}

impl Source for Sheet {
    fn read(&mut self, into: &mut Records) -> Result<bool, Error> {
        let Some(first) = self.cells.get(self.next) else { return Ok(false) };
        let (row, mut width) = (self.row.unwrap_or(first.place.0), 0);
        while let Some(cell) = self.cells.get(self.next).filter(|cell| cell.place.0 == row) {
            (width..cell.place.1).for_each(|_| into.push_cell(""));
            into.push_cell(self.text_of(cell));
            (width, self.next) = (cell.place.1 + 1, self.next + 1);
        }
        into.end_row(u64::from(row) + 1);
        self.row = Some(row + 1);
        Ok(true)
    }

    fn notes(&self) -> Vec<String> {
        self.note.iter().cloned().collect()
    }
}
