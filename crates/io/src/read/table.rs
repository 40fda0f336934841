//! A whole table at once.

use anomalon_core::Input;

use super::{Columns, Options, ReadError, Reader};

/// What a file holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// Each series, in the order they first appear. One from a long table is named by its cell;
    /// any other by its value column, or `series` if it has several.
    pub series: Vec<Input>,
    /// Whether a column named the series.
    pub is_long: bool,
    /// Sentences on what was guessed, passed over or missing.
    pub notes: Vec<String>,
}

/// Reads the table in `bytes`, in any format that a [`Reader`] takes.
pub fn read(bytes: &[u8], columns: &Columns) -> Result<Table, ReadError> {
    let options = Options { columns: columns.clone(), ..Options::default() };
    Reader::new(bytes, &options)?.into_table()
}

impl Reader<'_> {
    /// Reads all the rows that are left, stopping at the first that is at fault.
    pub fn into_table(mut self) -> Result<Table, ReadError> {
        let mut series: Vec<Input> = Vec::new();
        let mut places = Vec::new();
        while let Some(entry) = self.next_row()? {
            places.resize(places.len().max(entry.series + 1), None);
            let place = *places[entry.series].get_or_insert_with(|| {
                series.push(Input::new(entry.header.clone()));
                series.len() - 1
            });
            series[place].push(entry.at, entry.values).map_err(ReadError::damaged("the table"))?;
        }
        Ok(Table { series, is_long: self.is_long(), notes: self.notes() })
    }
}
