//! A Prometheus that fails for a while costs no history, and one that words things its own way is understood.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::{Value, json};

use crate::support::fake_server::{Request, answer, date, serve, serve_with_headers};
use crate::support::watching::{Process, hour_at, hourly_query, now};
use crate::support::{command, noise};

const SKIPPED: &str = "anomalon_skipped_steps_total";

fn watch(url: &str, hours: usize) -> Process {
    Process::start(command().arg("watch").args(hourly_query(url, "load", hours)))
}

fn load(request: &Request) -> (u16, String) {
    answer(request, &["a"], |_, time| Some(100.0 + noise(time as usize)))
}

fn touches(request: &Request, hours: &Range<usize>) -> bool {
    hour_at(request.number("start")) < Some(hours.end)
        && hour_at(request.number("end")) >= Some(hours.start)
}

fn unevaluable(complaint: &str) -> (u16, String) {
    (422, json!({"error": complaint}).to_string())
}

#[test]
fn a_422_that_passes_skips_nothing_and_is_not_hammered() {
    // The whole server, the store of the history, and that of the latest steps; then one that is down at the start.
    let cases =
        [(0..2000, 3), (0..1900, 3), (1500..2000, 3), (0..2000, 0)].map(|(hours, first)| {
            let (failures, mut requests, mut back_at) = (Arc::new(AtomicUsize::new(0)), 0, None);
            let count = failures.clone();
            let url = serve(move |request| {
                requests += 1;
                if requests > first
                    && touches(&request, &hours)
                    && now() < *back_at.get_or_insert(now() + 5)
                {
                    count.fetch_add(1, Ordering::Relaxed);
                    return unevaluable("proxy Series(): rpc error: code = Aborted");
                }
                load(&request)
            });
            (watch(&url, 2000), failures)
        });
    for (watch, failures) in cases {
        watch.wait_for_samples(2000);
        assert_eq!(watch.metric(SKIPPED), Some(0.0));
        assert!((2..60).contains(&failures.load(Ordering::Relaxed)), "{failures:?}");
        watch.wait_for_words("Prometheus is back", 1);
    }
}

#[test]
fn steps_that_never_work_are_got_past_and_none_between_them_is_lost() {
    for (complaint, stretches, skipped) in [
        ("the block is corrupt", [100..103, 104..105], 4),
        ("found duplicate series for the match group", [100..140, 141..300], 199),
    ] {
        let url =
            serve(move |request| match stretches.iter().any(|hours| touches(&request, hours)) {
                true => unevaluable(complaint),
                false => load(&request),
            });
        let watch = watch(&url, 400);
        watch.wait_for_samples(400 - skipped);
        assert_eq!(watch.metric(SKIPPED), Some(skipped as f64));
    }
}

#[test]
fn history_is_not_skipped_for_answers_that_are_partial_for_a_few_steps() {
    let mut back_at = None;
    let url = serve(move |request| {
        let mut body: Value = serde_json::from_str(&load(&request).1).unwrap();
        if now() < *back_at.get_or_insert(now() + 10) {
            body["warnings"] = json!(["store 2 is down"]);
        }
        (200, body.to_string())
    });
    let source = ["--prometheus", &url, "--query", "load", "--step", "1s", "--history", "10m"];
    let watch = Process::watch(&[&source[..], &["--listen", "0"]].concat());
    watch.wait_for_words("Prometheus is back", 1);
    assert_eq!(watch.metric(SKIPPED), Some(0.0));
}

#[test]
fn a_count_of_omitted_warnings_is_not_missing_data() {
    let url = serve(|request| {
        let mut body: Value = serde_json::from_str(&load(&request).1).unwrap();
        body["warnings"] = json!([
            "PromQL warning: no counter",
            "12 more warning annotations omitted",
            "3 more annotations omitted",
            "1 more info annotations omitted",
        ]);
        (200, body.to_string())
    });
    let watch = watch(&url, 100);
    watch.wait_for_samples(100);
    assert!(!watch.err().contains("warning"), "{}", watch.err());
}

#[test]
fn null_is_no_series_and_no_values() {
    for result in [json!(null), json!([{"metric": null, "values": null}])] {
        let url = serve(move |request| match touches(&request, &(100..150)) {
            true => {
                answer(&request, &["a"], |_, time| hour_at(time).filter(|&n| n >= 100).map(noise))
            }
            false => (200, json!({"data": {"resultType": "matrix", "result": result}}).to_string()),
        });
        let watch = watch(&url, 150);
        watch.wait_for_samples(50);
        assert!(!watch.err().contains("warning"), "{}", watch.err());
    }
}

#[test]
fn the_server_is_left_alone_for_as_long_as_it_asks() {
    let cases = [(429, false), (503, true)].map(|(status, as_date)| {
        let (early, mut open_at) = (Arc::new(AtomicUsize::new(0)), None);
        let count = early.clone();
        let url = serve_with_headers(move |request| {
            let Some(time) = open_at else {
                let time = *open_at.insert(now() + 3);
                let until = date(time - 3) + &date(time).replace("date", "retry-after");
                let headers = if as_date { until } else { "retry-after: 3\r\n".to_owned() };
                return (status, headers, String::new());
            };
            count.fetch_add(usize::from(now() < time), Ordering::Relaxed);
            (200, String::new(), load(&request).1)
        });
        (watch(&url, 100), early)
    });
    for (watch, early) in cases {
        watch.wait_for_samples(100);
        assert_eq!(early.load(Ordering::Relaxed), 0);
    }
}
