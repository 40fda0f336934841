//! `anomalon watch` is never quietly useless: what keeps it from its job shows, and bad answers page nobody.

use std::io::Write;

use crate::support::alertmanager::alertmanager;
use crate::support::fake_server::{Request, answer, serve};
use crate::support::place::Place;
use crate::support::watching::{Process, eventually, hour_at, hourly_query, now};
use crate::support::{noise, start_for_live};
use serde_json::{Value, json};

fn watch(args: &[String]) -> Process {
    Process::watch(&args.iter().map(String::as_str).collect::<Vec<_>>())
}

fn load(request: &Request) -> (u16, String) {
    answer(request, &["a"], |_, time| Some(100.0 + noise(time as usize)))
}

/// Whether `request` asks for that `hour`.
fn covers(request: &Request, hour: usize) -> bool {
    (hour_at(request.number("start"))..=hour_at(request.number("end"))).contains(&Some(hour))
}

#[test]
fn a_query_with_no_numbers_shows_in_the_log_the_metrics_and_the_health() {
    let histogram =
        json!([{"metric": {"job": "a"}, "histograms": [[1, {"count": "1", "sum": "2"}]]}]);
    for (result, reason, words) in [
        (json!([]), "no_series", "gives no series"),
        (histogram, "only_histograms", "native histograms"),
    ] {
        let url = serve(move |_| (200, json!({"data": {"result": result}}).to_string()));
        let watch = watch(&hourly_query(&url, "load", 100));
        watch.wait_for_metric(&format!("anomalon_trouble{{reason=\"{reason}\"}}"), 1.0);
        assert!(matches!(watch.health(), (503, said) if said.contains(words)));
        watch.wait_for_words(words, 1);
        assert_eq!(watch.err().matches("warning").count(), 1);
    }
}

#[test]
fn an_alertmanager_that_fails_shows_before_any_alert_and_does_not_hold_up_another() {
    let (failing, (sound, posts)) = (serve(|_| (500, "no".into())), alertmanager());
    let mut watch = Process::watch(&[
        "--listen",
        "0",
        "--hold",
        "0s",
        "--alertmanager",
        &failing,
        "--alertmanager",
        &sound,
    ]);
    watch.wait_for_metric("anomalon_trouble{reason=\"alertmanager_failing\"}", 1.0);
    assert!(
        matches!(watch.health(), (503, said) if said.contains(&failing) && !said.contains(&sound))
    );

    let input = crate::support::hourly_from(start_for_live(700, 3600), 800, |row| {
        if row == 700 { 50.0 } else { 0.0 }
    });
    watch.child.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
    // The alert, with a later end each time that it is sent; then its resolution, and that again with the same end.
    let posts = eventually("a post that is repeated", || {
        Some(posts.lock().unwrap().clone())
            .filter(|all| matches!(&all[..], [_, .., one, other] if one == other))
    });
    let end = |post: &Value| post["endsAt"].as_str().unwrap().parse::<jiff::Timestamp>().unwrap();
    assert!(end(&posts[posts.len() - 1]) < end(&posts[0]), "{posts:?}");
}

#[test]
fn a_partial_answer_is_not_judged_but_a_remark_on_the_query_is_no_obstacle() {
    let start = now();
    let url = serve(move |request| {
        let is_partial = request.number("end") > start + 1;
        let value = |_: &str, time: i64| {
            Some((100.0 + noise(time as usize)) * if time > start + 1 { 0.5 } else { 1.0 })
        };
        let mut body: Value = serde_json::from_str(&answer(&request, &["a"], value).1).unwrap();
        body["warnings"] =
            json!([if is_partial { "store 2 is down" } else { "PromQL warning: no counter" }]);
        (200, body.to_string())
    });
    let watch = Process::watch(&[
        "--prometheus",
        &url,
        "--query",
        "load",
        "--step",
        "1s",
        "--history",
        "20m",
        "--delay",
        "0s",
        "--listen",
        "0",
    ]);
    eventually("skipped steps", || {
        watch.metric("anomalon_skipped_steps_total").filter(|&own| own > 2.0)
    });
    assert!(
        matches!(watch.health(), (503, said) if said.contains("may be partial: store 2 is down"))
    );
    assert!(watch.metric("anomalon_samples_total") > Some(1000.0));
    assert_eq!(watch.events(), [Value::Null; 0]);
}

#[test]
fn a_step_that_can_never_be_evaluated_is_skipped_and_counted_even_at_a_start() {
    let url =
        serve(|request| match [0, 300, 301, 500].into_iter().any(|hour| covers(&request, hour)) {
            true => {
                (422, json!({"error": "found duplicate series for the match group"}).to_string())
            }
            false => load(&request),
        });
    let place = Place::new();
    for (end, samples, skipped) in [(500, 497, 3.0), (600, 99, 1.0)] {
        let mut args = hourly_query(&url, "load", end);
        args.extend(["--state".to_owned(), place.path("state").display().to_string()]);
        let mut watch = watch(&args);
        watch.wait_for_samples(samples);
        assert_eq!(
            (watch.metric("anomalon_skipped_steps_total"), watch.health().0),
            (Some(skipped), 200)
        );
        assert_eq!(watch.signal("TERM"), Some(0));
        assert!(watch.err().contains("skipping steps") && watch.err().contains("duplicate series"));
    }

    let never = serve(|_| (422, json!({"error": "many-to-many matching not allowed"}).to_string()));
    let mut watch = watch(&hourly_query(&never, "a + b", 100));
    assert!(watch.wait() == Some(2) && watch.err().contains("many-to-many"));
}

#[test]
fn other_servers_size_limits_split_the_range() {
    for (status, complaint) in [
        (400, "the total query time range exceeds the limit (err-mimir-max-total-query-length)"),
        (422, "the query exceeded the maximum number of chunks (err-mimir-max-chunks-per-query)"),
        (
            422,
            "too many points for the given step; cannot exceed -search.maxPointsPerTimeseries=40",
        ),
    ] {
        let url = serve(move |request| match request.number("end") - request.number("start") {
            ..144_000 => load(&request),
            _ => (status, json!({"error": complaint}).to_string()),
        });
        let watch = watch(&hourly_query(&url, "load", 400));
        watch.wait_for_samples(400);
        assert!(!watch.err().contains("warning"), "{}", watch.err());
    }
}

#[test]
fn passwords_and_headers_are_sent_and_never_shown() {
    let place = Place::new();
    std::fs::write(place.path("login"), "me:p@ss/word\r\n").unwrap();
    // The heads come in small letters. This is "me:p@ss/word" in base 64.
    let url = serve(|request| {
        match request.head.contains("basic bwu6cebzcy93b3jk")
            && request.head.contains("x-scope-orgid: tenant-7")
        {
            true => (
                403,
                "Basic bWU6cEBzcy93b3Jk, which is p@ss/word, may not read tenant-7".to_owned(),
            ),
            false => (401, request.head),
        }
    });
    let (in_url, file) = (url.replace("//", "//me:p%40ss%2Fword@"), place.path("login"));
    for options in [&[&*in_url][..], &[&url, "--basic-auth-file", file.to_str().unwrap()]] {
        let mut watch = Process::watch(
            &[&["--query", "up", "--header", "X-Scope-OrgID: tenant-7", "--prometheus"], options]
                .concat(),
        );
        assert_eq!(watch.wait(), Some(2));
        assert!(
            watch.err().contains("Basic [password], which is [password], may not read [header]"),
            "{}",
            watch.err()
        );
    }
    let mut watch =
        Process::watch(&["--query", "up", "--prometheus", &url.replace("//", "//me:12/secret@")]);
    assert!(watch.wait() == Some(2) && !watch.err().contains("secret"), "{}", watch.err());
}

#[test]
fn an_outage_that_lasts_keeps_firing_across_a_restart_and_its_end_pages_nobody() {
    let (place, (url, posts)) = (Place::new(), alertmanager());
    let state = place.path("state");
    let start = || {
        Process::watch(&[
            "--listen",
            "0",
            "--hold",
            "0s",
            "--alertmanager",
            &url,
            "--state",
            state.to_str().unwrap(),
        ])
    };
    let origin = start_for_live(5000, 60);
    let is_down = |minute: usize| (5000..7000).contains(&minute) || minute >= 7200;
    let feed = |watch: &mut Process, first: usize, minutes: std::ops::Range<usize>| {
        let line = |minute: usize| {
            format!(
                "{},{}\n",
                origin + 60 * minute,
                if is_down(minute) { 0.0 } else { 500.0 + 20.0 * noise(minute) }
            )
        };
        let title = if minutes.start == first { "time,value\n" } else { "" };
        let text = title.to_owned() + &minutes.clone().map(line).collect::<String>();
        watch.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
        watch.wait_for_samples(minutes.end - first);
        watch.metric("anomalon_alert{series=\"value\"}").unwrap()
    };
    let mut watch = start();
    assert!(feed(&mut watch, 0, 0..6500) >= 0.5);
    assert!(watch.events().iter().any(|event| event["kind"] == "level-shift"));
    assert_eq!(watch.signal("TERM"), Some(0));

    let mut watch = start();
    assert!(feed(&mut watch, 6500, 6500..6801) >= 0.5);
    let figures = eventually("the update", || {
        Some(posts.lock().unwrap().last()?["annotations"].clone())
            .filter(|own| own["duration"] == "1 d 6 h")
    });
    assert_eq!((&figures["observed"], &figures["severity"]), (&json!("0"), &json!("critical")));
    assert!((figures["expected"].as_str().unwrap().parse::<f64>().unwrap() - 500.0).abs() < 5.0);
    assert_eq!(feed(&mut watch, 6500, 6801..7010), 0.0);
    assert!(feed(&mut watch, 6500, 7010..7205) >= 0.5);
}
