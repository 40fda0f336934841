//! The defaults on public data. Fetch it with `cargo xtask datasets`, and run with `-- --ignored`.

use crate::support::{events, rows_of};
use serde_json::Value;

fn path(name: &str) -> String {
    format!("{}/../../datasets/public/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// For each row: whether it is labelled anomalous, and whether it lies in an event.
fn labels_and_flags(
    name: &str,
    separator: char,
    label_column: usize,
    events: &[Value],
) -> Vec<(bool, bool)> {
    let text = std::fs::read_to_string(path(name)).unwrap();
    let label = |line: &str| line.split(separator).nth(label_column).unwrap().starts_with('1');
    let mut rows: Vec<(bool, bool)> =
        text.lines().skip(1).map(|line| (label(line), false)).collect();
    for (first, last) in events.iter().filter(|event| event["kind"] != "gap").map(rows_of) {
        rows[first..=last].iter_mut().for_each(|row| row.1 = true);
    }
    rows
}

fn share_flagged(rows: &[(bool, bool)], label: bool) -> f64 {
    let with_label = || rows.iter().filter(|row| row.0 == label);
    with_label().filter(|row| row.1).count() as f64 / with_label().count() as f64
}

/// How many of the five labelled windows have an event, and how many events are outside them.
fn taxi_events() -> (usize, usize) {
    let name = "realKnownCause/nyc_taxi.csv";
    let labels = std::fs::read_to_string(path("nab/labels/combined_windows.json")).unwrap();
    let windows = serde_json::from_str::<Value>(&labels).unwrap()[name].as_array().unwrap().clone();
    let events = events(&[&path(&format!("nab/data/{name}"))], "");
    let overlaps = |event: &Value, window: &Value| {
        let time = |value: &Value| value.as_str().unwrap()[..19].to_owned();
        time(&event["start"]) <= time(&window[1]) && time(&event["end"]) >= time(&window[0])
    };
    let found = windows.iter().filter(|window| events.iter().any(|e| overlaps(e, window))).count();
    let others = events.iter().filter(|event| !windows.iter().any(|w| overlaps(event, w))).count();
    (found, others)
}

#[test]
#[ignore = "needs the public datasets"]
fn taxi_has_its_five_events_and_at_most_two_others() {
    let (found, others) = taxi_events();
    assert!(found == 5 && others <= 2, "{found} found, and {others} others");
}

#[test]
#[ignore = "needs the public datasets"]
fn a_web_metric_has_its_outages_and_little_else() {
    let name = "kpi/wsd/105.csv";
    let events = events(&[&path(name)], "");
    let rows = labels_and_flags(name, ',', 2, &events);
    let runs = || rows.chunk_by(|a, b| a.0 == b.0).filter(|run| run[0].0);
    let found = runs().filter(|run| run.iter().any(|row| row.1)).count();
    let normal = share_flagged(&rows, false);
    println!(
        "{name}: {found} of {} anomalies, {} events, {:.1}% of normal rows",
        runs().count(),
        events.len(),
        100.0 * normal
    );
    assert!(4 * found >= 3 * runs().count() && normal <= 0.03);
}

/// How many of the 16 closures are mostly in events, and what share of the normal rows is.
fn valve_closures() -> (usize, f64) {
    let each = |run: usize| {
        let name = format!("skab/valve1/{run}.csv");
        labels_and_flags(&name, ';', 9, &events(&[&path(&name)], ""))
    };
    let runs: Vec<_> = (0..16).map(each).collect();
    let found = runs.iter().filter(|rows| share_flagged(rows, true) > 0.5).count();
    (found, share_flagged(&runs.concat(), false))
}

#[test]
#[ignore = "needs the public datasets"]
fn a_closing_valve_mostly_shows_in_a_pumps_sensors() {
    let (found, normal) = valve_closures();
    // The next three tests ask for more of them.
    assert!(found >= 11 && normal <= 0.05, "{found} closures, and {normal} of the normal rows");
}

#[test]
#[ignore = "needs the public datasets"]
#[should_panic(expected = "Known failure:")]
fn twelve_closing_valves_show_in_a_pumps_sensors() {
    assert!(valve_closures().0 >= 12, "Known failure: a weak segment after a gap opens no event");
}

#[test]
#[ignore = "needs the public datasets"]
#[should_panic(expected = "Known failure:")]
fn fourteen_closing_valves_show_in_a_pumps_sensors() {
    assert!(
        valve_closures().0 >= 14,
        "Known failure: the forecast follows a fall that opens no event"
    );
}

#[test]
#[ignore = "needs the public datasets"]
#[should_panic(expected = "Known failure:")]
fn every_closing_valve_shows_in_a_pumps_sensors() {
    let (found, _) = valve_closures();
    assert_eq!(found, 16, "Known failure: the forecast follows a slight fall in the flow");
}

#[test]
#[ignore = "needs the public datasets"]
fn a_ragged_series_has_one_gap() {
    let events = events(&[&path("nab/data/realTraffic/speed_6005.csv")], "");
    let gaps: Vec<_> = events.iter().filter(|event| event["kind"] == "gap").map(rows_of).collect();
    assert_eq!(gaps, [(699, 700)]);
}

#[test]
#[ignore = "needs the public datasets"]
fn watch_finds_what_detect_does() {
    for name in [
        "realKnownCause/nyc_taxi",
        "realTraffic/speed_6005",
        "realTweets/Twitter_volume_AAPL",
        "realKnownCause/ec2_request_latency_system_failure",
    ] {
        let text = std::fs::read_to_string(path(&format!("nab/data/{name}.csv"))).unwrap();
        assert!(crate::support::same_as_detect(&[], &text).len() >= 4, "{name}");
    }
}
