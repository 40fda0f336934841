//! A whole table at once.

use anomalon_core::Input;

use super::{Error, Reader};

/// What a file holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// Each series, in the order they first appear. One from a long table is named by its cell;
    /// any other by its value column, or `series` if it has several.
    pub series: Vec<Input>,
    /// The [group](super::Entry::group) of each, as its first row gave it.
    pub groups: Vec<String>,
    /// As [`Reader::series_column`] gives it.
    pub series_column: Option<String>,
    /// As [`Reader::zone`] gives it.
    pub zone: Option<String>,
    /// Sentences on what was guessed, passed over or missing.
    pub notes: Vec<String>,
}

impl Reader<'_> {
    /// Reads all the rows that are left.
    ///
    /// # Errors
    ///
    /// At the first row that is at fault, as for [`next_row`](Self::next_row).
    pub fn into_table(mut self) -> Result<Table, Error> {
        let mut series: Vec<Input> = Vec::new();
        let (mut places, mut groups) = (Vec::new(), Vec::new());
        while let Some(entry) = self.next_row()? {
            places.resize(places.len().max(entry.series + 1), None);
            let place = *places[entry.series].get_or_insert_with(|| {
                series.push(Input::new(entry.header.clone()));
                groups.push(entry.group.to_owned());
                series.len() - 1
            });
            series[place].push(entry.at, entry.values).map_err(Error::damaged("the table"))?;
        }
        let series_column = self.series_column().map(str::to_owned);
        let zone = self.zone().map(str::to_owned);
        Ok(Table { series, groups, series_column, zone, notes: self.notes() })
    }
}
