//! Tables as people save them: the same series, or an error that names the place.

use anomalon_core::Clock;
use anomalon_io::{Columns, ReadError, Table, read, time_text};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn table(text: impl AsRef<[u8]>) -> Table {
    read(text.as_ref(), &Columns::default()).unwrap()
}

fn error(text: impl AsRef<[u8]>) -> String {
    read(text.as_ref(), &Columns::default()).unwrap_err().to_string()
}

/// Each row of the first series as `time values`.
fn rows(table: &Table) -> Vec<String> {
    let series = &table.series[0];
    let time = |time| time_text(time, series.header().clock);
    series
        .rows()
        .map(|(at, values)| format!("{} {values:?}", at.time.map(time).unwrap_or_default()))
        .collect()
}

#[test]
fn layouts_of_one_table_read_alike() {
    const CLEAN: &str = "time,value\n2026-01-05 09:00:00,1.5\n2026-01-05 09:01:00,-2\n";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let layouts: Vec<Vec<u8>> = vec![
        CLEAN.into(),
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")).into(),
        CLEAN.replace('\n', "\r").into(),
        utf16(&format!("\u{feff}{CLEAN}")),
        utf16(CLEAN),
        CLEAN.replace(',', "\t").into(),
        format!("sep=;\n{}", CLEAN.replace(',', ";").replace('.', ",")).into(),
        CLEAN.replace(',', " , ").into(),
        CLEAN.replace('\n', ",\n").into(),
        CLEAN.replace('\n', "\n\n").into(),
        format!("Monthly export,\n,\n{CLEAN},\n").into(),
        CLEAN.replace("time,value\n", "").into(),
        CLEAN.replace("2026-01-05 09", "2026/1/5 9").into(),
        CLEAN.replace("time,", "date,time,").replace(" 09", ",09").into(),
        b"time,temp\xe9rature\n2026-01-05T09:00,1.5\n2026-01-05T09:01,-2".into(),
        "\"time\",\"load, mean\"\n\"2026-01-05 09:00\",\"1,5\"\n\"2026-01-05 09:01\",\"-2\"".into(),
        ",value,time,Label,note\n0,1.5,20260105090000,0,a\n1,-2,20260105090100,1,b".into(),
    ];
    for layout in layouts {
        let text = String::from_utf8_lossy(&layout).into_owned();
        assert_eq!(
            rows(&table(layout)),
            ["2026-01-05 09:00:00 [1.5]", "2026-01-05 09:01:00 [-2.0]"],
            "{text}"
        );
    }
}

#[test]
fn spellings_of_one_instant_read_alike() {
    for time in [
        "1767603600",
        "1767603600.0",
        "1767603600000",
        "1.7676036e12",
        "1767603600000000",
        "1767603600000000000",
        "2026-01-05T09:00:00Z",
        "2026-01-05 10:00:00+01:00",
        "2026-01-05 09:00:00 UTC",
        "2026-01-05 04:00:00 -0500",
    ] {
        assert_eq!(
            rows(&table(format!("timestamp,v\n{time},1\n"))),
            ["2026-01-05T09:00:00Z [1.0]"],
            "{time}"
        );
    }
    assert_eq!(rows(&table("month,v\n2026-01,1\n")), ["2026-01-01 00:00:00 [1.0]"]);
}

#[test]
fn columns_with_no_header_or_no_time() {
    let spaced = table(" 275.000  -0.645  0.665\n 275.004  -0.635  0.710\n 275.008  -0.6  0.7\n");
    assert_eq!(
        (spaced.series[0].header().clock, &rows(&spaced)[1][..]),
        (Clock::Plain, "275.004 [-0.635, 0.71]")
    );
    assert_eq!(rows(&table("1\n\n3\n")), [" [1.0]", " [NaN]", " [3.0]"]);
    assert_eq!(rows(&table("load\n1,5\n2,25\n")), [" [1.5]", " [2.25]"]);
    assert_eq!(rows(&table("T,p\n20.5,1\n19,2\n23,3\n"))[0], " [20.5, 1.0]");
}

#[test]
fn missing_values_are_counted() {
    let cells = ["NaN", "inf", "-Inf", "null", "NA", "#N/A", "", "7"];
    let lines: String =
        cells.iter().enumerate().map(|(time, cell)| format!("{time},{cell}\n")).collect();
    assert!(table(format!("time,value\n{lines}")).notes.contains(&"7 missing values".to_owned()));
}

#[test]
fn a_long_table_splits_without_misalignment() {
    let long = table("time,site,value\n1,a,\n1,b,5\n2,a,1\n2,b,6\n3,b,7\n3,a,2\n");
    let names: Vec<&str> = long.series.iter().map(|series| series.header().name.as_str()).collect();
    assert_eq!(names, ["a", "b"]);
    assert_eq!(rows(&long), ["1 [NaN]", "2 [1.0]", "3 [2.0]"]);
    assert!(long.series[1].rows().map(|(at, _)| at.row).eq([1, 3, 4]));
}

#[test]
fn what_cannot_be_read_names_its_cause_and_place() {
    for (text, words) in [
        (" \n\n", "empty"),
        ("time,value\n", "a header but no rows"),
        ("time,value\n1,2\n\n2,oops\n3,4\n", "line 4, column \"value\": \"oops\" is not a number"),
        ("time,value\n1,oops\n2,3\n3,4\n", "line 2, column \"value\""),
        ("time,load\n1,a\n2,b\n", "column \"load\" has \"a\" on line 2"),
        ("time,a,value\n1,1,a\n2,2,b\n", "column \"value\": \"a\" is not a number"),
        ("time\tvalue\n1\t1,234\n2\t5,678\n", "pass --decimal point or --decimal comma"),
        ("time;value\n1;1,5\n2;2,5\n3;1.250\n", "line 4"),
        ("time,value\n1,2\n2,3,4\n3,4\n", "line 3 has 3 cells, but the table has 2"),
        ("time,value\n1,2\n2\n3,4\n", "line 3 has 1 cells"),
        ("time,value\n1,2\n2,\"3\n3,4\n", "line 3 opens a quote"),
        (
            "time,value\n01/02/2026,1\n02/02/2026,1\n",
            "line 2, column \"time\": \"01/02/2026\" could be read with the day first or not",
        ),
        ("time,value\n2026-02-28,1\n2026-02-30,1\n", "line 3"),
        ("time,value\n2026-02-28,1\n,1\n", "line 3"),
        ("time,value\n2026-01-05T09:00Z,1\n2026-01-05T09:01,1\n", "having a zone or not"),
        ("time,label\n1,0\n2,0\n", "only times and labels"),
        ("PK\x03\x04", "a zip file, or a workbook"),
    ] {
        assert!(error(text).contains(words), "{text:?}: {}", error(text));
    }
    let mut columns = Columns::default();
    columns.values = vec!["Vlaue".into()];
    let error = read(b"time,value\n1,2\n", &columns).unwrap_err();
    assert_eq!(error, ReadError::NoSuchColumn { name: "Vlaue".into(), nearest: "value".into() });
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_bytes_give_a_table_or_an_error(
        bytes in prop::collection::vec(any::<u8>(), 0..60),
        pieces in prop::collection::vec(prop::sample::select(vec![
            ",", ",", ";", "\t", " ", "\n", "\n", "\n", "\"", "time", "value", "host", "1", "2.5", "-", ":",
            "é", "1e999", "99999999999999999999", "2026-01-05", "9:30", "9999-12-31", "Z", "NA", "# ",
        ]), 0..30),
    ) {
        for input in [bytes, pieces.concat().into_bytes()] {
            match read(&input, &Columns::default()) {
                Ok(table) => prop_assert!(!rows(&table).is_empty()),
                Err(error) => prop_assert!(!error.to_string().is_empty()),
            }
        }
    }
}
