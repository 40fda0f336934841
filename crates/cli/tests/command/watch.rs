//! `anomalon watch` on standard input.

use std::io::Write;

use crate::support::watching::{Process, eventually, get};
use crate::support::{SAMPLE, START, closed, hourly, noise, run, same_as_detect, watch};
use serde_json::{Value, json};

#[test]
fn it_finds_what_detect_does_on_the_simulation() {
    let simulated = run(&["simulate", "--days", "30", "--seed", "3"], "").out;
    let all = same_as_detect(&[], &simulated);
    let closed = closed(&all);
    assert!(closed.len() > 40);
    let ids = |is_open: bool| {
        let events = all.iter().filter(|event| (event["status"] == "open") == is_open);
        let mut ids: Vec<String> = events.map(|event| event["id"].to_string()).collect();
        ids.sort();
        ids
    };
    assert_eq!(ids(true), ids(false));
    let clusters: Vec<u64> = closed.iter().filter_map(|event| event["cluster"].as_u64()).collect();
    assert!(clusters.len() > 30 && clusters.iter().max() < Some(&(clusters.len() as u64)));
}

#[test]
fn many_series_in_json_lines_and_other_methods_agree_too() {
    let line = |row: usize| {
        let value = noise(row) + if row == 3001 || row == 3500 { 30.0 } else { 0.0 };
        json!({"time": START + 3600 * (row / 3), "host": format!("h{}", row % 3), "cpu": value})
            .to_string()
            + "\n"
    };
    let input: String = (0..4500).map(line).collect();
    let hosts: Vec<Value> = closed(&same_as_detect(&["--by", "host"], &input))
        .iter()
        .map(|e| e["series"].clone())
        .collect();
    assert_eq!(hosts, ["h1", "h2"]);
    assert_eq!(watch(&[], &input.replace('\n', "\r")), watch(&["--by", "host"], &input));
    assert!(!same_as_detect(&["--by", "host", "--method", "mpstream"], &input).is_empty());
}

#[test]
fn an_event_is_written_and_served_the_moment_it_opens() {
    let mut watch = Process::watch(&["--listen", "0"]);
    let (mut input, url) = (watch.child.stdin.take().unwrap(), watch.url());
    assert!(url.starts_with("http://127.0.0.1:"));
    let text = hourly(701, |row| if row == 700 { 50.0 } else { 0.0 });
    let (opening, rest) = text.split_at(text.match_indices('\n').nth(1).unwrap().0 + 1);
    input.write_all(opening.as_bytes()).unwrap();
    let page_has = |words: &str| {
        eventually(words, || get(&format!("{url}/metrics")).filter(|page| page.1.contains(words))).1
    };
    page_has("anomalon_series{phase=\"warming_up\"} 1");

    input.write_all(rest.as_bytes()).unwrap();
    let event = eventually("the event", || watch.events().pop());
    assert_eq!((&event["status"], &event["alert_row"]), (&json!("open"), &json!(700)));
    let page = page_has("anomalon_samples_total 701");
    let figure = |name: &str| -> f64 {
        let line = page
            .lines()
            .find_map(|line| line.strip_prefix(&format!("anomalon_{name}{{series=\"value\"}} ")));
        line.unwrap().parse().unwrap()
    };
    assert!(figure("alert") > 0.9 && figure("value") > 49.0);
    assert!(
        figure("lower") < figure("expected")
            && figure("expected") < figure("upper")
            && figure("upper") < 6.0
    );
    assert_eq!(get(&format!("{url}/healthz")), Some((200, "ok\n".to_owned())));

    drop(input);
    assert_eq!(watch.wait(), Some(0));
    assert_eq!(watch.events()[1]["id"], event["id"]);
}

#[test]
fn bad_lines_and_times_are_counted_and_stop_nothing() {
    let mut lines: Vec<String> = hourly(1500, |row| if row == 1400 { 50.0 } else { 0.0 })
        .lines()
        .map(String::from)
        .collect();
    lines[3] = "soon,1".into();
    lines[1100] = "2026-01-01T00:00:00Z,4x4".into();
    lines[1150] = "1,2,3,4".into();
    lines[1170] = "1".repeat(5 << 20);
    lines[1200] = "2426-01-01T00:00:00Z,0".into();
    lines[1250] = "2026-01-06T00:00:00Z,0".into();
    let done = run(&["watch", "--format", "jsonl"], &(lines.join("\n") + "\n"));
    assert_eq!(done.status, 0, "{}", done.err);
    let events = closed(&crate::support::lines(&done.out));
    assert!(matches!(&events[..], [only] if only["start_row"] == 1400), "{events:?}");
    for words in [
        "line 1101",
        "row 1199",
        "4 refused (unreadable), 1 refused (late), 1 refused (stray_time)",
    ] {
        assert!(done.err.contains(words), "{words}: {}", done.err);
    }
}

#[test]
fn series_beyond_the_cap_are_refused_until_an_idle_one_is_forgotten() {
    let line =
        |hour: usize, host: &str, value: f64| format!("{},{host},{value}\n", START + 3600 * hour);
    let mut input = "time,host,cpu\n".to_owned();
    for hour in 0..4000 {
        let spike = if hour == 590 || hour == 3900 { 40.0 } else { 0.0 };
        let hosts = if hour < 600 { &["a", "b", "c"][..] } else { &["b", "c"] };
        input.extend(hosts.iter().map(|host| line(hour, host, noise(hour) + spike)));
    }
    let done = run(
        &["watch", "--format", "jsonl", "--by", "host", "--max-series", "2", "--idle", "2d"],
        &input,
    );
    let mut hosts: Vec<Value> =
        closed(&crate::support::lines(&done.out)).iter().map(|e| e["series"].clone()).collect();
    hosts.sort_by_key(Value::to_string);
    assert_eq!(hosts, ["a", "b", "b", "c"]);
    assert!(
        done.err.contains("refused (too_many_series); 1 idle series forgotten"),
        "{}",
        done.err
    );
}

#[test]
fn a_series_whose_clock_is_years_ahead_makes_no_other_idle() {
    let line = |hour: usize| {
        format!(
            "{},a,{}\n{},b,0\n",
            START + 3600 * hour,
            noise(hour),
            START + 3600 * (hour + 30_000)
        )
    };
    let done = run(
        &["watch", "--by", "host"],
        &("time,host,cpu\n".to_owned() + &(0..3000).map(line).collect::<String>()),
    );
    assert!(done.err.ends_with("samples: 6000 taken\n"), "{}", done.err);
}

#[test]
fn a_catalogue_names_its_kinds_and_new_ones_are_numbered_after_them() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("kinds.toml");
    let name = path.to_str().unwrap();
    assert_eq!(run(&["detect", SAMPLE, "--clusters", "8", "--save-catalog", name], "").status, 0);
    let text = std::fs::read_to_string(&path).unwrap();
    std::fs::write(&path, text.replace("name = \"\"", "name = \"fibre cut\"")).unwrap();
    let known = text.matches("[[kind]]").count() as u64;

    let events = closed(&watch(
        &["--catalog", name],
        &run(&["simulate", "--days", "25", "--seed", "9"], "").out,
    ));
    let saying = |words: &'static str| {
        events.iter().filter(move |e| e["summary"].as_str().unwrap().contains(words))
    };
    assert!(saying("looks like fibre cut").count() > 5 && saying("new kind").count() > 0);
    assert!(saying("looks like").all(|e| e["cluster"].as_u64().unwrap() <= known));
    assert!(saying("new kind").all(|e| e["cluster"].as_u64().unwrap() > known));
}

#[test]
fn each_format_keeps_a_name_as_text() {
    let input =
        hourly(700, |row| if row == 650 { 50.0 } else { 0.0 }).replacen("value", "=a\x1b[2J", 1);
    let (table, csv) =
        (run(&["watch"], &input).out, run(&["watch", "--format", "csv"], &input).out);
    assert!(
        table.lines().count() == 2 && table.contains("open    point") && !table.contains('\x1b'),
        "{table}"
    );
    assert!(csv.lines().count() == 3 && csv.starts_with("id,") && csv.contains(",'=a"), "{csv}");
}

#[test]
fn too_little_input_is_an_error_and_none_is_not() {
    assert_eq!(run(&["watch"], "").status, 0);
    let short = run(&["watch"], &hourly(10, |_| 0.0));
    assert!(short.status == 2 && short.err.contains("at least 12"), "{}", short.err);
}
