//! Folders and patterns as one table.

use crate::support::{assert_noted, names, rows};
use anomalon_io::{Error, Options, Reader, Table};

fn read(files: &[(&str, &str)], asked: &str) -> Result<Table, Error> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    Reader::from_parts(&[folder.path().join(asked)], &Options::default())?.into_table()
}

#[test]
fn parts_come_in_order_with_their_columns_matched_by_name() {
    let files = [
        ("part-10.csv", "load,time\n3,3\nTotal,\n"),
        ("part-2.csv", "time,load\n1,1\n2,2\n"),
        ("part-3.csv", "time,load\n"),
        ("part-4.csv", ""),
        ("_SUCCESS", "done"),
        (".part-2.csv.crc", "x"),
        ("_temporary/part-5.csv", "time,load\n9,9\n"),
        ("README.md", "Loads"),
    ];
    for asked in ["", "part-*", "*"] {
        let table = read(&files, asked).unwrap();
        assert_eq!(rows(&table), ["1 [1.0]", "2 [2.0]", "3 [3.0]"]);
        assert_noted(&table, "read 3 files as one table");
        assert_noted(&table, "part-10.csv: passed over 1 line");
    }
    assert_noted(&read(&files, "").unwrap(), "passed over 1 file of another sort than .csv");
}

#[test]
fn folders_may_name_series_but_are_neither_values_nor_the_finest_time() {
    let part = "ts,load\n1767603600,1\n1767603660,2\n";
    let files = [
        ("year=2026/date=2026-01-05/store=7/0.csv", part),
        ("year=2026/date=2026-01-05/store=a%2Fb/0.csv", part),
    ];
    let table = read(&files, "").unwrap();
    assert_eq!(names(&table), ["7", "a/b"]);
    assert_eq!(rows(&table), ["2026-01-05T09:00:00Z [1.0]", "2026-01-05T09:01:00Z [2.0]"]);

    let daily = [("day=2026-01-05/0.csv", "load\n1\n"), ("day=2026-01-06/0.csv", "load\n2\n")];
    assert_eq!(
        rows(&read(&daily, "").unwrap()),
        ["2026-01-05 00:00:00 [1.0]", "2026-01-06 00:00:00 [2.0]"]
    );
}

#[test]
fn files_that_cover_the_same_times_are_series() {
    let part = "time,load\n1,1\n2,2\n";
    assert_eq!(names(&read(&[("a.csv", part), ("b.csv", part)], "").unwrap()), ["a.csv", "b.csv"]);
}

#[test]
fn a_fault_names_its_file() {
    let good = ("a.csv", "time,load\n1,1\n2,2\n");
    for (other, words) in [
        (("b.csv", "time,load\n3,1\n4,1x2\n"), "b.csv: line 3, column \"load\""),
        (("b.csv", "time,load\n3,1\n4,1,1\n5,1\n"), "b.csv: line 3 has 3 cells"),
        (
            ("b.csv", "when,other\n3,1\n"),
            "b.csv: cannot read it as a part of the table: it has none of the columns",
        ),
        (("_delta_log/0.json", "{}"), "a Delta table"),
    ] {
        let message = read(&[good, other], "").unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert!(read(&[good], "*.tsv").unwrap_err().to_string().contains("no file"));
    assert!(read(&[("_SUCCESS", "")], "").unwrap_err().to_string().contains("holds no file"));
}
