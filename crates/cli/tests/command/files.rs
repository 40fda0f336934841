//! Large, piped and several files, as `anomalon detect` takes them.

use std::fmt::Write;

use crate::support::{command, events, noise, rows_of, run};

/// More than are looked at before the streaming starts.
const ROWS: usize = 130_000;
const SPIKE: usize = 120_000;

fn value(row: usize) -> f64 {
    noise(row) + if row == SPIKE { 30.0 } else { 0.0 }
}

fn table(header: &str, line: impl Fn(usize) -> String) -> String {
    (0..ROWS).fold(format!("{header}\n"), |mut text, row| {
        writeln!(text, "{}", line(row)).unwrap();
        text
    })
}

/// The series and the row of each point that stands far out.
fn spikes(text: &str) -> Vec<(String, usize)> {
    let mut events = events(&["-", "--method", "scapa"], text);
    events.retain(|event| event["observed"].as_f64().is_some_and(|value| value > 20.0));
    events
        .iter()
        .map(|event| (event["series"].as_str().unwrap().to_owned(), rows_of(event).0))
        .collect()
}

#[test]
fn a_large_file_that_runs_backwards_is_sorted() {
    let backwards = table("time,load", |row| format!("{},{}", ROWS - row, value(row)));
    assert_eq!(spikes(&backwards), [("load".to_owned(), SPIKE)]);
}

#[test]
fn what_only_late_rows_show_still_counts() {
    let second_host = table("time,site,load", |row| {
        format!("{},{},{}", row % 110_000, ["a", "b"][row / 110_000], value(row))
    });
    assert_eq!(spikes(&second_host), [("b".to_owned(), SPIKE)]);

    let late_comma = table("time,load", |row| match row {
        SPIKE => format!("{row},\"300,5\""),
        _ => format!("{row},{}", (5.0 * noise(row)).round()),
    });
    assert_eq!(spikes(&late_comma), [("load".to_owned(), SPIKE)]);
}

#[test]
fn rows_come_in_input_order_from_mixed_series_and_files() {
    let folder = tempfile::tempdir().unwrap();
    let [long, back, rows] =
        ["long.csv", "back.csv", "rows.csv"].map(|name| folder.path().join(name));
    let host = |row: usize| if row == 7 { "tiny" } else { ["a", "b", "b"][row % 3] };
    std::fs::write(
        &long,
        table("time,host,load", |row| format!("{row},{},{}", host(row), value(row))),
    )
    .unwrap();
    let backwards: String = (0..900).map(|row| format!("{},{}\n", 900 - row, value(row))).collect();
    std::fs::write(&back, format!("time,load\n{backwards}")).unwrap();

    for files in [vec![&long], vec![&back, &long]] {
        let output = command()
            .args(["detect", "--method", "scapa", "--rows"])
            .arg(&rows)
            .args(&files)
            .output();
        assert!(output.unwrap().status.success());
        let text = std::fs::read_to_string(&rows).unwrap();
        let expected = (0..900 * (files.len() - 1)).chain(0..ROWS).map(|row| (row, value(row)));
        let written = text.lines().skip(1).map(|line| {
            let cells: Vec<&str> = line.split(',').collect();
            (cells[0].parse().unwrap(), cells[3].parse().unwrap())
        });
        assert!(written.eq(expected));
    }
}

#[test]
fn the_option_that_an_error_names_settles_it() {
    let line = |row: usize| {
        format!("01/02/2026 09:{:02};{}.{:03}\n", row % 60, 1 + row % 3, row * 37 % 1000)
    };
    let text = format!("time;load\n{}", (0..60).map(line).collect::<String>());
    let mut args = vec!["detect", "-"];
    for [option, value] in [["--decimal", "point"], ["--dates", "dmy"]] {
        let refused = run(&args, &text);
        assert!(
            refused.status == 2
                && refused.err.contains("line 2")
                && refused.err.contains(&format!("{option} {value}"))
        );
        args.extend([option, value]);
    }
    assert_eq!(run(&args, &text).status, 0);
}

#[test]
fn a_folder_a_pattern_and_its_listed_parts_are_one_table() {
    let (folder, whole) = (
        tempfile::tempdir().unwrap(),
        crate::support::hourly(900, |row| if row == 700 { 30.0 } else { 0.0 }),
    );
    let lines: Vec<&str> = whole.lines().skip(1).collect();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let parts = ["part-00000.csv", "part-00001.csv"].map(path);
    for (part, lines) in parts.iter().zip(lines.chunks(690)) {
        std::fs::write(part, format!("time,value\n{}", lines.join("\n"))).unwrap();
    }
    let expected = crate::support::events(&["-"], &whole);
    assert_eq!(expected.len(), 1);
    for args in [&[&path("")[..]][..], &[&path("*.csv")], &[&parts[0], &parts[1]]] {
        assert_eq!(crate::support::events(args, ""), expected);
        let refused = crate::support::run(&[&["detect", "--rows", &parts[1]], args].concat(), "");
        assert!(refused.err.contains("would overwrite an input file"), "{}", refused.err);
    }
}

#[test]
fn the_zone_that_parquet_stores_is_kept_unless_another_is_named() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../io/tests/fixtures/zoned.parquet");
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(path, folder.path().join("part.parquet")).unwrap();
    let packed = folder.path().join("_packed.gz");
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::copy(&mut std::fs::File::open(path).unwrap(), &mut encoder).unwrap();
    std::fs::write(&packed, encoder.finish().unwrap()).unwrap();
    for input in [path, folder.path().to_str().unwrap(), packed.to_str().unwrap()] {
        assert_eq!(events(&[input], "").len(), 0);
    }
    assert_eq!(events(&[path, "--tz", "UTC"], "")[0]["start"], "2026-03-29T06:00:00Z");
}

#[test]
fn a_parser_that_panics_on_a_damaged_file_gives_only_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("damaged.parquet");
    let mut bytes = include_bytes!("../../../io/tests/fixtures/pandas.parquet").to_vec();
    bytes[310] = 255;
    std::fs::write(&path, bytes).unwrap();
    let done = run(&["detect", path.to_str().unwrap()], "");
    assert!(done.err.ends_with("it is damaged\n") && done.err.lines().count() == 1, "{}", done.err);
}

#[test]
fn a_second_unit_that_begins_after_the_lookahead_is_a_series_of_its_own() {
    let text = table("time,unit_id,v", |row| {
        let unit = row / 110_000;
        format!("{row},{},{}", 1 + unit, value(row) + if unit == 0 { -900.0 } else { 0.0 })
    });
    assert_eq!(spikes(&text), [("2".to_owned(), SPIKE)]);
}
