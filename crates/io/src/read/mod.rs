//! Delimited text into series.

mod decode;
mod error;
mod numbers;
mod records;
mod roles;
mod sheet;
mod times;

use std::collections::HashMap;

use anomalon_core::{Clock, Header, Input, Mark};

pub use error::ReadError;
use records::Records;
use roles::Roles;
pub use sheet::Sheet;

/// Which columns to use, each by its name or by its number from 1. What is left out is guessed.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Columns {
    /// The times.
    pub time: Option<String>,
    /// The values: several are channels of one series.
    pub values: Vec<String>,
    /// The column whose cells name the series, in a long table.
    pub by: Option<String>,
}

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

/// Reads the delimited text in `bytes`.
pub fn read(bytes: &[u8], columns: &Columns) -> Result<Table, ReadError> {
    let mut notes = Vec::new();
    let text = decode::decode(bytes, &mut notes)?;
    let mut records = Records::parse(&text, &mut notes)?;
    let roles = Roles::of(&records, columns, &mut notes)?;
    // Without times, an empty row holds a place in the spacing and has to stay.
    let empty = if roles.time.is_some() { records.drop_empty_rows() } else { 0 };
    if empty > 0 {
        notes.push(format!("passed over {}", counted(empty, "empty row")));
    }
    if records.lines.is_empty() {
        return Err(ReadError::NoRows);
    }

    let (times, clock) = match roles.time {
        Some(column) => times::column(&records, column, roles.time_of_day)?,
        None => (Vec::new(), Clock::Rows),
    };
    let decimal_comma = numbers::uses_decimal_comma(&records, &roles.values);
    let values =
        roles.values.iter().map(|&column| numbers::column(&records, column, decimal_comma));
    let values: Vec<Vec<f64>> = values.collect::<Result<_, _>>()?;
    let missing = values.iter().flatten().filter(|value| value.is_nan()).count();
    if missing > 0 {
        notes.push(counted(missing, "missing value"));
    }

    let channels: Vec<&str> =
        roles.values.iter().map(|&column| records.names[column].as_str()).collect();
    let channels = if matches!(roles.values[..], [only] if !records.is_named[only]) {
        vec!["value"]
    } else {
        channels
    };
    let whole = if let [only] = channels[..] { only } else { "series" };
    let mut names = roles.by.map(|column| records.column(column));
    let (mut series, mut places) = (Vec::new(), HashMap::new());
    let mut cells = Vec::with_capacity(values.len());
    for (row, &line) in records.lines.iter().enumerate() {
        let name = names.as_mut().and_then(Iterator::next).unwrap_or(whole);
        let place = *places.entry(name).or_insert_with(|| {
            series.push(Input::new(Header::new(name, channels.iter().copied(), clock)));
            series.len() - 1
        });
        cells.clear();
        cells.extend(values.iter().map(|column| column[row]));
        let ragged = |_| ReadError::Ragged { line, expected: channels.len(), found: cells.len() };
        series[place]
            .push(Mark::new(row as u64, times.get(row).copied()), &cells)
            .map_err(ragged)?;
    }
    Ok(Table { series, is_long: roles.by.is_some(), notes })
}

fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}
