//! `anomalon watch --state` when the Prometheus query changes between runs.
#![cfg(unix)]

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use crate::support::fake_server::{Request, answer, serve};
use crate::support::place::{Place, contents};
use crate::support::watching::{Process, eventually, hour_at, hourly_query};
use crate::support::{closed, command, lines, noise};
use serde_json::Value;

/// A query lists the hosts that it gives, joined by `_`. Each has an anomaly in hours 600 and 1,100
/// and one that is under way at hour 1,000, except that `down` is silent from hour 850.
fn hosts(request: &Request) -> (u16, String) {
    let query = request.body.split('&').find_map(|pair| pair.strip_prefix("query=")).unwrap();
    if query == "bad" {
        return (400, r#"{"error": "parse error"}"#.to_owned());
    }
    answer(request, &query.split('_').collect::<Vec<_>>(), |host, time| {
        let hour =
            hour_at(time).filter(|&hour| host != "none" && (host != "down" || hour < 850))?;
        let anomaly = if matches!(hour, 600 | 995..1003 | 1100) { 30.0 } else { 0.0 };
        Some(noise(10_000 * host.as_bytes()[0] as usize + hour) + anomaly)
    })
}

fn start(place: &Place, url: &str, query: &str, end: usize, more: &[&str]) -> Process {
    // `down` is silent for longer than the default.
    let idle = ["--idle", "60d"];
    Process::start(command().args(place.args(more)).args(idle).args(hourly_query(url, query, end)))
}

/// Runs `query` up to hour `end`, which must take so many `samples`. Returns the log.
fn poll(place: &Place, query: &str, end: usize, samples: usize) -> String {
    let mut watch = start(place, &serve(|request| hosts(&request)), query, end, &[]);
    watch.wait_for_samples(samples);
    assert_eq!(watch.signal("TERM"), Some(0));
    watch.err()
}

fn events_of(place: &Place, host: &str) -> Vec<Value> {
    let name = format!("load{{host=\"{host}\"}}");
    let mut events = lines(&place.out());
    events.retain(|event| event["series"] == name);
    // Kinds are numbered in the order that the events of all series close.
    // An incident is named after the first event to be read, which depends on that order too.
    events.iter_mut().for_each(|event| event["incident"] = Value::Null);
    events.iter_mut().for_each(|e| (e["cluster"], e["membership"]) = (Value::Null, Value::Null));
    events
}

fn assert_no_line_is_repeated(place: &Place) {
    let events = lines(&place.out());
    let keys: BTreeSet<String> =
        events.iter().map(|e| format!("{}{}", e["id"], e["status"])).collect();
    assert_eq!(keys.len(), events.len(), "{}", place.out());
}

#[test]
fn series_are_kept_ended_or_learned_from_the_history() {
    let place = Place::new();
    poll(&place, "kept_gone_down", 1000, 3000);
    let open = events_of(&place, "gone").pop().unwrap();
    assert_eq!(open["status"], "open");

    let posts = Arc::new(Mutex::new(String::new()));
    let log = posts.clone();
    let alertmanager =
        serve(move |request| (*log.lock().unwrap() += &request.body, (200, String::new())).1);
    let url = serve(|request| hosts(&request));
    let mut watch = start(&place, &url, "kept_down_new", 1400, &["--alertmanager", &alertmanager]);
    watch.wait_for_samples(400 + 400 + 1400);
    eventually("the alert", || posts.lock().unwrap().contains("SeriesSilent").then_some(()));
    assert_eq!(watch.signal("TERM"), Some(0));
    for words in [
        "going on with the 2 series whose labels are the same",
        "kept until they are idle: load{host=\"gone\"}\n",
        "learning 1 new series from the history: load{host=\"new\"}\n",
    ] {
        assert!(watch.err().contains(words), "{}", watch.err());
    }

    // The series that the new query gives are judged just as if it had been the query all along.
    let all_along = Place::new();
    poll(&all_along, "kept_down_new", 1400, 3 * 1400);
    for host in ["kept", "down", "new"] {
        assert!(events_of(&place, host).len() >= 3, "{}", place.out());
        assert_eq!(events_of(&place, host), events_of(&all_along, host));
    }
    let gone = events_of(&place, "gone");
    assert!(closed(&gone).iter().any(|event| event["id"] == open["id"]));
    assert!(gone.iter().all(|event| event["kind"] != "gap"));
    let posts = posts.lock().unwrap();
    assert!(posts.contains("\"host\":\"down\"") && !posts.contains("gone"), "{posts}");
}

#[test]
fn a_series_that_a_mistaken_query_dropped_goes_on_as_if_nothing_had_happened() {
    let (place, unbroken) = (Place::new(), Place::new());
    poll(&place, "kept_back", 900, 1800);
    poll(&place, "kept", 950, 50);
    let log = poll(&place, "kept_back", 1400, 450 + 500);
    assert!(
        log.contains("1 series that an earlier query had dropped") && !log.contains("learned from"),
        "{log}"
    );
    poll(&unbroken, "kept_back", 1400, 2800);
    assert_eq!(events_of(&place, "back"), events_of(&unbroken, "back"));
    assert!(events_of(&place, "back").iter().any(|event| event["alert_row"] == 1100));
}

#[test]
fn a_series_that_comes_back_after_it_was_idle_does_not_repeat_its_events() {
    let place = Place::new();
    poll(&place, "kept_back", 900, 1800);
    assert!(poll(&place, "kept", 2400, 1500).contains("1 idle series forgotten"));
    let log = poll(&place, "kept_back", 2450, 50 + 2450);
    assert!(log.contains("learning 1 new series"), "{log}");
    assert_no_line_is_repeated(&place);
    let alerts: Vec<Value> =
        events_of(&place, "back").iter().map(|e| e["alert_row"].clone()).collect();
    assert!(alerts.contains(&600.into()) && alerts.contains(&1100.into()), "{alerts:?}");
}

#[test]
fn a_restart_in_the_middle_of_the_history_goes_on_from_there() {
    let unbroken = Place::new();
    poll(&unbroken, "kept_gone", 1000, 2000);
    poll(&unbroken, "kept_new", 1400, 400 + 1400);
    for signal in ["TERM", "KILL"] {
        let place = Place::new();
        poll(&place, "kept_gone", 1000, 2000);
        let (is_down, mut has_begun) = (Arc::new(AtomicBool::new(false)), false);
        let flag = is_down.clone();
        // It gives the history in small pages, and goes down after the anomaly of hour 600.
        let url = serve(move |request| {
            let hour = |name| hour_at(request.number(name)).unwrap();
            has_begun |= hour("start") == 0;
            if hour("end") - hour("start") > 100 {
                (422, r#"{"error": "too many samples"}"#.to_owned())
            } else if has_begun && hour("start") > 700 {
                flag.store(true, Ordering::Relaxed);
                (503, String::new())
            } else {
                hosts(&request)
            }
        });
        let mut watch = start(&place, &url, "kept_new", 1400, &[]);
        eventually("the outage", || {
            (is_down.load(Ordering::Relaxed) && watch.err().contains("503")).then_some(())
        });
        assert!(!events_of(&place, "new").is_empty());
        watch.signal(signal);

        let mut watch = start(&place, &serve(|request| hosts(&request)), "kept_new", 1400, &[]);
        eventually("the events", || (place.out().len() >= unbroken.out().len()).then_some(()));
        assert_eq!(watch.signal("TERM"), Some(0));
        assert!(!watch.err().contains("the query was"), "{}", watch.err());
        assert_eq!(place.out(), unbroken.out());
    }
}

#[test]
fn a_mistaken_query_another_step_or_standard_input_changes_nothing() {
    let place = Place::new();
    poll(&place, "kept", 1000, 1000);
    let before = (contents(&place.path("state")), place.out());
    let url = serve(|request| hosts(&request));
    for (query, words) in [("none", "gives no series"), ("bad", "parse error")] {
        let mut watch = start(&place, &url, query, 1100, &[]);
        assert!(watch.wait() == Some(2) && watch.err().contains(words), "{}", watch.err());
    }
    for (options, words) in [
        (&["--prometheus", &url, "--query", "kept", "--step", "30m"][..], "every 1800 s"),
        (&[], "every 3600 s, and this is standard input"),
    ] {
        let done = place.run(options, "");
        assert!(done.status == 2 && done.err.contains(words), "{}", done.err);
    }
    assert!(before == (contents(&place.path("state")), place.out()));
}
