//! `anomalon explain`.

use crate::support::{START, hourly, noise, run};

/// Sixty days of hours with a daily cycle, a spike at row 1000 and a dip over rows 1200 to 1229.
fn table() -> String {
    let fault =
        |row: usize| 30.0 * f64::from(row == 1000) - 12.0 * f64::from((1200..1230).contains(&row));
    hourly(1440, |row| {
        100.0 + 20.0 * (row as f64 * std::f64::consts::TAU / 24.0).sin() + fault(row)
    })
}

fn explain(args: &[&str], input: &str) -> String {
    let run = run(&[&["explain", "-"], args].concat(), input);
    assert_eq!(run.status, 0, "{}", run.err);
    run.out
}

fn error(args: &[&str], input: &str) -> String {
    let run = run(&[&["explain", "-"], args].concat(), input);
    assert_eq!((run.status, &*run.out), (2, ""));
    run.err
}

#[test]
fn it_gives_each_reason_for_an_event_or_for_none() {
    let cases: [(&[&str], &[&str]); 8] = [
        (
            &["--row", "1000"],
            &[
                "in an event of one row",
                "It paged at row 1000",
                "above the band",
                "opened the event",
            ],
        ),
        (
            &["--row", "1215"],
            &["over rows 1200 to 1229", "It paged at row 1200", "below the band", "open already"],
        ),
        (
            &["--row", "990"],
            &["is in no event", "within the band", "Nothing found it", "Row 1000 (", "further out"],
        ),
        (&["--row", "1000", "--direction", "down"], &["is in no event", "--direction"]),
        (&["--row", "1000", "--exclude", "995..1005"], &["is in no event", "nothing to judge"]),
        (&["--row", "100", "--train", "500"], &["It was not judged"]),
        (&["--row", "300"], &["It is in the warm-up"]),
        (
            &["--row", "1000", "--method", "narx-scapa"],
            &["in an event of one row", "in a segment, with"],
        ),
    ];
    for (args, phrases) in cases {
        let text = explain(args, &table());
        assert!(phrases.iter().all(|own| text.contains(own)), "{args:?}: {text}");
    }
}

#[test]
fn it_shows_the_few_sources_that_counted_most_and_whether_they_were_enough() {
    let [spike, ordinary] = ["1000", "990"].map(|row| explain(&["--row", row], &table()));
    let factor = |line: &str| line.rsplit_once('×')?.1.parse::<f64>().ok();
    let factors: Vec<f64> = spike.lines().filter_map(factor).collect();
    assert!(
        factors.len() == 5 && factors.is_sorted_by(|a, b| a >= b) && factors[4] > 1.0,
        "{spike}"
    );
    assert!(
        spike.contains("they are enough for a page") && spike.contains(", as it changed suddenly"),
        "{spike}"
    );
    assert!(ordinary.contains("No source of evidence found it unusual"), "{ordinary}");
}

#[test]
fn a_time_names_the_same_row_in_any_zone() {
    let spellings: [&[&str]; 5] = [
        &["--at", "2026-02-15T16:00:00Z"],
        &["--at", "2026-02-15 16:00"],
        &["--at", "2026-02-15T17:00+01:00"],
        &["--at", "2026-02-15 17:00", "--tz", "Europe/Paris"],
        &["--at", "2026-02-15 16:20"],
    ];
    for args in spellings {
        assert!(explain(args, &table()).starts_with("Row 1000 (2026-02-15T16:00:00Z)"), "{args:?}");
    }
    let bare: String = (0..700).map(|row| format!("{}\n", noise(row))).collect();
    assert!(explain(&["--at", "650"], &bare).starts_with("Row 650 is in no event"));
    assert!(
        error(&["--at", "2026-02-15"], &bare)
            .contains("no times, so give the number of one with --row")
    );
}

#[test]
fn a_place_that_is_not_there_is_named() {
    let cases: [(&[&str], &str); 4] = [
        (
            &["--at", "2025-02-15"],
            "outside the series, which runs from 2026-01-05T00:00:00Z to 2026-03-05T23:00:00Z",
        ),
        (&["--at", "noon"], "cannot read the time \"noon\""),
        (&["--row", "1440"], "there is no row 1440; the last is 1439"),
        (&["--row", "3", "--series", "cpu"], "there is no series \"cpu\"; it has \"value\""),
    ];
    for (args, phrase) in cases {
        assert!(error(args, &table()).contains(phrase), "{}", error(args, &table()));
    }
}

#[test]
fn one_of_several_series_is_explained_alone_or_among_its_peers() {
    let line = |row: usize| {
        let value = noise(row) + 20.0 * f64::from(row == 3202);
        format!("{},h{},{value:.3},{:.3}\n", START + 3600 * (row / 4), row % 4, noise(row + 9000))
    };
    let table = "time,host,a\u{1b}[2J,b\n".to_owned() + &(0..4000).map(line).collect::<String>();
    let at = ["--by", "host", "--at", "2026-02-07 08:00"];
    assert!(error(&at, &table).contains("it has 4 series, so name one with --series: \"h0\", "));
    for more in [&["--series", "h2"][..], &["--series", "h2", "--peers"]] {
        let text = explain(&[&at[..], more].concat(), &table);
        assert!(text.starts_with("Row 3202 (") && text.contains("opened the event"), "{text}");
        assert!(text.contains("a\\u{1b}[2J") && !text.contains('\u{1b}'), "{text}");
    }
}
