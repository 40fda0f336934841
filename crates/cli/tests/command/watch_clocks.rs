//! `anomalon watch --prometheus` when the machine's clock or the server's is wrong. A machine's clock that is
//! ahead looks the same as a server's that is behind, so these tests move the server's.
#![cfg(unix)]

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use crate::support::alertmanager::alertmanager;
use crate::support::fake_server::{answer, date, serve_with_headers};
use crate::support::place::Place;
use crate::support::watching::{Process, eventually, now};
use crate::support::{command, noise};

const HOURS: i64 = 7200;
const IN_FUTURE: &str = "anomalon_trouble{reason=\"steps_in_future\"}";

struct Server {
    url: String,
    /// How far its `Date` is ahead of the machine's clock.
    lead: Arc<AtomicI64>,
    /// The time from which its series is high.
    fault: Arc<AtomicI64>,
}

/// Its samples reach up to the time by its clock as it is at first.
fn server(true_lead: i64) -> Server {
    let [lead, fault] = [true_lead, i64::MAX].map(|value| Arc::new(AtomicI64::new(value)));
    let (shown_lead, since) = (lead.clone(), fault.clone());
    let url = serve_with_headers(move |request| {
        let (status, body) = answer(&request, &["a"], |_, time| {
            let excess = if time >= since.load(Ordering::Relaxed) { 500.0 } else { 0.0 };
            (time <= now() + true_lead).then(|| 100.0 + noise(time as usize) + excess)
        });
        (status, date(now() + shown_lead.load(Ordering::Relaxed)), body)
    });
    Server { url, lead, fault }
}

fn watch(place: &Place, server: &Server, more: &[&str]) -> Process {
    let source = ["--prometheus", &server.url, "--query", "load", "--step", "1s", "--delay", "1s"];
    let others = ["--history", "10m", "--listen", "0", "--format", "jsonl"];
    Process::start(command().args(place.args(&[&source[..], &others, more].concat())))
}

/// Waits until it has taken so many `more` samples.
fn go_on(watch: &Process, more: f64) {
    let samples = || watch.metric("anomalon_samples_total");
    let before = eventually("the page", samples);
    eventually("more samples", || samples().filter(|&taken| taken >= before + more));
}

fn wait_for_history(watch: &Process) {
    eventually("the history", || watch.metric("anomalon_samples_total").filter(|&n| n > 600.0));
}

#[test]
fn it_judges_and_pages_by_the_servers_clock_across_a_restart() {
    for lead in [HOURS, -HOURS] {
        let (place, server, (url, posts)) = (Place::new(), server(lead), alertmanager());
        let started = now();
        let mut first = watch(&place, &server, &[]);
        wait_for_history(&first);
        assert_eq!(first.signal("TERM"), Some(0));
        let second = watch(&place, &server, &["--alertmanager", &url]);
        go_on(&second, 1.0);
        server.fault.store(now() + lead + 1, Ordering::Relaxed);
        let alert = eventually("the alert", || posts.lock().unwrap().first().cloned());
        assert_eq!(alert["labels"]["alertname"], "Anomaly");
        assert!(second.metric("anomalon_samples_total") < Some((now() - started + 5) as f64));
        assert!(!(first.err() + &second.err()).contains("warning") && !place.out().contains("gap"));
    }
}

#[test]
fn a_brief_leap_ahead_skips_nothing() {
    let (place, server) = (Place::new(), server(0));
    let mut first = watch(&place, &server, &[]);
    wait_for_history(&first);
    server.lead.store(HOURS, Ordering::Relaxed);
    go_on(&first, 3.0);
    assert_eq!(first.signal("TERM"), Some(0));
    server.lead.store(0, Ordering::Relaxed);
    let second = watch(&place, &server, &[]);
    server.fault.store(now() + 1, Ordering::Relaxed);
    let event = eventually("the event", || second.events().pop());
    assert!(event["kind"] != "gap" && !place.out().contains("gap"), "{event}");
    assert_eq!(second.health().0, 200);
}

#[test]
fn a_clock_that_is_set_back_is_a_trouble_until_it_is_right() {
    let (place, server) = (Place::new(), server(0));
    let watch = watch(&place, &server, &[]);
    wait_for_history(&watch);
    server.lead.store(-HOURS, Ordering::Relaxed);
    watch.wait_for_metric(IN_FUTURE, 1.0);
    server.lead.store(0, Ordering::Relaxed);
    watch.wait_for_metric(IN_FUTURE, 0.0);
    go_on(&watch, 2.0);
}

#[test]
fn a_checkpoint_from_the_future_is_a_trouble() {
    let place = Place::new();
    let mut first = watch(&place, &server(HOURS), &[]);
    wait_for_history(&first);
    assert_eq!(first.signal("TERM"), Some(0));
    let second = watch(&place, &server(0), &[]);
    second.wait_for_metric(IN_FUTURE, 1.0);
    assert!(matches!(second.health(), (503, said) if said.contains("in the future")));
    second.wait_for_words("in the future", 1);
}

#[test]
fn steps_that_were_read_before_they_had_values_are_read_again() {
    let (place, server) = (Place::new(), server(0));
    let mut first = watch(&place, &server, &[]);
    wait_for_history(&first);
    assert_eq!(first.signal("TERM"), Some(0));
    server.lead.store(HOURS, Ordering::Relaxed);
    let mut second = watch(&place, &server, &[]);
    eventually("the future", || {
        second.metric("anomalon_samples_total").filter(|&taken| taken > 7000.0)
    });
    assert_eq!(second.signal("TERM"), Some(0));

    server.lead.store(0, Ordering::Relaxed);
    let third = watch(&place, &server, &[]);
    go_on(&third, 2.0);
    server.fault.store(now() + 1, Ordering::Relaxed);
    eventually("the alert", || {
        third.metric("anomalon_alert{host=\"a\",metric=\"load\"}").filter(|&alert| alert >= 0.5)
    });
    let events = third.events();
    assert!(events[0]["kind"] == "gap" && events[0]["status"] == "withdrawn", "{events:?}");
    assert_eq!(
        (third.health().0, third.metric("anomalon_silent{host=\"a\",metric=\"load\"}")),
        (200, Some(0.0))
    );
}
