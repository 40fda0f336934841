//! Standard input as real producers write it: out of order, with series that stop, and with history first.

use crate::support::alertmanager::{alertmanager, is_firing};
use crate::support::place::Place;
use crate::support::watching::{Process, eventually};
use crate::support::{
    START, closed, hourly_from, lines, noise, run, same_as_detect, start_for_live, watch,
};
use serde_json::Value;

const TITLES: &str = "time,host,cpu\n";

/// The line of `host` in this `hour` from `start`. Each spikes at hour 650.
fn line(start: usize, hour: usize, host: usize) -> String {
    format!(
        "{},h{host},{}\n",
        start + 3600 * hour,
        noise(10_000 * host + hour) + if hour == 650 { 40.0 } else { 0.0 }
    )
}

fn gaps(events: &[Value]) -> Vec<(String, String)> {
    let gaps = events.iter().filter(|event| event["kind"] == "gap");
    gaps.map(|own| (own["series"].as_str().unwrap().into(), own["status"].as_str().unwrap().into()))
        .collect()
}

#[test]
fn rows_a_few_steps_late_are_put_in_order_even_across_a_restart() {
    let mut rows: Vec<(usize, usize)> = (0..1000).flat_map(|hour| [(hour, 0), (hour, 1)]).collect();
    rows.sort_by_key(|&(hour, host)| hour + (2.5 * (1.0 + noise(7 * hour + host))) as usize);
    let table = |rows: &[(usize, usize)]| {
        TITLES.to_owned() + &rows.iter().map(|own| line(START, own.0, own.1)).collect::<String>()
    };
    assert_eq!(closed(&same_as_detect(&["--by", "host"], &table(&rows))).len(), 2);
    assert!(run(&["watch", "--by", "host"], &table(&rows)).err.ends_with("samples: 2000 taken\n"));
    assert!(
        run(&["watch", "--by", "host", "--reorder", "0"], &table(&rows))
            .err
            .contains("refused (late)")
    );

    let (whole, parts) = (Place::new(), Place::new());
    whole.run(&["--by", "host"], &table(&rows));
    for end in [1299, 1302, 1305, 2000] {
        assert!(!parts.run(&["--by", "host"], &table(&rows[..end])).err.contains("refused"));
    }
    assert_eq!(parts.out(), whole.out());
}

#[test]
fn a_series_that_stops_is_reported_while_it_is_silent_and_its_gap_closes_under_the_same_id() {
    // The first silence is during the warm-up.
    for stop in [200, 700] {
        let (start, (url, posts)) = (start_for_live(stop, 3600), alertmanager());
        let hours = |hours: std::ops::Range<usize>| -> String {
            let is_there =
                |&(hour, host): &(usize, usize)| host == 0 || !(stop..stop + 40).contains(&hour);
            hours
                .flat_map(|hour| [(hour, 0), (hour, 1)])
                .filter(is_there)
                .map(|own| line(start, own.0, own.1))
                .collect()
        };
        let mut watch = Process::watch(&[
            "--by",
            "host",
            "--listen",
            "0",
            "--alertmanager",
            &url,
            "--hold",
            "0s",
        ]);
        watch.write(&(TITLES.to_owned() + &hours(0..stop + 12)));
        watch.wait_for_metric("anomalon_silent{series=\"h1\"}", 1.0);
        let silent = || {
            posts
                .lock()
                .unwrap()
                .iter()
                .rfind(|own| own["labels"]["alertname"] == "SeriesSilent")
                .cloned()
        };
        assert_eq!(eventually("the alert", silent)["labels"]["series"], "h1");
        watch.write(&hours(stop + 12..stop + 50));
        eventually("its end", || silent().filter(|own| !is_firing(own)));
        watch.write(&hours(stop + 50..900));
        watch.child.stdin.take();
        assert_eq!(watch.wait(), Some(0));
        assert_eq!(
            gaps(&watch.events()),
            [("h1".into(), "open".into()), ("h1".into(), "closed".into())]
        );
    }
}

#[test]
fn series_that_come_in_batches_or_one_after_another_are_not_silent() {
    for batch in [30, 900] {
        let mut rows: Vec<(usize, usize)> =
            (0..900).flat_map(|hour| (0..3).map(move |host| (hour, host))).collect();
        rows.sort_by_key(|&(hour, host)| (hour / batch, host));
        let input = TITLES.to_owned()
            + &rows.iter().map(|own| line(START, own.0, own.1)).collect::<String>();
        assert_eq!(gaps(&same_as_detect(&["--by", "host"], &input)), []);
    }
}

#[test]
fn a_silence_whose_rows_come_after_all_is_withdrawn_and_loses_none() {
    let mut rows: Vec<(usize, usize)> = (0..900).flat_map(|hour| [(hour, 0), (hour, 1)]).collect();
    rows.sort_by_key(
        |&(hour, host)| if host == 1 && (640..670).contains(&hour) { 670 } else { hour },
    );
    let input =
        TITLES.to_owned() + &rows.iter().map(|own| line(START, own.0, own.1)).collect::<String>();
    assert_eq!(
        gaps(&same_as_detect(&["--by", "host"], &input)),
        [("h1".into(), "open".into()), ("h1".into(), "withdrawn".into())]
    );
}

#[test]
fn replayed_history_pages_nobody_and_the_present_does() {
    let (url, posts) = alertmanager();
    let mut watch = Process::watch(&["--alertmanager", &url, "--hold", "0s"]);
    watch.write(&hourly_from(start_for_live(900, 3600), 901, |row| {
        if [600, 700, 900].contains(&row) { 50.0 } else { 0.0 }
    }));
    let first = eventually("the alert", || posts.lock().unwrap().first().cloned());
    let events = eventually("the events", || {
        Some(watch.events()).filter(|all| all.last().is_some_and(|own| own["alert_row"] == 900))
    });
    assert_eq!(first["annotations"]["event"], events.last().unwrap()["id"]);
    assert!(
        events.iter().any(|own| own["alert_row"] == 700) && watch.err().contains("page nobody")
    );
}

#[test]
fn every_open_event_gets_one_end_of_its_own() {
    // Slight rises raise events that come to nothing, and bursts raise ones that are merged.
    let burst =
        |row: usize| if row % 1000 > 950 && row % 10 < 5 { 4.0 * noise(row / 5) } else { 0.0 };
    let signal = |row: usize| burst(row) + if row % 300 > 290 { 1.1 } else { 0.0 };
    let input = hourly_from(START, 12_000, signal);
    let mut summaries = Vec::new();
    for method in ["auto", "scapa"] {
        let events = watch(&["--method", method], &input);
        for (place, open) in events.iter().enumerate().filter(|own| own.1["status"] == "open") {
            let later: Vec<_> =
                events[place + 1..].iter().filter(|own| own["id"] == open["id"]).collect();
            assert!(matches!(later[..], [end] if end["status"] != "open"), "{open}");
        }
        summaries.extend(
            events
                .iter()
                .filter(|own| own["status"] == "withdrawn")
                .map(|own| own["summary"].clone()),
        );
    }
    for words in ["turned out to be nothing", "turned out to be part of another event"] {
        assert!(summaries.contains(&words.into()), "{words}");
    }
    let stopped = TITLES.to_owned()
        + &(0..800)
            .flat_map(|hour| {
                (0..1 + usize::from(hour < 700)).map(move |host| line(START, hour, host))
            })
            .collect::<String>();
    let last =
        lines(&run(&["watch", "--by", "host", "--format", "jsonl"], &stopped).out).pop().unwrap();
    assert_eq!(
        [&last["kind"], &last["status"], &last["summary"]],
        ["gap", "withdrawn", "its series has ended"]
    );
}

#[test]
fn warm_ups_that_are_due_together_end_a_few_at_a_time() {
    let mut watch = Process::watch(&["--by", "host", "--listen", "0"]);
    let second = |second: usize| {
        (0..40)
            .map(|host| format!("{},h{host},{}\n", START + second, noise(1000 * host + second)))
            .collect::<String>()
    };
    watch.write(&(TITLES.to_owned() + &(0..501).map(second).collect::<String>()));
    watch.wait_for_samples(40 * 501);
    assert_eq!(watch.metric("anomalon_series{phase=\"running\"}"), Some(16.0));
    watch.write(&(501..503).map(second).collect::<String>());
    watch.wait_for_metric("anomalon_series{phase=\"running\"}", 40.0);
}

#[test]
fn a_second_host_is_a_series_of_its_own_after_a_pause_or_thousands_of_rows() {
    let mut watch = Process::watch(&["--listen", "0"]);
    watch.write(&format!("{TITLES}{START},h0,NaN\n"));
    watch.wait_for_words("values from", 1);
    let hosts = |hour: usize| (0..1 + usize::from(hour >= 2000)).map(move |host| (hour, host));
    let shifted =
        |(hour, host): (usize, usize)| line(START + 3600 * 2000 * host, hour - 2000 * host, host);
    watch.write(&(1..2800).flat_map(hosts).map(shifted).collect::<String>());
    watch.child.stdin.take();
    assert_eq!(watch.wait(), Some(0));
    let series: Vec<Value> = closed(&watch.events()).iter().map(|e| e["series"].clone()).collect();
    assert_eq!(series, ["h0", "h1"]);
}

#[test]
fn a_series_that_was_stored_under_its_value_column_goes_on_beside_a_new_host() {
    let place = Place::new();
    let alone: String = (0..640).map(|hour| line(START, hour, 0).replace(",h0", "")).collect();
    assert_eq!(place.run(&[], &format!("time,cpu\n{alone}")).status, 0);
    for hours in [640..645, 645..700] {
        let both = hours.flat_map(|hour| [line(START, hour, 0), line(START, hour, 1)]);
        assert_eq!(place.run(&[], &(TITLES.to_owned() + &both.collect::<String>())).status, 0);
    }
    let first = &lines(&place.out())[0];
    assert_eq!([&first["series"], &first["alert"]], ["cpu", "2026-02-01T02:00:00Z"]);
}

#[test]
fn a_channel_that_is_empty_for_thousands_of_rows_is_judged_once_it_has_values() {
    for has_other in [false, true] {
        let line = |hour: usize| {
            let other = if has_other { format!("{},", noise(hour + 9000)) } else { String::new() };
            let value = 50.0 + noise(hour) + if hour == 4500 { 40.0 } else { 0.0 };
            let value = if hour < 3000 { String::new() } else { value.to_string() };
            format!("{},{other}{value}\n", START + 3600 * hour)
        };
        let header = if has_other { "time,other,load\n" } else { "time,load\n" };
        let events =
            closed(&watch(&[], &(header.to_owned() + &(0..5000).map(line).collect::<String>())));
        assert!(events.iter().any(|event| event["start_row"] == 4500), "{has_other}: {events:?}");
    }
}

#[test]
fn a_bad_line_among_the_first_holds_up_no_row() {
    let mut watch = Process::watch(&["--listen", "0"]);
    watch.write(&(hourly_from(START, 300, |_| 0.0) + "oops\n"));
    watch.wait_for_samples(300);
}
