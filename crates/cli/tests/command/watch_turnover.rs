//! `anomalon watch` as series come and go, and as they pause or change for good.

use std::ops::Range;

use crate::support::alertmanager::{alertmanager, is_firing};
use crate::support::fake_server::{answer, serve};
use crate::support::watching::{Process, eventually, now};
use crate::support::{START, closed, noise, run, start_for_live, watch};
use serde_json::Value;

const TITLES: &str = "time,host,value\n";
const OLD: [&str; 4] = ["web-7d4b-a", "web-7d4b-b", "web-7d4b-c", "web-7d4b-d"];
const NEW: [&str; 4] = ["web-5f6c-w", "web-5f6c-x", "web-5f6c-y", "web-5f6c-z"];

/// The value of `host` in this `minute`. The pods are replaced one by one from the minute of the `deploy`, and
/// the database fails meanwhile.
fn value(host: &str, minute: usize, deploy: usize) -> Option<f64> {
    let place = |pods: [&str; 4]| pods.iter().position(|pod| *pod == host);
    let is_there = match (place(OLD), place(NEW)) {
        (Some(pod), _) => minute < deploy + 3 * pod,
        (_, Some(pod)) => minute + 2 >= deploy + 3 * pod,
        _ => minute < deploy + 4,
    };
    is_there.then(|| 100.0 + noise(10_000 * usize::from(*host.as_bytes().last().unwrap()) + minute))
}

fn hosts() -> Vec<&'static str> {
    [&OLD[..], &NEW, &["db-1"]].concat()
}

fn silent_series(posts: &[Value]) -> Vec<String> {
    let silent = posts.iter().filter(|alert| alert["labels"]["alertname"] == "SeriesSilent");
    let label = |alert: &Value| {
        ["host", "series"].iter().find_map(|name| Some(alert["labels"][name].as_str()?.to_owned()))
    };
    let mut names: Vec<String> = silent.filter_map(label).collect();
    names.dedup();
    names
}

#[test]
fn pods_that_are_replaced_have_ended_and_a_host_that_fails_meanwhile_is_silent() {
    // In the warm-up and after it, live and in history, from standard input and from a query.
    for (deploy, present, peers) in
        [(300, 320, false), (300, 900, true), (6000, 6020, true), (6000, 6600, false)]
    {
        for is_query in [false, true] {
            let ((url, posts), end) = (alertmanager(), present + 30);
            let start = now() as usize / 60 * 60 - 60 * end;
            let mut options = vec!["--listen", "0", "--alertmanager", &url];
            options.extend(peers.then_some("--peers"));
            let prometheus = serve(move |request| {
                answer(&request, &hosts(), |host, time| {
                    value(host, (time as usize).checked_sub(start)? / 60, deploy)
                })
            });
            let history = format!("{}m", end + 5);
            let source: &[&str] = match is_query {
                true => &["--prometheus", &prometheus, "--query", "load", "--history", &history],
                false => &["--by", "host"],
            };
            let mut watch = Process::watch(&[&options, source].concat());
            if !is_query {
                let cells =
                    (0..end).flat_map(|minute| hosts().into_iter().map(move |host| (minute, host)));
                let line = |(minute, host)| {
                    Some(format!(
                        "{},{host},{}\n",
                        start + 60 * minute,
                        value(host, minute, deploy)?
                    ))
                };
                watch.write(&(TITLES.to_owned() + &cells.filter_map(line).collect::<String>()));
            }
            watch.wait_for_metric("anomalon_series{phase=\"ended\"}", 4.0);
            let silent = eventually("the alert", || {
                Some(silent_series(&posts.lock().unwrap())).filter(|names| !names.is_empty())
            });
            assert_eq!(silent, ["db-1"], "{deploy} {is_query}");
            let gaps = || {
                watch
                    .events()
                    .into_iter()
                    .filter(|event| event["kind"] == "gap")
                    .collect::<Vec<_>>()
            };
            let gaps = eventually("the gap", || Some(gaps()).filter(|gaps| !gaps.is_empty()));
            assert!(
                matches!(&gaps[..], [gap] if gap["series"].as_str().unwrap().contains("db-1")),
                "{gaps:?}"
            );
            watch.wait_for_words("began when it stopped", 1);
        }
    }
}

/// A table of hosts that each have rows in some minutes, and a spike 150 minutes after their first.
fn lives(lives: &[(&str, Range<usize>)]) -> String {
    let end = lives.iter().map(|(_, minutes)| minutes.end).max().unwrap();
    let line = |minute: usize, (host, minutes): &(&str, Range<usize>)| {
        let spike = if minute == minutes.start + 150 { 50.0 } else { 0.0 };
        minutes
            .contains(&minute)
            .then(|| format!("{},{host},{}\n", START + 60 * minute, spike + noise(minute)))
    };
    TITLES.to_owned()
        + &(0..end)
            .flat_map(|minute| lives.iter().filter_map(move |life| line(minute, life)))
            .collect::<String>()
}

#[test]
fn a_replacement_that_starts_late_withdraws_the_gap_and_one_hours_later_does_not() {
    for (start, summary) in [(225, Some("its series has ended")), (400, None)] {
        let mut watch = Process::watch(&["--by", "host", "--listen", "0"]);
        let input = lives(&[("db", 0..600), ("web-1", 0..200), ("web-2", start..600)]);
        watch.write(&input);
        watch.wait_for_samples(input.lines().count() - 1);
        assert_eq!(
            watch.metric("anomalon_silent{series=\"web-1\"}"),
            summary.map_or(Some(1.0), |_| None)
        );
        let gaps = || {
            watch.events().into_iter().filter(|event| event["kind"] == "gap").collect::<Vec<_>>()
        };
        let gaps = eventually("the gap", || {
            Some(gaps()).filter(|gaps| gaps.len() > usize::from(summary.is_some()))
        });
        assert_eq!(gaps.get(1).map(|gap| gap["summary"].as_str().unwrap()), summary);
    }
}

#[test]
fn a_name_that_comes_back_replaces_the_one_that_had_replaced_it() {
    let input = lives(&[("db", 0..900), ("blue", 0..300), ("green", 300..600), ("blue", 600..900)]);
    let events = watch(&["--by", "host"], &input);
    assert!(events.iter().any(|event| event["series"] == "green"));
    assert!(
        events.iter().all(|event| event["series"] != "green" || event["kind"] != "gap"),
        "{events:?}"
    );
}

#[test]
fn rows_with_no_value_open_a_gap_during_the_warm_up_too() {
    let line = |minute: usize| {
        format!("{},{}\n", START + 60 * minute, if minute < 300 { noise(minute) } else { f64::NAN })
    };
    let mut watch = Process::watch(&["--listen", "0"]);
    watch.write(&("time,value\n".to_owned() + &(0..320).map(line).collect::<String>()));
    watch.wait_for_metric("anomalon_silent{series=\"value\"}", 1.0);
}

#[test]
fn a_smooth_series_whose_cycle_is_not_known_yet_raises_nothing_after_a_hole_unless_it_has_failed() {
    for (step, missing, period) in [(60, 60, 4320.0), (15, 240, 5760.0)] {
        let first = |hole: usize| 4400 + hole * (missing + 150);
        let line = |row: usize, host: usize| {
            let smooth =
                100.0 + 30.0 * (host as f64 + row as f64 * std::f64::consts::TAU / period).sin();
            let share = if row >= first(7) { 0.5 } else { 1.0 };
            format!(
                "{},h{host},{}\n",
                START + step * row,
                share * smooth + 0.1 * noise(10_000 * host + row)
            )
        };
        let is_there =
            |row: &usize| (0..8).all(|hole| !(first(hole)..first(hole) + missing).contains(row));
        let rows = (0..first(7) + missing + 20)
            .filter(is_there)
            .flat_map(|row| (0..4).map(move |host| line(row, host)));
        let events = watch(&["--by", "host"], &(TITLES.to_owned() + &rows.collect::<String>()));
        let raised_after = |hole: usize| {
            let time = |row: usize| {
                jiff::Timestamp::from_second((START + step * row) as i64).unwrap().to_string()
            };
            let times = time(first(hole) + missing)..time(first(hole) + missing + 20);
            let opened =
                events.iter().filter(|event| event["status"] == "open" && event["kind"] != "gap");
            opened
                .filter(|event| times.contains(&event["alert"].as_str().unwrap().to_owned()))
                .count()
        };
        assert_eq!(
            (0..8).map(raised_after).collect::<Vec<_>>(),
            [0, 0, 0, 0, 0, 0, 0, 4],
            "{step}"
        );
    }
}

#[test]
fn series_that_have_ended_make_room_and_a_full_fleet_that_stops_becomes_idle() {
    let found = |options: &[&str], input: &str| {
        let events = closed(&watch(&[&["--by", "host"], options].concat(), input));
        events.iter().map(|event| event["series"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    let pods = lives(&[("web-1", 0..200), ("web-2", 200..400), ("web-3", 400..600)]);
    assert_eq!(found(&["--max-series", "2"], &pods), ["web-1", "web-2", "web-3"]);
    let refused = lives(&[("web-1", 0..200), ("web-2", 200..600)]);
    assert_eq!(found(&["--max-series", "1", "--idle", "20m"], &refused), ["web-1", "web-2"]);
}

fn announce_maintenance(watch: &Process, from: usize, length: &str) {
    let from = jiff::Timestamp::from_second(from as i64).unwrap().to_string();
    assert_eq!(
        run(&["feedback", "--url", &watch.url(), "maintenance", &from, length], "").status,
        0
    );
}

#[test]
fn maintenance_is_not_learned_as_a_habit_of_holes() {
    // In the warm-up, across its end, and after it.
    for (first, stop) in [(150, 400), (300, 700), (800, 1000)] {
        let mut watch = Process::watch(&["--by", "host", "--listen", "0"]);
        let windows = [first, first + 50, first + 100];
        windows.iter().for_each(|hour| announce_maintenance(&watch, START + 3600 * hour, "23h"));
        let line = |(hour, host): (usize, usize)| {
            format!("{},h{host},{}\n", START + 3600 * hour, noise(2 * hour + host))
        };
        let rows = (0..stop + 12)
            .flat_map(|hour| [(hour, 0), (hour, 1)])
            .filter(|&(hour, host)| host == 0 || hour < stop);
        watch.write(&(TITLES.to_owned() + &rows.map(line).collect::<String>()));
        watch.wait_for_metric("anomalon_silent{series=\"h1\"}", 1.0);
        assert_eq!(eventually("the gap", || watch.events().pop())["summary"], "no data for 10 h");
    }
}

#[test]
fn the_move_across_a_hole_is_no_sudden_change_but_a_fall_across_one_pages() {
    for missing in [4, 12, 14, 60] {
        let is_missing = |row: usize| row > 1500 && row % 211 < missing;
        let last = 20 * 211 + missing;
        let line = |row: usize| {
            let smooth =
                100.0 + 20.0 * (row as f64 / 31.0).sin() + 10.0 * (row as f64 / 47.3).sin();
            format!(
                "{},{}\n",
                START + 300 * row,
                if row >= last { 0.0 } else { smooth + 0.2 * noise(row) }
            )
        };
        let mut watch = Process::watch(&["--listen", "0"]);
        let (mut sent, mut alerts) = (0, Vec::new());
        watch.write("time,value\n");
        for (start, end) in [0]
            .into_iter()
            .chain((8..20).map(|hole| 211 * hole + missing + 6))
            .zip((8..=20).map(|hole| 211 * hole + missing + 6))
        {
            let rows: Vec<usize> = (start..end).filter(|&row| !is_missing(row)).collect();
            watch.write(&rows.iter().copied().map(line).collect::<String>());
            sent += rows.len();
            watch.wait_for_samples(sent);
            alerts.push(watch.metric("anomalon_alert{series=\"value\"}").unwrap() >= 0.5);
        }
        assert_eq!(alerts, [&[false; 12][..], &[true]].concat(), "{missing}");
    }
}

#[test]
fn an_alert_that_ends_because_its_level_became_normal_says_so() {
    let (url, posts) = alertmanager();
    let mut watch = Process::watch(&["--listen", "0", "--hold", "0s", "--alertmanager", &url]);
    let start = start_for_live(5000, 60);
    let line = |minute: usize| {
        format!(
            "{},{}\n",
            start + 60 * minute,
            if minute < 5000 { 100.0 } else { 40.0 } + noise(minute)
        )
    };
    watch.write(&("time,value\n".to_owned() + &(0..5400).map(line).collect::<String>()));
    let firing = eventually("the alert", || posts.lock().unwrap().first().cloned());
    assert_eq!(firing["annotations"]["resolution"], Value::Null);
    watch.write(&(5400..5530).map(line).collect::<String>());
    let resolved = eventually("its end", || {
        posts.lock().unwrap().iter().find(|alert| !is_firing(alert)).cloned()
    });
    assert_eq!(
        (&resolved["labels"], &resolved["annotations"]["resolution"]),
        (&firing["labels"], &"new-level".into())
    );
    assert!(
        resolved["annotations"]["summary"].as_str().unwrap().contains("not recovered"),
        "{resolved}"
    );
    watch.wait_for_metric("anomalon_new_level{series=\"value\"}", 1.0);
}
