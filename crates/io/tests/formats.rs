//! gzip, JSON Lines, Parquet and xlsx. `fixtures/make.py` writes the files.

mod support;

use std::io::Write;

use anomalon_io::{Options, Reader};
use support::{CLEAN, CLEAN_ROWS, assert_noted, error, names, read_with, rows, table};

const BOOK: &[u8] = include_bytes!("fixtures/book.xlsx");
const PANDAS: &[u8] = include_bytes!("fixtures/pandas.parquet");
const JSON: &str = r#"{"time": "2026-01-05T09:00:00", "value": 1.5}

{"value": "-2", "time": "2026-01-05 09:01", "note": null}"#;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

#[test]
fn every_format_gives_the_same_rows_plain_or_in_gzip() {
    let polars = include_bytes!("fixtures/polars.parquet");
    let far = include_bytes!("fixtures/far.xlsx");
    for (format, bytes) in
        [CLEAN.as_bytes(), JSON.as_bytes(), PANDAS, polars, BOOK, far].iter().enumerate()
    {
        for bytes in [bytes.to_vec(), gzip(bytes)] {
            assert_eq!(rows(&table(bytes)), CLEAN_ROWS, "{format}");
        }
    }
    let (first, second) = CLEAN.as_bytes().split_at(20);
    assert_eq!(rows(&table([gzip(first), gzip(second)].concat())), CLEAN_ROWS);
}

#[test]
fn parquet_is_read_from_a_file_with_old_timestamps_and_decimals() {
    let file =
        std::fs::File::open(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/int96.parquet"));
    let table =
        Reader::from_file(file.unwrap(), &Options::default()).unwrap().into_table().unwrap();
    assert_eq!(rows(&table), ["2026-01-05T09:00:00Z [1.5]", "2026-01-05T09:01:00Z [-2.0]"]);
}

#[test]
fn a_sheet_is_chosen_by_name_or_number() {
    assert_noted(&table(BOOK), "read the sheet \"Data\" of \"Cover\", \"Data\", \"Apart\"");
    for sheet in ["Apart", "3"] {
        let table = read_with(BOOK, |o| o.sheet = Some(sheet.into())).unwrap();
        assert_eq!(rows(&table), CLEAN_ROWS);
        assert_noted(&table, "time from \"Date\", \"Time\"");
    }
    let error = read_with(BOOK, |o| o.sheet = Some("Daten".into())).unwrap_err().to_string();
    assert!(error.starts_with("there is no sheet \"Daten\"") && error.contains("\"Data\""));
}

#[test]
fn json_keeps_its_digits_and_may_nest_or_lack_keys() {
    let text = r#"{"ts": 1767603600000000001, "tags": {"host": "a\u00e9"}, "cpu": 1.250}
{"ts": 1767603660000000001, "tags": {"host": "aé"}, "cpu": NaN}
{"ts": 1767603720000000001, "tags": {"host": "aé"}}"#;
    let table = read_with(text, |o| o.columns.by = Some("tags.host".into())).unwrap();
    assert_eq!(
        (names(&table), &rows(&table)[0][..]),
        (vec!["aé"], "2026-01-05T09:00:00.000000001Z [1.25]")
    );
    assert_noted(&table, "2 missing values");
}

#[test]
fn a_file_cut_short_is_an_error_and_not_a_shorter_table() {
    let long = gzip(format!("value\n{}", "1\n".repeat(5000)).as_bytes());
    for (bytes, words) in
        [(&long[..], "gzip"), (PANDAS, "Parquet"), (BOOK, "damaged"), (JSON.as_bytes(), "line 3")]
    {
        let message = error(&bytes[..bytes.len() - 12]);
        assert!(message.contains(words), "{message}");
    }
}
