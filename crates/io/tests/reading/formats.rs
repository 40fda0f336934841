//! gzip, zstd, JSON Lines, Parquet and workbooks. `fixtures/make.py` writes the files.

use std::io::Write;

use crate::support::{CLEAN, CLEAN_ROWS, assert_noted, error, names, read_with, rows, table};
use anomalon_io::{Options, RawTable, Reader};

const BOOK: &[u8] = include_bytes!("../fixtures/book.xlsx");
const PANDAS: &[u8] = include_bytes!("../fixtures/pandas.parquet");
const JSON: &str = r#"{"time": "2026-01-05T09:00:00", "value": 1.5}

{"value": "-2", "time": "2026-01-05 09:01", "note": null}"#;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

#[test]
fn every_format_gives_the_same_rows_plain_or_packed() {
    let polars = include_bytes!("../fixtures/polars.parquet");
    let far = include_bytes!("../fixtures/far.xlsx");
    for (format, bytes) in
        [CLEAN.as_bytes(), JSON.as_bytes(), PANDAS, polars, BOOK, far].iter().enumerate()
    {
        for bytes in [bytes.to_vec(), gzip(bytes), zstd::encode_all(*bytes, 0).unwrap()] {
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
fn parquet_is_read_as_pandas_and_arrow_describe_it() {
    let files: [&[u8]; 4] = [
        include_bytes!("../fixtures/index.parquet"),
        include_bytes!("../fixtures/periods.parquet"),
        include_bytes!("../fixtures/durations.parquet"),
        include_bytes!("../fixtures/duckdb.parquet"),
    ];
    for file in files {
        assert_eq!(rows(&table(file)), CLEAN_ROWS, "{:?}", table(file).notes);
    }
    assert!(!table(files[0]).notes[0].contains("index"));
    assert_noted(&table(files[2]), "time from \"window.start\"; values from \"wait\"");
    let raw = RawTable::read(files[3], &Options::default()).unwrap();
    let first: Vec<_> =
        raw.names().iter().map(|name| format!("{name}={}", raw.text(name).unwrap()[0])).collect();
    assert_eq!(
        first.join(" "),
        "day=2026-01-05 clock=09:00:00 value=1.50 wait=86490 inner.a.b=7 items=[1, 2] pairs=[k: v] \
         key=00112233-4455-6677-8899-aabbccddeeff"
    );
}

#[test]
fn parquet_gives_its_zone_and_is_refused_if_a_checksum_fails() {
    let mut file = include_bytes!("../fixtures/zoned.parquet").to_vec();
    assert_eq!(table(&file).zone.as_deref(), Some("Europe/Paris"));
    assert_eq!(table(PANDAS).zone, None);
    let value = table(&file).series[0].rows().nth(500).unwrap().1[0].to_le_bytes();
    let place = file.windows(8).position(|bytes| bytes == value).unwrap();
    file[place + 6] ^= 1;
    assert!(error(file).contains("checksum"));
}

#[test]
fn workbooks_fill_merged_cells_and_pass_over_covers_and_hidden_sheets() {
    let books: [&[u8]; 3] = [
        include_bytes!("../fixtures/hosts.xlsx"),
        include_bytes!("../fixtures/hosts.xls"),
        include_bytes!("../fixtures/hosts.ods"),
    ];
    for book in books {
        let table = table(book);
        assert_eq!(names(&table), ["a & b", "c"]);
        assert_eq!((rows(&table).len(), &rows(&table)[11][..]), (12, "2026-01-05 20:00:00 [5.5]"));
        assert_noted(&table, "read the sheet \"Data\" of \"Old\" (hidden), \"Cover\", \"Data\"");
        let hidden = read_with(book, |o| o.sheet = Some("Old".into())).unwrap();
        assert_eq!(rows(&hidden)[11], "2026-01-05 20:00:00 [-5.5]");
    }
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
