//! Numbers as people write them.

use crate::support::{assert_noted, error, read_with, table};
use anomalon_io::{Decimal, Table};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn column(separator: char, cells: &[&str]) -> String {
    let line = |(row, cell): (usize, &&str)| format!("{row}{separator}\"{cell}\"\n");
    format!("time{separator}load\n{}", cells.iter().enumerate().map(line).collect::<String>())
}

fn values(table: &Table) -> Vec<f64> {
    table.series[0].rows().map(|(_, values)| values[0]).collect()
}

#[test]
fn spellings_of_the_same_numbers_read_alike() {
    for cells in [
        ["1234.5", "-12"],
        ["1,234.5", "−12"],
        ["1.234,5", "(12)"],
        ["1 234,5", "12-"],
        ["1\u{202f}234,5", "-12,0"],
        ["1'234.5", "-1.2E+01"],
        ["+1,2345e3", "-12"],
        ["$1,234.50", "-$12.00"],
        ["1.234,50 €", "-12,00 €"],
        ["1234.5%", "-12%"],
        ["1234.5 °C", "-12 °C"],
    ] {
        for separator in [',', ';', '\t'] {
            assert_eq!(values(&table(column(separator, &cells))), [1234.5, -12.0], "{cells:?}");
        }
    }
    assert_eq!(values(&table(column(',', &["12,34,567", "1"]))), [1_234_567.0, 1.0]);
}

#[test]
fn a_dashboards_changing_units_are_brought_to_one() {
    let times = table(column(',', &["950 ms", "1.5 s", "800 ms", "250 µs"]));
    assert_eq!(values(&times), [950.0, 1500.0, 800.0, 0.25]);
    assert_noted(&times, "\"load\" in ms");
    assert_noted(&times, "brought 2 values to the unit of the column, the first on line 3");
    assert_eq!(values(&table(column(',', &["512 MiB", "1.5 GiB", "3 MiB"]))), [512.0, 1536.0, 3.0]);
    assert_eq!(values(&table(column(',', &["950", "1.5 K", "7"]))), [950.0, 1500.0, 7.0]);
    assert!(error(column(',', &["1 ms", "2 ms", "3 kB"])).contains("line 4"));
}

#[test]
fn three_digits_after_a_mark_are_settled_noted_or_refused() {
    let commas = table(column(',', &["10,844", "8,127"]));
    assert_eq!(values(&commas), [10_844.0, 8127.0]);
    assert_noted(&commas, "pass --decimal comma");
    assert_noted(&commas, "read 2 numbers with thousands separators");
    assert_eq!(values(&table(column(';', &["10,844", "8,127"]))), [10.844, 8.127]);
    assert_eq!(values(&table(column(';', &["10.844", "0.127"]))), [10.844, 0.127]);
    assert_eq!(values(&table(column(';', &["10.844", "1.008.127"]))), [10_844.0, 1_008_127.0]);
    assert_eq!(values(&table(column(';', &["6.210", "8", "21"]))), [6210.0, 8.0, 21.0]);
    assert_eq!(values(&table(column('\t', &["6,210", "8", "21"]))), [6210.0, 8.0, 21.0]);

    for text in [column(';', &["10.844", "8.127"]), column('\t', &["10.844", "950"])] {
        assert!(error(&text).starts_with("line 2, column \"load\": \"10.844\" could have"));
        assert!(error(&text).contains("--decimal"));
        for (decimal, value) in [(Decimal::Point, 10.844), (Decimal::Comma, 10_844.0)] {
            assert_eq!(values(&read_with(&text, |o| o.decimal = Some(decimal)).unwrap())[0], value);
        }
    }
}

#[test]
fn one_slip_of_the_mark_is_not_read_as_thousands() {
    for cells in [["1,5", "2,5", "1.250"], ["1.5", "2.5", "1,250"], ["1.5", "2.5", "1,25"]] {
        let message = error(column(';', &cells));
        assert!(message.starts_with("line 4") && message.contains("--decimal"), "{message}");
    }
}

#[test]
fn missing_values_are_counted() {
    let cells = ["NaN", "inf", "-Inf", "null", "NA", "#N/A", "", "I/O Timeout", "1e999", "7"];
    assert_noted(&table(column(',', &cells)), "9 missing values");

    let text = column(',', &["1", "Shutdown", "-999"]);
    assert!(error(&text).contains("--missing"));
    let named = read_with(text, |o| o.missing = vec!["Shutdown".into(), "-999".into()]);
    assert_noted(&named.unwrap(), "2 missing values");
}

#[test]
fn a_missing_number_is_matched_however_it_is_spelled() {
    for (missing, cells) in [
        ("-9999", ["-9999.0", "-9.999e3", "-9999", "1.5"]),
        ("-9999.0", ["-9999,00", "−9999", "-9999.0", "1,5"]),
        ("-999,9", ["-999,90", "-999,9", "-999.9", "1,5"]),
        ("-9999.9", ["-9999.900390625", "-9999.90 °C", "-9999.9 °C", "1.5 °C"]),
    ] {
        let missing = vec![missing.to_owned(), "999".to_owned()];
        let table = read_with(column(';', &cells), |o| o.missing = missing).unwrap();
        assert_eq!(format!("{:?}", values(&table)), "[NaN, NaN, NaN, 1.5]", "{cells:?}");
        assert!(table.notes.contains(&"no value matched --missing \"999\"".to_owned()));
    }
}

#[test]
fn a_value_that_is_repeated_far_from_the_others_is_named() {
    let notes = |code: &str, times: usize| {
        let cells = [&["20", "23.5", "21", "25", "22"][..], &vec![code; times]].concat();
        table(column(',', &cells)).notes.join("\n")
    };
    for (code, shown) in [("-9999.0", "-9999"), ("6999", "6999"), ("0", "0"), ("1e30", "1e30")] {
        let notes = notes(code, 3);
        assert!(notes.contains(&format!("\"load\" is {shown} in 3 rows, the first on line 7")));
        assert!(notes.ends_with(&format!("pass --missing={shown}")), "{notes}");
    }
    assert!(!(notes("-9999", 1) + &notes("27", 9)).contains("--missing"));
    assert_eq!(table(column(',', &["0", "1", "0", "1", "0", "1"])).notes.len(), 1);
}

#[test]
fn a_few_words_are_missing_and_many_are_refused() {
    let few = table(column(',', &["1", "unavailable", "3", "4", "off", "6", "7", "8"]));
    assert_eq!(format!("{:?}", values(&few)), "[1.0, NaN, 3.0, 4.0, NaN, 6.0, 7.0, 8.0]");
    assert_noted(
        &few,
        "took 2 words among the numbers as missing (\"off\", \"unavailable\"), the first on line 3",
    );

    let many = column(',', &["1", "2", "3", "4", "low", "high", "low"]);
    for lookahead in [None, Some(4)] {
        let message = read_with(&many, |o| o.lookahead = lookahead).unwrap_err().to_string();
        assert!(
            message.starts_with(
                "line 6, column \"load\": \"low\" is not a number, and over a quarter"
            )
        );
    }
}

#[test]
fn words_for_on_and_off_are_numbers_only_in_a_series_of_their_own() {
    assert_eq!(values(&table(column(',', &["on", "OFF", "", "On", "off"])))[3..], [1.0, 0.0]);
    let line = |n: usize| {
        let (power, lamp) =
            (if n == 2 { "off" } else { "7" }, ["on", "off", "unavailable", "on"][n]);
        format!(
            "sensor.power,{power},2026-01-05T09:0{n}:00Z\nswitch.lamp,{lamp},2026-01-05T09:0{n}:07Z\n"
        )
    };
    let long =
        table(format!("entity_id,state,last_changed\n{}", (0..4).map(line).collect::<String>()));
    let all: Vec<Vec<f64>> =
        long.series.iter().map(|own| own.rows().map(|row| row.1[0]).collect()).collect();
    assert_eq!(format!("{all:?}"), "[[7.0, 7.0, NaN, 7.0], [1.0, 0.0, NaN, 1.0]]");
}

#[test]
fn rates_may_have_counts_or_prefixes() {
    for (cells, expected) in [
        (["950 req/s", "1.5K req/s", "2M req/s"], [950.0, 1500.0, 2e6]),
        (["1.5K ops/min", "2 K ops/min", "0"], [1500.0, 2000.0, 0.0]),
        (["900 kB/s", "1.5 MB/s", "7 kB/s"], [900.0, 1500.0, 7.0]),
        (["900 p/s", "1.5 kp/s", "7 p/s"], [900.0, 1500.0, 7.0]),
        (["1 MiB/s", "512 KiB/s", "2 MiB/s"], [1.0, 0.5, 2.0]),
    ] {
        assert_eq!(values(&table(column(',', &cells))), expected);
    }
    assert!(error(column(',', &["1 req/s", "2 req/s", "3K req/min"])).contains("same unit"));
}

#[test]
fn no_error_advises_calling_a_number_missing() {
    for cell in ["<0.5", "1.2.3", "12 to 14", "~7", "3 kB"] {
        let message = error(column(',', &["1 ms", "2 ms", "3 ms", "4 ms", cell]));
        assert!(message.starts_with("line 6") && !message.contains("--missing"), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_style_gives_the_numbers_or_asks_for_the_mark(
        hundredths in prop::collection::vec(-200_000_000_i64..200_000_000, 1..12),
        scale in prop::sample::select(vec![1, 100, 10_000]),
        (group, mark, separator) in prop::sample::select(vec![
            (",", ".", ','), (".", ",", ';'), (" ", ",", ';'), ("", ",", '\t'), (".", ",", '\t'), (",", ".", '\t'),
        ]),
    ) {
        let numbers: Vec<f64> = hundredths.iter().map(|n| (n / scale) as f64 / 100.0).collect();
        let spell = |&number: &f64| {
            let text = anomalon_support::Rounded::new(number, 17).to_string();
            text.replace(',', "g").replace('.', mark).replace('g', group)
        };
        let cells: Vec<String> = numbers.iter().map(spell).collect();
        match read_with(column(separator, &cells.iter().map(String::as_str).collect::<Vec<_>>()), |_| ()) {
            Ok(table) => prop_assert_eq!(values(&table), numbers),
            Err(error) => prop_assert!(error.to_string().contains("--decimal"), "{}", error),
        }
    }
}
