//! Which columns are the time, and which numbers are no measurements.

use anomalon_io::{Cells, ColumnKind, ColumnRoles};

use crate::support::{assert_noted, error, names, read_with, rows, table};

fn lines(header: &str, count: usize, line: impl Fn(usize) -> String) -> String {
    format!("{header}\n{}", (0..count).map(|row| line(row) + "\n").collect::<String>())
}

/// Each series as its name and its last row.
fn last_rows(table: &anomalon_io::Table) -> Vec<String> {
    let last = |series: &anomalon_core::Input| {
        let (at, values) = series.rows().last().unwrap();
        let time = anomalon_io::time_text(at.time.unwrap(), series.header().clock);
        format!("{} {} {time} {values:?}", series.header().name, at.row)
    };
    table.series.iter().map(last).collect()
}

#[test]
fn each_tag_keeps_its_own_times() {
    for (header, shape, [first, second]) in [
        ("A Time,A,B Time,B", "{a},1,{b},2", ["A", "B"]),
        ("A,A Time,B,B Time", "1,{a},2,{b}", ["A", "B"]),
        ("A,,B,", "{a},1,{b},2", ["A", "B"]),
        ("Time,A,Quality,Time,B,Quality", "{a},1,Good,{b},2,Good", ["A", "B"]),
        ("Time,Value,Time,Value", "{a},1,{b},2", ["column 2", "column 4"]),
    ] {
        for short in [20, 17, 8] {
            let text = lines(header, 20, |n| {
                let shape = if n < short {
                    shape.into()
                } else {
                    shape.replace('1', "").replace("{a}", "")
                };
                let (a, b) = (format!("2026-01-05 09:{n:02}"), format!("2026-01-05 {n:02}:00"));
                shape.replace("{a}", &a).replace("{b}", &b)
            });
            let ends = [
                format!("{first} {0} 2026-01-05 09:{0:02}:00 [1.0]", short - 1),
                format!("{second} 19 2026-01-05 19:00:00 [2.0]"),
            ];
            assert_eq!(last_rows(&table(&text)), ends, "{header} {short}");
        }
    }
    let text = lines("t1,a,t2,b", 9, |n| format!("2026-01-05 09:0{n},1,2026-01-07 0{n}:00,2"));
    let chosen = read_with(text, |options| options.columns.values = vec!["b".into()]).unwrap();
    assert_eq!(last_rows(&chosen), ["b 8 2026-01-07 08:00:00 [2.0]"]);

    let column = |cells: Cells, (name, pair)| cells.with_column(name, ColumnKind::Plain, pair);
    let columns = [
        ("t1", ["2026-01-05", "2026-01-06"]),
        ("a", ["1", "2"]),
        ("t2", ["2026-02-05", "2026-02-06"]),
        ("b", ["1", "2"]),
    ];
    let refused = columns.into_iter().fold(Cells::default(), column).guess(ColumnRoles::default());
    assert!(refused.unwrap_err().to_string().contains("\"b\" has times of its own, in \"t2\""));
}

#[test]
fn times_that_are_the_same_or_say_when_a_row_was_stored_make_no_tags() {
    for (header, day) in [("time,a,time,b", 5), ("time,a,received_at,b", 6)] {
        let text = lines(header, 9, |n| format!("2026-01-05 09:0{n},1,2026-01-0{day} 09:0{n},2"));
        assert_eq!(last_rows(&table(text)), ["series 8 2026-01-05 09:08:00 [1.0, 2.0]"]);
    }
}

#[test]
fn a_time_may_be_in_parts_or_have_other_marks_than_colons() {
    type Line = fn(usize, usize) -> String;
    let shapes: [(&str, Line); 13] = [
        ("Year,DoY,Hour,v", |h, m| format!("2024,60,{},7", h as f64 + m as f64 / 60.0)),
        ("year,day_of_year,hour,minute,v", |h, m| format!("2024,60,{h},{m},7")),
        ("Year,Julian Day,hhmm,v", |h, m| format!("2024,60,{},7", 100 * h + m)),
        ("yr,day,time,v", |h, m| format!("2024,060,{h}:{m:02},7")),
        ("year,doy,v", |h, m| format!("2024,{:.6},7", 60.0 + (60 * h + m) as f64 / 1440.0)),
        ("#YY,MM,DD,hh,mm,v", |h, m| format!("2024,02,29,{h:02},{m:02},7")),
        ("date,hour,minute,v", |h, m| format!("2024-02-29,{h},{m},7")),
        ("Data;Ora;v", |h, m| format!("29/02/2024;{h:02}.{m:02}.00;7")),
        ("Time;Day;v", |h, m| format!("{h}.{m:02}.00;29.02.2024;7")),
        ("Pvm;Klo;v", |h, m| format!("29.2.2024;{h}.{m:02};7")),
        ("date;heure;v", |h, m| format!("29/02/2024;{h}h{m:02};7")),
        ("date,clock,v", |h, m| format!("2024-02-29,{h:02}-{m:02}-00,7")),
        ("date,hour,v", |h, m| format!("2024-02-29,{:.2},7", h as f64 + m as f64 / 60.0)),
    ];
    for (header, line) in shapes {
        let table = table(lines(header, 38, |n| line(n / 2, 30 * (n % 2))));
        assert_eq!(last_rows(&table), ["v 37 2024-02-29 18:30:00 [7.0]"], "{header}");
    }
    let alone = table(lines("time,v", 3, |n| format!("18.0{n}.00,7")));
    assert_eq!(rows(&alone)[1], "64860 [7.0]");
    for (part, last) in [("week", "2024-01-22"), ("quarter", "2024-10-01")] {
        let table = table(lines(&format!("year,{part},v"), 4, |n| format!("2024,{},7", n + 1)));
        assert_eq!(rows(&table)[3], format!("{last} 00:00:00 [7.0]"));
    }
    assert!(error("year,doy,v\n2023,364,1\n2023,365,1\n2023,366,1\n").starts_with("line 4"));
}

#[test]
fn further_timestamps_and_ids_are_not_values() {
    type Cell = fn(usize) -> usize;
    let others: [(&str, Cell); 7] = [
        ("TIMESTAMP_END", |n| 202_601_050_901 + n),
        ("seen", |n| 1_767_603_603 + 60 * n + n % 7),
        ("updatedAt", |n| 1_769_603_600_000 + 60_000 * n),
        ("unit_id", |_| 7),
        ("OrderID", |n| 7919 * n % 1000),
        ("batch_no", |n| n / 5),
        ("hour", |_| 9),
    ];
    for (name, cell) in others {
        let text =
            lines(&format!("time,v,{name}"), 50, |n| format!("2026-01-05 09:{n:02},7,{}", cell(n)));
        assert_eq!(last_rows(&table(&text)), ["v 49 2026-01-05 09:49:00 [7.0]"], "{name}");
        assert_noted(&table(&text), &format!("not using {name:?}"));
    }
    for (name, cell) in
        [("bytes", 1_500_000_000), ("cpu_time", 1_200_000_000), ("grid", 5), ("server", 5)]
    {
        let text = lines(&format!("time,v,{name}"), 50, |n| {
            format!("2026-01-05 09:{n:02},7,{}", cell + n)
        });
        assert_eq!(table(text).series[0].header().channels, ["v", name]);
    }
}

#[test]
fn numbered_units_are_series_even_if_their_times_do_not_overlap() {
    let text =
        |name: &str| lines(&format!("time,v,{name}"), 200, |n| format!("{n},7,{}", 1 + n / 100));
    for name in ["unit_id", "Machine No.", "fanId", "station"] {
        assert_eq!(names(&table(text(name))), ["1", "2"], "{name}");
    }
    assert_eq!(names(&table(text("batch_id"))), ["v"]);
}

#[test]
fn rows_with_neither_a_date_nor_a_value_are_passed_over() {
    let body = lines("n,time,v,site", 20, |n| format!("{n},2026-01-05 09:{n:02},7,a"));
    let body = body.replacen('n', "index", 1);
    for empty in [",,NaN,", "NA,NA,NA,NA", ",NaT,,a", "@,,,", ",,#N/A,a"] {
        for count in [1, 40] {
            let rest = lines("", count, |n| empty.replace('@', &(20 + n).to_string()));
            let table = read_with(format!("{body}{}", &rest[1..]), |_| ());
            let table = table.unwrap_or_else(|error| panic!("{empty} {count}: {error}"));
            assert_eq!(last_rows(&table), ["v 19 2026-01-05 09:19:00 [7.0]"], "{empty}");
        }
    }
    assert!(error(format!("{body}{}", ",,7,a\n".repeat(40))).starts_with("line 22"));
}

/// The time of an hourly row.
fn hour(n: usize) -> String {
    format!("2026-01-{:02} {:02}:00", 1 + n / 24, n % 24)
}

/// Whole numbers below `count`, in no order.
fn scattered(n: usize, count: usize) -> usize {
    (n * n * n + 31 * n * n + 7 * n) % 1009 % count
}

#[test]
fn a_reading_that_is_named_like_an_id_or_a_time_is_a_value() {
    for (name, least, count) in [
        ("second", 0, 50),
        ("hour", 600, 100),
        ("Id", 100, 20),
        ("ID Fan Speed", 900, 90),
        ("Pipe ID (mm)", 900, 90),
        ("node", 3, 3),
        ("cpu_time_ns", 1_750_000_000, 1000),
    ] {
        let line = |n: usize| format!("{},7,{}", hour(n), least + scattered(n, count));
        let table = table(lines(&format!("time,v,{name}"), 400, line));
        assert_eq!(table.series[0].header().channels, ["v", name]);
    }
}

#[test]
fn fields_of_the_calendar_are_known_in_any_zone() {
    let line =
        |n: usize| format!("{},7,{},{},{},2026", hour(n), (n + 5) % 24, 1 + n / 24, n / 24 % 7);
    assert_eq!(names(&table(lines("time,v,hour,day,weekday,year", 400, line))), ["v"]);
}

#[test]
fn an_id_names_series_only_if_the_times_do_not_simply_go_on() {
    let series = |name: &str, row: fn(usize) -> (usize, usize)| {
        let line = |n: usize| format!("{},7,{}", hour(row(n).0), row(n).1);
        let table = table(lines(&format!("time,v,{name}"), 400, line));
        assert_eq!(table.series[0].header().channels, ["v"], "{name}");
        table.series.len()
    };
    for name in ["deploy_id", "cycle_id", "id_operator"] {
        assert_eq!(series(name, |n| (n, n / 100)), 1, "{name}");
        assert_eq!(series(name, |n| (n, n / 8 % 3)), 1, "{name}");
    }
    for name in ["chiller_id", "turbine_no", "store_nbr", "device_key", "unit", "engine"] {
        assert_eq!(series(name, |n| (n + 99 * (n / 200), n / 200)), 2, "{name}");
        assert_eq!(series(name, |n| (n, n % 3)), 3, "{name}");
    }
}

#[test]
fn a_second_time_of_the_same_row_makes_no_tags() {
    type Time = fn(usize) -> String;
    let others: [(&str, Time); 4] = [
        ("WS_TMx", |n| hour(n).replace(":00", &format!(":{:02}", scattered(n, 60)))),
        ("last_boot", |n| hour(n / 100 * 100)),
        ("ship_date", |n| hour(n + scattered(n, 90))),
        ("time_local", |n| hour(n + 2)),
    ];
    for (name, other) in others {
        let table = table(lines(&format!("time,a,{name},b"), 400, |n| {
            format!("{},1,{},2", hour(n), other(n))
        }));
        assert_eq!(last_rows(&table), ["series 399 2026-01-17 15:00:00 [1.0, 2.0]"], "{name}");
    }
}

#[test]
fn tags_are_known_by_their_names_or_by_times_that_drift_apart() {
    for (header, shape) in
        [("time_a,time_b,a,b", "@,%,1,2"), ("Boiler Time,a,Pump Time,b", "@,1,%,2")]
    {
        let text = lines(header, 20, |n| shape.replace('@', &hour(n)).replace('%', &hour(3 * n)));
        let ends = ["a 19 2026-01-01 19:00:00 [1.0]", "b 19 2026-01-03 09:00:00 [2.0]"];
        assert_eq!(last_rows(&table(text)), ends, "{header}");
    }
    let text = lines("Time A (s),A,Time B (s),B", 20, |n| format!("{n},1,{},2", 3 * n));
    assert_eq!(last_rows(&table(text)), ["A 19 19 [1.0]", "B 19 57 [2.0]"]);
}

#[test]
fn more_ways_to_write_a_day_and_its_hour() {
    type Line = fn(usize) -> String;
    let shapes: [(&str, Line); 8] = [
        ("Year,DOY,Hour,v", |h| format!("2024.0,60.0,{h}.0,7")),
        ("yr,doy,hr,v", |h| format!("24,60,{h},7")),
        ("date,time,v", |h| format!("2024-060,{h}:00,7")),
        ("time,v", |h| format!("2024-060T{h:02}:00:00,7")),
        ("Pvm;Kello;v", |h| format!("29.2.2024;{h}.00;7")),
        ("d,h,v", |h| {
            format!("29/02/2024,{:02}.00.00 {}M,7", (h + 11) % 12 + 1, ["A", "P"][h / 12])
        }),
        // R's row names, with no quotes.
        ("v", |h| format!("2024-02-29T{h:02}:00:00\t7")),
        ("v", |h| format!("2024-02-29 {h:02}:00,7.0")),
    ];
    for (header, line) in shapes {
        assert_eq!(
            last_rows(&table(lines(header, 19, line))),
            ["v 18 2024-02-29 18:00:00 [7.0]"],
            "{header}"
        );
    }
    assert_eq!(rows(&table("date,v\n2023365,1\n2024001,2\n"))[1], "2024-01-01 00:00:00 [2.0]");
    assert!(error(lines("when,v", 19, |n| format!("{},7,5", hour(n)))).contains("3 cells"));
}
