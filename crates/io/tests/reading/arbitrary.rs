//! Any bytes give each reader a table or an error, and never a panic.

use std::io::Write;

use crate::support::{read_with, rows};
use anomalon_io::{Options, RawTable};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

const TEXT: [&str; 37] = [
    "\\",
    "off",
    "März",
    ",",
    ",",
    ";",
    "\t",
    " ",
    "  ",
    "\n",
    "\n",
    "\n",
    "\r",
    "\"",
    "time",
    "value",
    "host",
    "1",
    "2.5",
    "1,234",
    "-",
    ":",
    "é",
    "1e999",
    "99999999999999999999",
    "2026-01-05",
    "1/2/26",
    "9:30",
    "9999-12-31",
    "Z",
    "NA",
    "# ",
    "#",
    "sep=",
    "Total",
    "year,month",
    "\0",
];
const CELL: [&str; 40] = [
    "août",
    "mar",
    "K req/s",
    "İ",
    "0",
    "1",
    "12",
    "59",
    "2026",
    "9999",
    "20260105",
    "45000",
    "99999999999999999999",
    "-",
    "+",
    "−",
    "/",
    ".",
    ",",
    ":",
    " ",
    "\u{a0}",
    "T",
    "Z",
    "Q",
    "Jan",
    "pm",
    "EST",
    "Europe/Paris",
    "[",
    "]",
    "(",
    ")",
    "e",
    "年",
    "€",
    "%",
    "ms",
    "Gi",
    "'",
];
const JSON: [&str; 22] = [
    "\"0\":",
    "\"metric\":",
    "\"columns\":[\"a\"],",
    "[1767603600,1],",
    "1767603600",
    "# é\n",
    "{",
    "}",
    "}\n{",
    "\"time\":",
    "\"value\":",
    "\"a\":{",
    "1",
    "2.5,",
    "\"x\"",
    ",",
    "null",
    "NaN",
    "[",
    "]",
    "\"\\ud800\"",
    "\n",
];
const STARTS: [&[u8]; 11] = [
    b"[",
    b"\x28\xb5\x2f\xfd",
    b"\xd0\xcf\x11\xe0",
    b"",
    b"{",
    b"\xff\xfe",
    b"\xfe\xff",
    b"\x1f\x8b",
    b"PAR1",
    b"PK\x03\x04",
    b"time,value\n1,2\n",
];
const FILES: [&[u8]; 9] = [
    include_bytes!("../fixtures/periods.parquet"),
    include_bytes!("../fixtures/durations.parquet"),
    include_bytes!("../fixtures/duckdb.parquet"),
    include_bytes!("../fixtures/hosts.xls"),
    include_bytes!("../fixtures/hosts.ods"),
    include_bytes!("../fixtures/pandas.parquet"),
    include_bytes!("../fixtures/polars.parquet"),
    include_bytes!("../fixtures/int96.parquet"),
    include_bytes!("../fixtures/book.xlsx"),
];

fn joined(pieces: &'static [&'static str], most: usize) -> impl Strategy<Value = String> {
    prop::collection::vec(select(pieces), 0..most).prop_map(|pieces| pieces.concat())
}

/// Sound JSON of any shape.
fn sound_json() -> impl Strategy<Value = String> {
    let scalar =
        select(&["1", "-2.5", "1767603600", "\"2026-01-05\"", "\"é\\\"]\"", "null", "NaN"][..]);
    scalar.prop_map(str::to_owned).prop_recursive(5, 40, 4, |inner| {
        let key = select(&["time", "value", "metric", "0", "1", "columns", "index", ""][..]);
        let member = (key, inner.clone()).prop_map(|(key, value)| format!("\"{key}\" : {value}"));
        prop_oneof![
            prop::collection::vec(inner, 0..4).prop_map(|items| format!("[{}]", items.join(",\n"))),
            prop::collection::vec(member, 0..4)
                .prop_map(|members| format!("{{ {} }}", members.join(", "))),
        ]
    })
}

fn check(bytes: &[u8]) -> Result<(), TestCaseError> {
    for lookahead in [None, Some(1)] {
        match read_with(bytes, |options| options.lookahead = lookahead) {
            Ok(table) => prop_assert!(!rows(&table).is_empty()),
            Err(error) => prop_assert!(!error.to_string().is_empty()),
        }
    }
    if let Ok(table) = RawTable::read(bytes, &Options::default()) {
        for name in table.names() {
            let lengths = [
                table.numbers(name).map(|all| all.len()),
                table.times(name).map(|all| all.0.len()),
            ];
            prop_assert!(lengths.iter().flatten().all(|&length| length == table.lines().len()));
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_bytes_after_any_signature(start in select(&STARTS[..]), bytes in prop::collection::vec(any::<u8>(), 0..80)) {
        check(&[start, &bytes].concat())?;
    }

    #[test]
    fn any_delimited_text_plain_or_in_gzip(text in joined(&TEXT, 40)) {
        check(text.as_bytes())?;
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
        packer.write_all(text.as_bytes()).unwrap();
        check(&packer.finish().unwrap())?;
    }

    #[test]
    fn any_cells(first in joined(&CELL, 14), second in joined(&CELL, 6)) {
        check(format!("time\tvalue\n{first}\t1\n{second}\t2\n").as_bytes())?;
        check(format!("time\tvalue\n1\t{first}\n2\t{second}\n").as_bytes())?;
        check(format!("time\tvalue\n2026-01-05 {second}\t1\n2026-01-05 9:30{second}\t2\n").as_bytes())?;
    }

    #[test]
    fn any_json(text in joined(&JSON, 24)) {
        check(format!("{{{text}}}").as_bytes())?;
    }

    #[test]
    fn any_sound_json(first in sound_json(), second in sound_json()) {
        check(first.as_bytes())?;
        check(format!("{first}\n{second}").as_bytes())?;
    }

    #[test]
    fn what_the_csv_crate_writes_reads_back(
        notes in prop::collection::vec("[ab,;\"\\\\ \t]{0,8}", 3..8),
        separator in select(&b",;\t|"[..]),
    ) {
        let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(Vec::new());
        writer.write_record(["time", "load", "note"]).unwrap();
        for (row, note) in notes.iter().enumerate() {
            writer.write_record([&row.to_string(), "1.5", &format!("x{note}x")]).unwrap();
        }
        let (bytes, mut options) = (writer.into_inner().unwrap(), Options::default());
        options.separator = Some(separator.into());
        let mut theirs = csv::ReaderBuilder::new().delimiter(separator).from_reader(&bytes[..]);
        let theirs: Vec<String> = theirs.records().map(|record| record.unwrap()[2].to_owned()).collect();
        let ours = RawTable::read(&bytes[..], &options).unwrap();
        prop_assert_eq!(ours.text("note").unwrap(), theirs);
    }

    #[test]
    fn any_damage_to_a_binary_file(file in select(&FILES[..]), changes in prop::collection::vec(any::<(Index, u8)>(), 1..4)) {
        let mut bytes = file.to_vec();
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        check(&bytes)?;
    }
}
