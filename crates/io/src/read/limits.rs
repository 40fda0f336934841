//! How large a table may be. Each limit is far above real use, and is there so that a wrong file
//! is refused at once instead of filling the memory.

use super::Error;

#[derive(Debug, Clone, Copy)]
pub(super) struct Limit {
    pub most: usize,
    things: &'static str,
    advice: &'static str,
}

pub(super) const LINE_BYTES: Limit =
    Limit { most: 4 << 20, things: "bytes in one line", advice: "is this a table?" };
/// As many as a spreadsheet has.
pub(super) const COLUMNS: Limit =
    Limit { most: 16_384, things: "columns", advice: "time has to run down the rows" };
pub(super) const CHANNELS: Limit =
    Limit { most: 1000, things: "columns of values", advice: "choose some with --value" };
pub(super) const SERIES: Limit =
    Limit { most: 100_000, things: "series", advice: "is --by the right column?" };
pub(super) const HELD_BYTES: Limit = Limit {
    most: u32::MAX as usize,
    things: "bytes to hold at once",
    advice: "split the file, or save it as CSV",
};
pub(super) const JSON_BYTES: Limit = Limit {
    most: 256 << 20,
    things: "bytes in one JSON value",
    advice: "save it as JSON Lines, with one record to a line",
};
pub(super) const JSON_DEPTH: Limit =
    Limit { most: 128, things: "levels of nesting in the JSON", advice: "is this a table?" };
/// Twenty columns of a sheet's million rows.
pub(super) const SHEET_CELLS: Limit =
    Limit { most: 21_000_000, things: "cells in the workbook", advice: "save the sheet as CSV" };
pub(super) const SHEET_BYTES: Limit = Limit {
    most: 256 << 20,
    things: "bytes of text in the workbook's cells",
    advice: "save the sheet as CSV",
};

impl Limit {
    pub(super) fn check(self, count: usize, line: u64) -> Result<(), Error> {
        let Self { most, things, advice } = self;
        if count <= most { Ok(()) } else { Err(Error::TooLarge { line, most, things, advice }) }
    }
}
