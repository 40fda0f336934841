//! Times as people and programs write them.

use crate::support::{assert_noted, error, read_with, rows, table};
use anomalon_io::{DateOrder, Table, TimeUnit};
use jiff::civil::date;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn column(name: &str, cells: &[impl AsRef<str>]) -> String {
    let lines = cells.iter().map(|cell| format!("\"{}\",1\n", cell.as_ref()));
    format!("{name},load\n{}", lines.collect::<String>())
}

fn times(table: &Table) -> Vec<String> {
    rows(table).iter().map(|row| row.replace(" [1.0]", "")).collect()
}

#[track_caller]
fn assert_all_read_as(time: &str, cells: &[&str]) {
    for cell in cells {
        assert_eq!(times(&table(column("timestamp", &[cell]))), [time], "{cell}");
    }
}

#[test]
fn spellings_of_one_instant_read_alike() {
    assert_all_read_as(
        "2026-01-25T14:05:00Z",
        &[
            "1769349900",
            "1769349900.0",
            "1769349900000",
            "1.7693499e12",
            "1769349900000000",
            "1769349900000000000",
            "1,769,349,900",
            "2026-01-25T14:05:00Z",
            "20260125T140500Z",
            "2026-01-25 15:05:00+01:00",
            "2026-01-25 15:05:00+01",
            "2026-01-25 19:35+05:30",
            "2026-01-25 14:05:00 UTC",
            "2026-01-25 09:05:00 -0500",
            "2026-01-25 09:05:00 EST",
            "2026-01-25 15:05 UTC+1",
            "2026-01-25T15:05:00+01:00[Europe/Paris]",
            "2026-01-25 15:05:00 Europe/Paris",
            "Sun, 25 Jan 2026 14:05:00 GMT",
            "Sun Jan 25 15:05:00 CET 2026",
            "25/Jan/2026:06:05:00 -0800",
            "Sun Jan 25 2026 15:05:00 GMT+0100 (Central European Standard Time)",
        ],
    );
}

#[test]
fn spellings_of_one_clock_reading_read_alike() {
    assert_all_read_as(
        "2026-01-25 14:05:00",
        &[
            "2026-01-25T14:05",
            "2026/1/25 14:05:00",
            "2026.01.25 14.05.00",
            "202601251405",
            "20260125140500",
            "25/01/2026 14:05",
            "25.01.26 14:05:00",
            "25-01-2026, 14:05",
            "1/25/2026 2:05:00 PM",
            "1/25/26 2:05\u{202f}p.m.",
            "25 Jan 2026 14:05",
            "25-JAN-26 02.05.00.000 PM",
            "January 25th, 2026 at 2:05pm",
            "Jan 25, 2026 @ 14:05:00.000",
            "14:05 25-01-2026",
            "2026年1月25日 14:05",
            "2026-01-25_14:05:00",
            "46047.586806",
        ],
    );
    assert_all_read_as("2026-01-25 00:30:00", &["1/25/2026 12:30 AM"]);
    assert_all_read_as("2026-01-26 00:00:00", &["2026-01-25 24:00", "2026-01-25 23:59:60"]);
    assert_all_read_as(
        "2026-01-25 14:05:00.25",
        &["2026-01-25 14:05:00,250", "2026-01-25 14:05:00.2500000000"],
    );
    assert_all_read_as(
        "2026-04-01 00:00:00",
        &["2026-04", "04/2026", "Apr 2026", "Apr-26", "2026-Q2", "202604", "20260401"],
    );
}

#[test]
fn even_spacing_settles_the_order_of_dates() {
    let hours = |format: &str| -> Vec<String> {
        let time =
            |hour: i64| date(2026, 2, 1).at(0, 0, 0, 0) + jiff::SignedDuration::from_hours(hour);
        (0..100).map(|hour| time(hour).strftime(format).to_string()).collect()
    };
    for (format, part) in
        [("%d/%m/%Y %H:%M", "day"), ("%m/%d/%y %H:%M", "month"), ("%y/%m/%d %H:%M", "year")]
    {
        let table = table(column("time", &hours(format)));
        assert_eq!(times(&table), hours("%F %T"));
        assert_noted(&table, &format!("with the {part} first"));
    }
    let months: Vec<String> =
        (0..30).map(|n| format!("01/{:02}/{}", 1 + n % 12, 2020 + n / 12)).collect();
    assert_eq!(times(&table(column("date", &months)))[1], "2020-02-01 00:00:00");
}

#[test]
fn dates_that_nothing_settles_need_the_option() {
    for cells in [
        ["01/02/2026", "02/02/2026", "03/02/2026"],
        ["01/02/2026 09:00", "01/02/2026 09:01", "01/02/2026 09:02"],
    ] {
        let text = column("time", &cells);
        assert!(
            error(&text).starts_with("line 2, column \"time\": \"01/02/2026")
                && error(&text).contains("--dates")
        );
        for (order, day) in
            [(DateOrder::DayFirst, "2026-02-01"), (DateOrder::MonthFirst, "2026-01-02")]
        {
            assert!(
                times(&read_with(&text, |o| o.dates = Some(order)).unwrap())[0].starts_with(day)
            );
        }
    }
    let mixed = column("time", &["30/01/2026", "31/01/2026", "02/13/2026"]);
    assert!(error(mixed).starts_with("line 4"));
}

#[test]
fn serial_dates_are_told_from_plain_numbers() {
    let serial = table(column("time", &["41821", "41821.0208333333", "41821.04167"]));
    assert_eq!(
        times(&serial),
        ["2014-07-01 00:00:00", "2014-07-01 00:30:00", "2014-07-01 01:00:00"]
    );
    assert_noted(&serial, "--time-unit");
    assert_eq!(times(&table(column("time", &["41821", "41821.004", "41821.008"])))[1], "41821.004");
    for (unit, time) in
        [(TimeUnit::Plain, "41821"), (TimeUnit::Milliseconds, "1970-01-01T00:00:41.821Z")]
    {
        let table = read_with(column("date", &["41821"]), |o| o.time_unit = Some(unit)).unwrap();
        assert_eq!(times(&table), [time]);
    }
}

#[test]
fn times_of_day_alone_go_on_past_midnight() {
    assert_eq!(
        times(&table(column("time", &["23:59:00", "00:00:00", "00:01"]))),
        ["86340", "86400", "86460"]
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_even_series_of_dates_is_read_right_or_asks_for_the_order(
        start in 0_i64..20_000 * 1440,
        minutes in prop::sample::select(vec![1, 30, 360, 1440, 7 * 1440]),
        count in 1_i64..80,
        format in prop::sample::select(vec![
            "%d/%m/%Y %H:%M", "%-m/%-d/%Y %-I:%M %p", "%d.%m.%Y %T", "%d/%m/%y %R", "%m-%d-%y %R", "%y-%m-%d %R", "%e %b %Y %R",
        ]),
    ) {
        let time = |row: i64| date(1975, 1, 1).at(0, 0, 0, 0) + jiff::SignedDuration::from_mins(start + row * minutes);
        let spelled = |format: &str| (0..count).map(|row| time(row).strftime(format).to_string()).collect::<Vec<_>>();
        match read_with(column("time", &spelled(format)), |_| ()) {
            Ok(table) => prop_assert_eq!(times(&table), spelled("%F %T")),
            Err(error) => prop_assert!(error.to_string().contains("--dates"), "{}", error),
        }
    }
}

#[test]
fn months_may_be_named_in_europes_languages() {
    for (text, month) in [
        ("5. März 2026 14:05 Uhr", 3),
        ("Mo., 05. Mrz. 2026 um 14:05", 3),
        ("05-Okt-26 14:05", 10),
        ("mar. 5 mai 2026 à 14:05", 5),
        ("5 FÉVR. 2026 14:05", 2),
        ("5 juil. 2026 14:05", 7),
        ("5 août 2026, 14:05", 8),
        ("5 de enero de 2026 a las 14:05", 1),
        ("5 dic 2026 14:05", 12),
        ("5 giugno 2026 alle 14:05", 6),
        ("segunda-feira, 5 de out. de 2026 às 14:05", 10),
        ("5 mrt 2026 14:05", 3),
        ("den 5 maj 2026 kl. 14:05", 5),
        ("5 paź 2026 14:05", 10),
        ("5. července 2026 14:05", 7),
        ("5 сент. 2026 г., 14:05", 9),
    ] {
        let table = crate::support::table(format!("time\tvalue\n{text}\t1\n{text}\t1\n"));
        assert_eq!(
            crate::support::rows(&table)[0],
            format!("2026-{month:02}-05 14:05:00 [1.0]"),
            "{text}"
        );
    }
    assert!(
        crate::support::error("time,value\n5 jui 2026,1\n6 jui 2026,1\n").contains("is not a time")
    );
    let hosts = crate::support::table(
        "ts,host,value\n1767603600,gen-01,1\n1767603600,gen-02,1\n1767603660,gen-01,1\n1767603660,gen-02,1\n",
    );
    assert_eq!(crate::support::names(&hosts), ["gen-01", "gen-02"]);
}

#[test]
fn times_in_a_named_zones_repeated_hour_keep_their_order() {
    let zone = jiff::tz::TimeZone::get("Europe/Paris").unwrap();
    for step in [60_i64, 900, 3600, -60, -900, -3600] {
        // The hour from 00:00 UTC on 25 October 2026 and the next both read 02:00 in Paris.
        let seconds: Vec<i64> =
            (-150..150).map(|row| 1_792_888_200 / step.abs() * step.abs() + row * step).collect();
        let line = |&second: &i64| {
            let wall = zone.to_datetime(jiff::Timestamp::from_second(second).unwrap());
            format!("{wall} Europe/Paris,a,1\n{wall} Europe/Paris,b,1\n")
        };
        let table = crate::support::table(format!(
            "time,host,value\n{}",
            seconds.iter().map(line).collect::<String>()
        ));
        for series in &table.series {
            let read =
                series.rows().map(|(at, _)| (at.time.unwrap().nanos() / 1_000_000_000) as i64);
            assert_eq!(read.collect::<Vec<_>>(), seconds, "{step}");
        }
    }
}
