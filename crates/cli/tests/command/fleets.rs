//! `--peers` and incidents, from the command line.

use std::collections::BTreeSet;

use crate::support::fake_server::{answer, serve};
use crate::support::place::Place;
use crate::support::watching::{Process, eventually, hour_at, hourly_query};
use crate::support::{START, events, lines, noise, run, same_as_detect};
use serde_json::Value;

const HOSTS: usize = 8;
const HOURS: usize = 900;
const PEERS: [&str; 3] = ["--by", "host", "--peers=region"];

/// Each region has a load of its own. One host is a tenth low at hour 700, and the east is down at hour 800.
fn value(host: usize, hour: usize) -> f64 {
    let load = 100.0 + 15.0 * noise(1_000_000 * (1 + host / 4) + hour);
    let share = match (host, hour) {
        (1, 700..706) => 0.9,
        (4.., 800..806) => 0.1,
        _ => 1.0,
    };
    share * load * (1.0 + 0.1 * host as f64) * (1.0 + 0.005 * noise(HOSTS * hour + host))
}

fn table(cells: impl Iterator<Item = (usize, usize)>) -> String {
    let line = |(hour, host): (usize, usize)| {
        let region = ["west", "east"][host / 4];
        format!("{},h{host},{region},{:.3}\n", START + 3600 * hour, value(host, hour))
    };
    "time,host,region,value\n".to_owned() + &cells.map(line).collect::<String>()
}

fn by_time(cells: std::ops::Range<usize>) -> String {
    table(cells.map(|place| (place / HOSTS, place % HOSTS)))
}

fn distinct(events: &[Value], field: &str) -> BTreeSet<String> {
    events.iter().map(|event| event[field].as_str().unwrap().to_owned()).collect()
}

#[test]
fn the_table_has_one_line_for_an_incident_with_its_members_beneath() {
    let out = run(&[&["detect", "-"], &PEERS[..]].concat(), &by_time(0..HOSTS * HOURS)).out;
    let (_, members) = out
        .split_once("Incident: 4 of 4 hosts fell by 91% at 2026-02-07 08:00Z (4)\n")
        .expect(&out);
    let names: Vec<_> =
        members.lines().take(4).filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(names, ["h4", "h5", "h6", "h7"]);
    assert!(
        members.contains("unlike its peers")
            && out.ends_with("5 events in 7,200 rows of 8 series, of which 24 were not judged.\n"),
        "{out}"
    );
}

#[test]
fn without_peers_an_outage_is_still_one_incident_and_a_note_suggests_them() {
    let east = table((0..4 * HOURS).map(|place| (place / 4, 4 + place % 4)));
    let watched = same_as_detect(&["--by", "host"], &east);
    assert_eq!((distinct(&watched, "series").len(), distinct(&watched, "incident").len()), (4, 1));
    for command in [&["detect", "-"][..], &["watch"]] {
        let said = |more: &[&str], input: &str| {
            run(&[command, &["--by", "host"], more].concat(), input).err
        };
        assert_eq!(said(&[], &east).matches("note: the series rise and fall together").count(), 1);
        assert!(!said(&["--peers"], &east).contains("together"));
        let line = |place: usize| {
            format!("{},h{},{}\n", START + 3600 * (place / 4), place % 4, noise(place))
        };
        assert!(
            !said(
                &[],
                &("time,host,value\n".to_owned() + &(0..2000).map(line).collect::<String>())
            )
            .contains("together")
        );
    }
}

#[test]
fn a_file_sorted_by_host_gives_the_events_of_one_sorted_by_time() {
    let found = |input: String| {
        let mut found = events(&[&PEERS[..], &["-"]].concat(), &input);
        for event in &mut found {
            ["start_row", "end_row", "alert_row"]
                .iter()
                .for_each(|&field| event[field] = Value::Null);
        }
        found
    };
    let by_host = found(table((0..HOSTS * HOURS).map(|place| (place % HOURS, place / HOURS))));
    assert_eq!(by_host.len(), 5);
    assert_eq!(by_host, found(by_time(0..HOSTS * HOURS)));
}

#[test]
fn watch_finds_what_detect_does_and_goes_on_from_the_middle_of_a_round() {
    assert_eq!(distinct(&same_as_detect(&PEERS, &by_time(0..HOSTS * HOURS)), "incident").len(), 2);

    let (whole, parts) = (Place::new(), Place::new());
    assert_eq!(whole.run(&PEERS, &by_time(0..HOSTS * HOURS)).status, 0);
    for cells in [0..701 * HOSTS - 6, 0..801 * HOSTS - 2, 801 * HOSTS - 2..HOSTS * HOURS] {
        assert_eq!(parts.run(&PEERS, &by_time(cells)).status, 0);
    }
    assert_eq!(distinct(&lines(&whole.out()), "series").len(), 5);
    assert_eq!(parts.out(), whole.out());
}

#[test]
fn a_restart_without_peers_judges_the_rows_that_were_waiting() {
    let place = Place::new();
    place.run(&PEERS, &by_time(0..701 * HOSTS - 5));
    assert_eq!(place.out(), "");
    let run = place.run(&PEERS[..2], &by_time(701 * HOSTS - 5..703 * HOSTS));
    assert_eq!(run.err.matches("starts to learn afresh").count(), 1, "{}", run.err);
    let events = lines(&place.out());
    assert_eq!(
        events.iter().map(|own| own["status"].as_str().unwrap()).collect::<Vec<_>>(),
        ["open", "closed"]
    );
}

#[test]
fn the_series_of_a_query_are_peers_too() {
    let prometheus = serve(|request| {
        answer(&request, &["0", "1", "2", "3"], |host, time| {
            Some(value(host.parse().unwrap(), hour_at(time)?))
        })
    });
    let mut args = hourly_query(&prometheus, "load", HOURS);
    args.push("--peers=zone".to_owned());
    let watch = Process::watch(&args.iter().map(String::as_str).collect::<Vec<_>>());
    watch.wait_for_samples(4 * HOURS);
    let event = eventually("the event", || watch.events().pop());
    assert_eq!((&event["series"], &event["start_row"]), (&"load{host=\"1\"}".into(), &700.into()));
    assert!(event["evidence"].as_array().unwrap().contains(&"peers".into()), "{event}");
    assert_eq!(watch.err().matches("has no label zone").count(), 1);
}

#[test]
fn peers_that_cannot_be_had_are_explained() {
    let timeless = "host,value\n".to_owned()
        + &(0..300).map(|row| format!("h{},{}\n", row % 3, noise(row))).collect::<String>();
    for (command, words) in
        [(&["detect", "-"][..], "it has no times"), (&["watch"], "series with times")]
    {
        let run = run(&[command, &["--by", "host", "--peers"]].concat(), &timeless);
        assert!(run.status == 2 && run.err.contains(words), "{}", run.err);
    }
    let input = by_time(0..800);
    let unknown = run(&["detect", "-", "--by", "host", "--peers=zone"], &input);
    assert!(unknown.status == 2 && unknown.err.contains("\"zone\""), "{}", unknown.err);
    let lone = run(&["detect", "-", "--by", "host", "--peers=host"], &input);
    assert_eq!((lone.status, lone.err.matches("judged alone").count()), (0, 1), "{}", lone.err);
}

/// A table of minutes in which each host has rows over its own span.
fn hosts_over(spans: &[(&str, std::ops::Range<usize>)]) -> String {
    let mut table = "time,host,load\n".to_owned();
    for minute in 0..2000 {
        for (number, (host, _)) in
            spans.iter().enumerate().filter(|(_, span)| span.1.contains(&minute))
        {
            let value = crate::support::noise(10 * minute + number);
            table += &format!("{},{host},{value:.4}\n", crate::support::START + 60 * minute);
        }
    }
    table
}

/// The series and the summary of each gap.
fn gaps(args: &[&str], table: &str) -> Vec<String> {
    let found = crate::support::events(&[args, &["--by", "host"]].concat(), table);
    let gaps = found.iter().filter(|event| event["kind"] == "gap");
    gaps.map(|gap| {
        format!("{}: {}", gap["series"].as_str().unwrap(), gap["summary"].as_str().unwrap())
    })
    .collect()
}

#[test]
fn a_series_that_stops_while_the_others_go_on_has_a_gap() {
    let table = hosts_over(&[("web1", 0..600), ("web2", 0..480), ("web3", 0..595)]);
    for options in [&["--method", "auto"][..], &["--method", "mpstream"], &["--peers"]] {
        assert_eq!(gaps(&[&["-"], options].concat(), &table), ["web2: no data for 2 h"]);
    }
    // Two old pods give way to one new one.
    let table = hosts_over(&[("web-a", 0..300), ("web-b", 0..302), ("web-c", 301..602)]);
    assert_eq!(gaps(&["-", "--method", "scapa"], &table), ["web-b: no data for 5 h"]);
}

#[test]
fn a_series_that_was_replaced_or_ran_at_another_time_has_none() {
    for spans in [
        &[("db", 0..600), ("web-a", 0..300), ("web-b", 295..600)][..],
        // The newcomer is too short to judge.
        &[("db", 0..600), ("web-a", 0..560), ("web-b", 560..600)],
        &[("eu/first", 0..300), ("us/second", 300..600)],
        &[("a", 0..300), ("b", 0..300), ("c", 900..1200)],
    ] {
        assert_eq!(gaps(&["-", "--method", "mpstream"], &hosts_over(spans)), [""; 0], "{spans:?}");
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, hosts_over(&[("a", 0..300), ("b", 0..300)])).unwrap();
    let args = ["-", file.path().to_str().unwrap(), "--method", "scapa"];
    assert_eq!(gaps(&args, &hosts_over(&[("c", 0..600), ("d", 0..600)])), [""; 0]);
}
