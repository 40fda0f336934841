//! A file of many queries: checking it, reloading it, and being killed meanwhile.
#![cfg(unix)]

use std::time::Duration;

use crate::support::fake_server::{Request, answer, serve};
use crate::support::place::Place;
use crate::support::watching::{FIRST_HOUR, Process, hour_at, hourly_query};
use crate::support::{lines, noise, run};
use serde_json::{Value, json};

/// Each host spikes in hour 872, and at random about once in 120 hours, higher each time.
fn spike(hour: usize) -> f64 {
    if hour == 872 || (hour > 900 && noise(hour + 900_000) > 0.983) {
        hour as f64 / 10.0
    } else {
        0.0
    }
}

/// The query `two` gives two hosts, `none` gives none, and `wrong` is refused.
fn hosts(request: &Request) -> (u16, String) {
    let hosts: &[&str] = match request.body.split('&').next() {
        Some("query=wrong") => return (400, json!({"error": "parse error"}).to_string()),
        Some("query=none") => &[],
        Some("query=two") => &["a", "b"],
        _ => &["a"],
    };
    let value =
        |host: &str, hour: usize| noise(hour + 50_000 * usize::from(host == "a")) + spike(hour);
    answer(request, hosts, |host, time| Some(value(host, hour_at(time)?)))
}

/// A query by the hour, up to hour `end`.
fn query(name: &str, promql: &str, end: usize, more: &str) -> String {
    let [.., delay, _, history] = &hourly_query("", "", end)[..] else { unreachable!() };
    format!(
        "[queries.{name}]\npromql = '{promql}'\nstep = '1h'\ndelay = '{delay}'\nhistory = '{history}'\n{more}\n"
    )
}

/// Writes the file in one step, and returns its path.
fn write(place: &Place, url: &str, queries: &str) -> String {
    let head = "state = 'state'\nout = 'out.jsonl'\nlisten = '0'\ncheckpoint_every = '20ms'";
    std::fs::write(
        place.path("new.toml"),
        format!("{head}\n[prometheus]\nurl = '{url}'\n{queries}"),
    )
    .unwrap();
    std::fs::rename(place.path("new.toml"), place.path("anomalon.toml")).unwrap();
    place.path("anomalon.toml").display().to_string()
}

fn samples(name: &str) -> String {
    format!("anomalon_samples_total{{query=\"{name}\"}}")
}

#[test]
fn check_counts_the_series_of_each_query() {
    let (place, url) = (Place::new(), serve(|request| hosts(&request)));
    let sound = query("web", "two", 100, "") + &query("db", "one", 100, "");
    let checked = run(&["check", &write(&place, &url, &sound)], "");
    assert_eq!(
        (checked.status, &*checked.out),
        (0, "db: 1 series\nweb: 2 series\n"),
        "{}",
        checked.err
    );
    let faulty = sound + &query("x", "none", 100, "") + &query("y", "wrong", 100, "");
    let checked = run(&["check", &write(&place, &url, &faulty)], "");
    assert!(
        checked.status == 1
            && checked.out.contains("x: no series")
            && checked.out.ends_with("parse error\n")
    );
    assert!(!place.path("state").exists());
}

#[test]
fn a_mistake_is_named_with_its_place_and_no_secret() {
    let (place, url) = (Place::new(), serve(|request| hosts(&request)));
    for (text, words) in [
        ("[queries.a]\npromql = 'up'\nstpe = '1m'", "line 9: unknown field `stpe`"),
        (
            "[queries.a]\npromql = 'up'\nstep = '1.5s'",
            "queries.a: step must be a whole number of seconds",
        ),
        (
            "[queries.a]\npromql = 'up'\nsettings.controls.sensitivity = 99",
            "queries.a: settings: controls.sensitivity",
        ),
        ("[queries.a]\npromql = 'up'\nlabels = { query = 'b' }", "\"query\" cannot be a label"),
        ("[queries.'../a']\npromql = 'up'", "a name has up to 100 small letters"),
        ("[queries]", "it has no query"),
        ("headers = 'Key: s3cret'\n[queries]", "line 7: invalid type"),
        ("headers = { Key = \"s3cret\\nEvil: 1\" }\n[queries]", "prometheus: the header \"Key\""),
        ("ca_file = 'anomalon.toml'\n[queries]", "there is no certificate in PEM form"),
        ("basic_auth_file = 'absent'\n[queries]", "cannot read"),
        (
            "[[alertmanager]]\nurl = 'me:s3cret@nowhere'\n[queries]",
            "alertmanager 1: the address must be",
        ),
    ] {
        let checked = run(&["check", &write(&place, &url, text)], "");
        assert!(
            checked.status == 2 && checked.err.contains(words) && !checked.err.contains("s3cret"),
            "{}",
            checked.err
        );
    }
    std::fs::write(place.path("later.toml"), "version = 2\nnews = 1").unwrap();
    assert!(
        run(&["check", place.path("later.toml").to_str().unwrap()], "").err.contains("version 2")
    );
    assert!(
        run(&["watch", "--queries", "a.toml", "--step", "5m"], "")
            .err
            .contains("--step cannot be used with --queries")
    );
}

#[test]
fn the_file_that_is_shipped_is_sound() {
    let (place, url) = (Place::new(), serve(|request| hosts(&request)));
    let text =
        include_str!("../../../../deploy/anomalon.toml").replace("http://localhost:9090", &url);
    std::fs::write(place.path("shipped.toml"), text).unwrap();
    assert_eq!(
        run(&["check", place.path("shipped.toml").to_str().unwrap()], "").out,
        "load: 1 series\nrequests: 1 series\n"
    );
}

#[test]
fn a_reload_keeps_the_state_and_a_bad_file_or_query_leaves_the_rest_running() {
    let (place, url) = (Place::new(), serve(|request| hosts(&request)));
    let file = write(
        &place,
        &url,
        &(query("web", "two", 700, "")
            + &query("db", "one", 700, "")
            + &query("typo", "wrong", 700, "")),
    );
    let mut watch = Process::watch(&["--queries", &file]);
    watch.wait_for_metric(&samples("web"), 1400.0);
    watch.wait_for_metric("anomalon_trouble{query=\"typo\",reason=\"query_failing\"}", 1.0);
    assert!(
        matches!(watch.health(), (503, said) if said.starts_with("typo: ") && said.lines().count() == 1)
    );

    write(&place, &url, "[queries");
    watch.send("HUP");
    watch.wait_for_metric("anomalon_reload_successful", 0.0);
    assert_eq!(watch.metric(&samples("web")), Some(1400.0));

    let web = query("web", "two", 900, "labels = { team = 'a \"b\"' }");
    write(&place, &url, &(web.clone() + &query("db", "one", 900, "")));
    watch.send("HUP");
    watch.wait_for_metric(&samples("web"), 400.0);
    watch.wait_for_metric(&samples("db"), 200.0);
    assert_eq!((watch.health().0, watch.metric("anomalon_reload_successful")), (200, Some(1.0)));
    assert!(
        watch
            .metric(r#"anomalon_value{host="b",metric="load",query="web",team="a \"b\""}"#)
            .is_some()
    );

    // A query that has not changed is left running.
    write(&place, &url, &(web.clone() + &query("db", "one", 900, "max_series = 5")));
    watch.send("HUP");
    watch.wait_for_metric(&samples("db"), 0.0);
    assert_eq!(watch.metric(&samples("web")), Some(400.0));

    // One cannot go on from its state, and the other is refused by the server.
    write(&place, &url, &(web.replace("'1h'", "'2h'") + &query("db", "wrong", 900, "")));
    watch.send("HUP");
    watch.wait_for_words("going on as before the reload", 2);
    watch.wait_for_words("db: going on from the checkpoint", 4);
    assert_eq!((watch.health().0, watch.metric("anomalon_reload_successful")), (200, Some(0.0)));
    assert_eq!(watch.signal("TERM"), Some(0));
    let spikes = lines(&place.out())
        .into_iter()
        .filter(|own| own["status"] == "open" && own["start_row"] == 872);
    assert_eq!(spikes.count(), 3);
}

/// `KILLS=1000` makes it a soak test.
#[test]
fn kills_during_reloads_and_feedback_lose_and_repeat_nothing() {
    let kills = std::env::var("KILLS").map_or(100, |own| own.parse().unwrap());
    let (end, url) = (600 + 20 * kills, serve(|request| hosts(&request)));
    let file = |place: &Place, end: usize, more: &str| {
        // The automatic method grows used to the spikes, and plain SCAPA reports every one.
        let plain = format!("{more}\nsettings.method = 'scapa'\nsettings.scapa.calibrate = false");
        write(place, &url, &(query("web", "two", end, &plain) + &query("db", "one", end, more)))
    };
    let wait_until = |watch: &Process, hour: usize| {
        for name in ["web", "db"] {
            let latest = format!("anomalon_value{{host=\"a\",metric=\"load\",query=\"{name}\"}}");
            watch.wait_for_metric(&latest, noise(hour + 50_000) + spike(hour));
        }
    };
    let finish = |place: &Place| {
        let mut watch = Process::watch(&["--queries", &file(place, end + 1, "")]);
        wait_until(&watch, end);
        let listed = run(&["feedback", "list", "--url", &watch.url()], "").out;
        assert_eq!(watch.signal("TERM"), Some(0));
        let mut events: Vec<String> = lines(&place.out()).iter().map(Value::to_string).collect();
        events.sort();
        (events, listed)
    };

    let (place, mut taken, mut cut_short) = (Place::new(), Vec::new(), 0);
    for kill in 0..kills {
        // Each start has 20 more hours to read.
        let last = 600 + 20 * kill;
        let mut watch = Process::watch(&["--queries", &file(&place, last + 1, "")]);
        let address = watch.url();
        // Two hours of maintenance. If they have just passed, they must not be left out of a replay.
        let has_passed = kill % 3 == 1;
        if has_passed {
            wait_until(&watch, last);
        }
        let hour = if has_passed { last - 5 } else { last + 3 + kill % 10 };
        let from =
            jiff::Timestamp::from_second(FIRST_HOUR + 3600 * hour as i64).unwrap().to_string();
        let feedback = std::thread::spawn(move || {
            (kill % 3 != 0)
                .then(|| run(&["feedback", "maintenance", &from, "2h", "--url", &address], ""))
        });
        if kill % 2 == 0 {
            file(&place, last + 1, "max_series = 9");
            watch.send("HUP");
        }
        std::thread::sleep(Duration::from_secs_f64(0.13 * (0.5 + 0.5 * noise(kill)).powi(3)));
        assert_eq!(watch.signal("KILL"), None);
        match feedback.join().unwrap() {
            Some(done) if done.status == 0 => taken.push(done.out[..8].to_owned()),
            other => cut_short += usize::from(other.is_some()),
        }
    }
    let (killed, listed) = finish(&place);
    assert!(!taken.is_empty() && cut_short > 0, "{} taken, and {cut_short} cut short", taken.len());
    assert!(taken.iter().all(|id| listed.matches(id).count() == 1), "{listed}");

    // The same feedback at the same samples, with no kill.
    let calm = Place::new();
    for name in ["web", "db"] {
        let log = format!("state/queries/{name}/feedback.json");
        std::fs::create_dir_all(calm.path(&log).parent().unwrap()).unwrap();
        std::fs::copy(place.path(&log), calm.path(&log)).unwrap();
    }
    let (unbroken, _) = finish(&calm);
    assert!(unbroken.len() > kills / 2, "{}", unbroken.len());
    let odd = |one: &[String], other: &[String]| {
        one.iter().find(|own| other.binary_search(own).is_err()).cloned()
    };
    assert_eq!(
        (odd(&killed, &unbroken), odd(&unbroken, &killed), killed.len()),
        (None, None, unbroken.len())
    );
}
