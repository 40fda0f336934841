//! Reading a table, and showing what was read as text.

use anomalon_io::{Error, Options, Reader, Table, time_text};

pub(crate) const CLEAN: &str = "time,value\n2026-01-05 09:00:00,1.5\n2026-01-05 09:01:00,-2\n";
pub(crate) const CLEAN_ROWS: [&str; 2] =
    ["2026-01-05 09:00:00 [1.5]", "2026-01-05 09:01:00 [-2.0]"];

pub(crate) fn read_with(
    bytes: impl AsRef<[u8]>,
    set: impl FnOnce(&mut Options),
) -> Result<Table, Error> {
    let mut options = Options::default();
    set(&mut options);
    Reader::new(bytes.as_ref(), &options)?.into_table()
}

pub(crate) fn table(bytes: impl AsRef<[u8]>) -> Table {
    let text = String::from_utf8_lossy(bytes.as_ref());
    read_with(&bytes, |_| ()).unwrap_or_else(|error| panic!("{text:?}: {error}"))
}

pub(crate) fn error(bytes: impl AsRef<[u8]>) -> String {
    read_with(bytes, |_| ()).unwrap_err().to_string()
}

/// Each row of the first series as `time values`.
pub(crate) fn rows(table: &Table) -> Vec<String> {
    let series = &table.series[0];
    let time = |time| time_text(time, series.header().clock);
    series
        .rows()
        .map(|(at, values)| format!("{} {values:?}", at.time.map(time).unwrap_or_default()))
        .collect()
}

pub(crate) fn names(table: &Table) -> Vec<&str> {
    table.series.iter().map(|series| series.header().name.as_str()).collect()
}

#[track_caller]
pub(crate) fn assert_noted(table: &Table, words: &str) {
    assert!(table.notes.iter().any(|note| note.contains(words)), "{words}: {:?}", table.notes);
}
