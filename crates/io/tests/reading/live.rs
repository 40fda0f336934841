//! A stream whose first row is all that there is to go by.

use anomalon_core::{Clock, Header};
use anomalon_io::{Options, Reader, Table};

use crate::support::{assert_noted, names, rows, table};

const START: usize = 1_767_603_600;

fn live(text: &str, stored: &[Header]) -> Table {
    let mut options = Options::default();
    options.lookahead = Some(1);
    let table = Reader::live(text.as_bytes(), &options, stored).and_then(Reader::into_table);
    table.unwrap_or_else(|error| panic!("{error}: {}", &text[..text.len().min(200)]))
}

fn stored(names: &[&str], channels: &[&str]) -> Vec<Header> {
    let channels: Vec<String> = channels.iter().map(|&name| name.to_owned()).collect();
    names.iter().map(|&name| Header::new(name, &channels, Clock::Utc)).collect()
}

/// Each series as its name, its number of rows and the sum of its values.
fn sums(table: &Table) -> Vec<String> {
    let sum = |series: &anomalon_core::Input| {
        let sum: f64 = series.rows().flat_map(|row| row.1).filter(|it| !it.is_nan()).sum();
        format!("{} {} {sum}", series.header().name, series.rows().len())
    };
    table.series.iter().map(sum).collect()
}

/// Three minutes under a `header`, with these `cells` after the time in each.
fn minutes(header: &str, cells: [&[&str]; 3]) -> String {
    let lines = |minute: usize| {
        cells[minute].iter().map(move |rest| format!("{},{rest}\n", START + 60 * minute))
    };
    format!("{header}\n{}", (0..3).flat_map(lines).collect::<String>())
}

#[test]
fn series_are_told_apart_whenever_the_second_begins() {
    let (a, both, turned): (&[&str], &[&str], &[&str]) =
        (&["a,1"], &["a,1", "b,5"], &["b,5", "a,1"]);
    for (column, first) in
        [("host", "a"), ("Pod Name", "a"), ("tags.site", "a"), ("colour", "load")]
    {
        let header = format!("time,{column},load");
        for (cells, second) in
            [([both; 3], "b 3 15"), ([a, a, both], "b 1 5"), ([a, turned, turned], "b 2 10")]
        {
            let table = live(&minutes(&header, cells), &[]);
            assert_eq!(sums(&table), [&format!("{first} 3 3"), second], "{column} {cells:?}");
            assert_noted(&table, &format!("one series per {column:?}"));
        }
    }
    let numbered: [&[&str]; 3] = [&["7,1"], &["7,1", "8,5"], &["7,1", "8,5"]];
    for (header, first) in
        [("time,unit_id,load", "7"), ("time,node,load", "7"), ("time,chillerId,load", "load")]
    {
        assert_eq!(
            sums(&live(&minutes(header, numbered), &[])),
            [&format!("{first} 3 3"), "8 2 10"]
        );
    }
    let kinds = minutes("time,host,what,load", [&["a,cpu,1", "b,disk,2", "a,disk,5"]; 3]);
    assert_eq!(sums(&live(&kinds, &[])), ["a 3 3", "b 3 6", "a/disk 3 15"]);
}

#[test]
fn a_column_that_changes_as_the_series_goes_on_does_not_split_it() {
    for column in ["weather", "id", "status"] {
        let text = minutes(&format!("time,{column},load"), [&["x,1"], &["y,1"], &["z,1", "x,1"]]);
        assert_eq!(sums(&live(&text, &[])), ["load 4 4"], "{column}");
    }
}

#[test]
fn stored_series_keep_their_names_whichever_row_comes_first() {
    for column in ["host", "colour"] {
        for cells in [["a,1", "b,5"], ["b,5", "a,1"]] {
            let text = minutes(&format!("time,{column},load"), [&cells[..1], &cells[1..], &cells]);
            for first in ["load", "a"] {
                let mut found = sums(&live(&text, &stored(&[first, "b"], &["load"])));
                found.sort_by_key(|sum| sum.starts_with('b'));
                assert_eq!(found, [&format!("{first} 2 2"), "b 2 10"], "{column} {cells:?}");
            }
        }
    }
    let text = minutes("time,host,what,load", [&["a,cpu,1", "a,disk,5"]; 3]);
    assert_eq!(names(&live(&text, &stored(&["a/cpu", "a/disk"], &["load"]))), ["a/cpu", "a/disk"]);
}

#[test]
fn stored_series_keep_their_columns() {
    let text = minutes("time,unit_id,load,spare", [&["7,1,"]; 3]);
    for (name, channels) in [("series", &["unit_id", "load"][..]), ("load", &["load"])] {
        let stored = stored(&[name], channels);
        assert_eq!(live(&text, &stored).series[0].header(), &stored[0]);
    }
}

#[test]
fn values_that_begin_late_are_read() {
    for first in ["NaN", "", "null", "unavailable"] {
        for later in ["2.5", "2,5", "2.5 °C"] {
            let text = format!("time;load\n{START};{first}\n{};{later}\n", START + 60);
            assert_eq!(sums(&live(&text, &[])), ["load 2 2.5"], "{first} {later}");
        }
        let cells = format!("1,{first},");
        let text = minutes("time,cpu,memory,note", [&[&cells], &["1,5,"], &["1,5,took 3 tries"]]);
        assert_eq!(sums(&live(&text, &[])), ["series 3 13"], "{first}");
    }
    for first in [",\"load\":null", ""] {
        let line = |n: usize| {
            format!("{{\"time\":{}{}}}\n", START + n, if n < 3000 { first } else { ",\"load\":2" })
        };
        assert_eq!(sums(&live(&(0..3002).map(line).collect::<String>(), &[])), ["load 3002 4"]);
    }
}

#[test]
fn seconds_since_1970_are_the_time_even_in_a_single_row() {
    for shape in ["@,1.5", "web.cpu 1.5 @", "{\"sent_at\":@000,\"load\":1.5}"] {
        let line = |n: usize| shape.replace('@', &(START + 60 * n).to_string()) + "\n";
        let table = live(&(0..3).map(line).collect::<String>(), &[]);
        assert_eq!(rows(&table)[1], "2026-01-05T09:01:00Z [1.5]", "{shape}");
    }
}

#[test]
fn a_payload_may_begin_with_a_written_time() {
    let table = live("plant/a 2026-01-05 09:00:00 1\nplant/b 2026-01-05 09:00:07 5\n", &[]);
    assert_eq!(sums(&table), ["plant/a 1 1", "plant/b 1 5"]);
}

#[test]
fn messages_are_read_by_their_topics() {
    for (shape, has_times) in [
        ("plant/% {\"ts\": @, \"value\": 1.5}", true),
        ("plant/% {\"value\":1.5,\"timestamp\":@000,\"unit\":\"C\"}", true),
        ("plant/% @,1.5", true),
        ("plant/% @ 1.5", true),
        ("plant/% [@, 1.5]", true),
        ("plant/% 1,5;@", true),
        ("@ plant/% 1.5", true),
        ("@.000 plant/% {\"value\": 1.5}", true),
        ("plant/% 1.5", false),
    ] {
        let line = |n: usize| {
            let time = START + [0, 60, 67, 300][n / 2];
            shape.replace('%', ["a", "b"][n % 2]).replace('@', &time.to_string()) + "\n"
        };
        let text = (0..8).map(line).collect::<String>() + "plant/a/status offline\n";
        for table in [live(&text, &[]), table(&text)] {
            assert_eq!(sums(&table), ["plant/a 4 6", "plant/b 4 6"], "{shape}");
            assert_eq!(rows(&table)[1].starts_with("2026-01-05T09:01:00Z"), has_times, "{shape}");
            assert_noted(&table, "passed over 1 message with no number, on line 9");
        }
    }
}

#[test]
fn keys_that_come_later_are_series_of_their_own_even_after_a_restart() {
    let message = |minute: usize, (topic, rest): (&str, &str)| {
        format!("plant/{topic} {{\"ts\":{},{rest}}}\n", START + 60 * minute)
    };
    let early = ("a", "\"heat\":1");
    let wider = ("a", "\"heat\":1,\"volts\":3,\"msg_id\":9,\"sent_at\":1767603600");
    let other = ("b", "\"damp\":5,\"level\":7");
    let text = |messages: [(&str, &str); 5]| {
        (0..).zip(messages).map(|(n, it)| message(n, it)).collect::<String>()
    };
    let first = live(&text([early, early, other, wider, other]), &[]);
    let expected = ["plant/a 3 3", "plant/a/volts 1 3", "plant/b/damp 2 10", "plant/b/level 2 14"];
    let headers: Vec<Header> = first.series.iter().rev().map(|it| it.header().clone()).collect();
    let orders = [[other, other, early, early, wider], [wider, other, early, other, early]];
    for table in orders.map(|order| live(&text(order), &headers)).into_iter().chain([first]) {
        let mut found = sums(&table);
        found.sort();
        assert_eq!(found, expected);
        assert_noted(&table, "the key \"damp\" is judged as a series of its own");
        assert!(!table.notes.iter().any(|note| note.contains("missing")), "{:?}", table.notes);
        assert!(table.series.iter().all(|series| headers.contains(series.header())));
    }

    let line = |(n, rest): (usize, &str)| format!("{{\"time\":{},{rest}}}\n", START + n);
    let text: String =
        (0..).zip(["\"a\":1", "\"a\":1", "\"a\":1,\"b\":5", "\"b\":5"]).map(line).collect();
    assert_eq!(sums(&live(&text, &[])), ["a 3 3", "b 2 10"]);
}
