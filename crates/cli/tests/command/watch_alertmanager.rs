//! Alerts reach an Alertmanager that has limits, moods and a clock of its own.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use serde_json::Value;

use crate::support::fake_server::{date, serve_with_headers};
use crate::support::watching::{Process, eventually, now};
use crate::support::{noise, start_for_live};

/// The posts that a server has taken.
type Posts = Arc<Mutex<Vec<Vec<Value>>>>;

/// A server that gives each post the status and the headers of `answer`.
fn alertmanager(mut answer: impl FnMut(&str) -> (u16, String) + Send + 'static) -> (String, Posts) {
    let posts = Posts::default();
    let taken = posts.clone();
    let url = serve_with_headers(move |request| {
        let (status, headers) = answer(&request.body);
        if status == 200 {
            taken.lock().unwrap().push(serde_json::from_str(&request.body).unwrap());
        }
        (status, headers, String::new())
    });
    (url, posts)
}

/// A watcher of so many `hosts`, which all fail just now.
fn outage(url: &str, hosts: usize) -> Process {
    let mut watch = Process::watch(&["--by", "host", "--alertmanager", url, "--listen", "0"]);
    let (start, mut input) = (start_for_live(300, 60), "time,host,value\n".to_owned());
    for (minute, host) in (0..302).flat_map(|minute| (0..hosts).map(move |host| (minute, host))) {
        let value =
            (410.0 + 9.0 * noise(hosts * minute + host)) * if minute < 300 { 1.0 } else { 0.1 };
        input += &format!("{},web-{host}-,{value}\n", start + 60 * minute);
    }
    watch.write(&input);
    watch
}

fn wait_for_series(posts: &Posts, count: usize) {
    eventually("the alerts", || {
        let posts = posts.lock().unwrap();
        let series = posts.iter().flatten().map(|alert| alert["labels"]["series"].to_string());
        (series.collect::<BTreeSet<_>>().len() == count).then_some(())
    });
}

#[test]
fn many_alerts_come_in_posts_of_at_most_256() {
    // Only an empty post succeeds until one is full, so that all are due at once.
    let mut is_open = false;
    let (url, posts) = alertmanager(move |body| {
        is_open |= body.matches("startsAt").count() >= 256;
        (if is_open || body == "[]" { 200 } else { 503 }, String::new())
    });
    let _watch = outage(&url, 600);
    wait_for_series(&posts, 600);
    assert_eq!(posts.lock().unwrap().iter().map(Vec::len).max(), Some(256));
}

#[test]
fn a_post_that_is_too_large_is_split() {
    let (url, posts) =
        alertmanager(|body| (if body.len() > 3000 { 413 } else { 200 }, String::new()));
    let watch = outage(&url, 100);
    wait_for_series(&posts, 100);
    assert!(watch.health().0 == 200 && !watch.err().contains("warning"), "{}", watch.err());
}

#[test]
fn an_alert_that_is_refused_holds_up_no_other_and_shows_until_it_is_taken() {
    for status in [400, 403, 413, 500] {
        let refusal = Arc::new(Mutex::new(status));
        let current = refusal.clone();
        let (url, posts) = alertmanager(move |body| {
            (if body.contains("web-7-") { *current.lock().unwrap() } else { 200 }, String::new())
        });
        let watch = outage(&url, 30);
        wait_for_series(&posts, 29);
        watch.wait_for_metric("anomalon_trouble{reason=\"alertmanager_failing\"}", 1.0);
        assert!(!watch.err().contains("is back"));
        *refusal.lock().unwrap() = 200;
        wait_for_series(&posts, 30);
        watch.wait_for_words("Alertmanager is back", 1);
    }
}

#[test]
fn it_is_left_alone_for_as_long_as_it_asks() {
    let (early, mut open_at) = (Arc::new(Mutex::new(0)), None);
    let count = early.clone();
    let (url, posts) = alertmanager(move |_| match open_at {
        None => {
            open_at = Some(now() + 4);
            (429, "retry-after: 4\r\n".to_owned())
        }
        Some(time) => {
            *count.lock().unwrap() += usize::from(now() < time);
            (200, String::new())
        }
    });
    let _watch = outage(&url, 3);
    wait_for_series(&posts, 3);
    assert_eq!(*early.lock().unwrap(), 0);
}

#[test]
fn alerts_fire_by_its_clock_and_not_the_machines() {
    for lead in [7200, -7200] {
        let (url, posts) = alertmanager(move |_| (200, date(now() + lead)));
        let (before, _watch) = (now(), outage(&url, 3));
        wait_for_series(&posts, 3);
        for alert in posts.lock().unwrap().iter().flatten() {
            let time =
                |name: &str| alert[name].as_str().unwrap().parse::<jiff::Timestamp>().unwrap();
            for time in [time("startsAt").as_second(), time("endsAt").as_second() - 300] {
                assert!((before - 10..=now()).contains(&(time - lead)), "{alert}");
            }
        }
    }
}
