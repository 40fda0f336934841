//! `anomalon detect`, as a user runs it.

use std::process::Stdio;

use crate::support::{SAMPLE, command, events, noise, rows_of, run};
use serde_json::{Value, json};

/// A header and 1,500 rows, with a spike at row 1,200.
fn spiked() -> String {
    let line = |row| format!("{}\n", noise(row) + if row == 1200 { 20.0 } else { 0.0 });
    format!("value\n{}", (0..1500).map(line).collect::<String>())
}

#[test]
fn the_readme_shows_what_the_sample_gives() {
    let readme = include_str!("../../../../README.md");
    let shown = readme.split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    let table = run(&["detect", SAMPLE], "").out;
    assert!(shown.lines().count() > 8);
    for line in shown.lines().filter(|line| line.trim() != "…") {
        assert!(table.lines().any(|own| own == line), "{line}\n\n{table}");
    }
}

#[test]
fn events_have_the_promised_fields_in_every_format() {
    let [event] = &events(&["-"], &spiked())[..] else { panic!("one event") };
    let (id, summary) = (&event["id"], event["summary"].as_str().unwrap());
    let (expected, observed) =
        (event["expected"].as_f64().unwrap(), event["observed"].as_f64().unwrap());
    assert!(
        expected.abs() < 0.2
            && (observed - 20.0).abs() < 1.0
            && summary.ends_with(" above expected")
    );
    let strength = event["strength"].as_f64().filter(|&own| (0.75..1.0).contains(&own));
    let promised = json!({
        "id": "79b76318013fcdd8", "series": "value", "status": "closed", "kind": "point",
        "start_row": 1200, "end_row": 1200, "alert_row": 1200, "start": null, "end": null, "alert": null,
        "channels": ["value"], "main_channel": "value", "expected": expected, "observed": observed,
        "cluster": null, "membership": null, "summary": summary, "cluster_name": null,
        "evidence": ["residual", "record", "change", "level"], "merged": [],
        "blame": [{"channel": "value", "share": 1.0}], "incident": "79b76318013fcdd8",
        "paged": true, "strength": strength,
        "reason": "it changed suddenly, did not follow the forecast, left its usual level and went further than ever before",
    });
    assert_eq!(event, &promised);

    let csv = run(&["detect", "-", "--format", "csv"], &spiked()).out;
    let lines: Vec<&str> = csv.lines().collect();
    let mut fields: Vec<&str> = lines[0].split(',').collect();
    fields.sort_unstable();
    assert!(fields.iter().eq(event.as_object().unwrap().keys()));
    assert!(lines[1].starts_with(&format!(
        "{},value,closed,point,1200,1200,1200,,,,value,",
        id.as_str().unwrap()
    )));
}

#[test]
fn rows_has_a_line_for_each_row_and_no_score_in_the_warm_up() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rows.csv");
    events(&["-", "--train", "600", "--rows", path.to_str().unwrap()], &spiked());
    let text = std::fs::read_to_string(path).unwrap();
    let lines: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(
        lines[0].join(","),
        "row,time,value,expected,lower,upper,alert,score,anomaly,cluster,usual_low,usual_high"
    );
    assert_eq!(lines.len(), 1501);
    for (row, cells) in lines[1..].iter().enumerate() {
        assert_eq!((cells[0], cells[7].is_empty()), (row.to_string().as_str(), row < 600));
        let alert: f64 = cells[6].parse().unwrap();
        assert_eq!(
            (alert > 0.0, alert >= 0.5, cells[8] == "1"),
            (row == 1200, row == 1200, row == 1200)
        );
    }
}

#[test]
fn scapa_on_standard_input_gives_the_segments_of_r() {
    let reference = concat!(env!("CARGO_MANIFEST_DIR"), "/../scapa/tests/reference/");
    let cases = std::fs::read_to_string(format!("{reference}expected.json")).unwrap();
    for case in serde_json::from_str::<Vec<Value>>(&cases).unwrap() {
        let path = format!("{reference}{}", case["input"].as_str().unwrap());
        let keys = ["cost", "collective_penalty", "point_penalty", "min_len", "max_len"];
        let settings = keys.map(|key| format!("--set=scapa.{key}={}", case[key]));
        let mut args = vec![&path, "--method", "scapa", "--set", "scapa.standardize=false"];
        args.extend(settings.iter().map(String::as_str));
        let (mut collective, mut points) = (Vec::new(), Vec::new());
        for event in events(&args, "") {
            let (first, last) = rows_of(&event);
            for name in event["channels"].as_array().unwrap() {
                let channel =
                    ["a", "b", "c", "d", "e"].iter().position(|own| name == own).unwrap_or(0);
                match event["kind"].as_str() {
                    Some("point") => points.push(json!([first, channel])),
                    _ => collective.push(json!([first, last, channel])),
                }
            }
        }
        assert_eq!((&json!(collective), &json!(points)), (&case["collective"], &case["points"]));
    }
}

#[test]
fn channels_are_named_and_a_long_table_is_split() {
    let shifted =
        |row: usize, seed| noise(row + seed) + if (1000..1050).contains(&row) { 5.0 } else { 0.0 };
    let line = |row| format!("{row},{},{},{}\n", noise(row), shifted(row, 5000), noise(row + 9000));
    let wide = format!("time,a,b,c\n{}", (0..1500).map(line).collect::<String>());
    let [event] = &events(&["-"], &wide)[..] else { panic!("one event") };
    assert_eq!((rows_of(event), &event["channels"]), ((1000, 1049), &json!(["b"])));

    let line = |row| format!("{row},a,{}\n{row},b,{}\n", noise(row), shifted(row, 5000));
    let long = format!("time,site,value\n{}7,tiny,1\n", (0..1500).map(line).collect::<String>());
    let [event] = &events(&["-", "--by", "site"], &long)[..] else { panic!("one event") };
    assert_eq!((rows_of(event), &event["series"]), ((2001, 2099), &json!("b")));
    assert!(run(&["detect", "-"], &long).err.contains("warning: tiny: not searched: too few rows"));
}

#[test]
fn hostile_names_stay_text() {
    let line =
        |(row, value): (usize, &str)| format!("{row},=cmd(),{value}\n{row},\u{1b}[2J,{value}\n");
    let long = format!(
        "time,site,value\n{}",
        spiked().lines().skip(1).enumerate().map(line).collect::<String>()
    );
    for format in ["table", "csv", "jsonl"] {
        let run = run(&["detect", "-", "--format", format], &long);
        assert!(
            run.out.contains("[2J") && !(run.out.clone() + &run.err).contains('\u{1b}'),
            "{format}"
        );
        assert!(format != "csv" || (run.out.contains(",'=cmd(),") && !run.out.contains(",=")));
    }
}

#[test]
fn bad_input_or_usage_names_its_cause_and_exits_with_2() {
    let good = spiked();
    for (args, input, words) in [
        (&["nowhere.csv"][..], "", "cannot read nowhere.csv"),
        (&["-"], "", "standard input: the input is empty"),
        (&["-"], "value\n1\n2\nthree\n", "line 4, column \"value\": \"three\" is not a number"),
        (&["-"], "value\n1\n2\n", "needs at least 12 with values, but there are 2"),
        (
            &["-", "--method", "mpstream", "--set", "mpstream.window=400"],
            &good,
            "needs at least 2000 with values, but there are 1500",
        ),
        (
            &["-", "--set", "mpstream.window=400", "--set", "mpstream.history=500"],
            &good,
            "mpstream.history is 500",
        ),
        (&["-", "--train", "2000"], &good, "train = 2000 needs more than the 1500 there are"),
        (&["-", "--train", "10"], &good, "needs at least 12 with values, but train = 10 gives 10"),
        (&["-", "--train", "2d"], &good, "the series has no times"),
        (&["-", "--train", "soon"], &good, "a duration such as"),
        (&["-", "--clusters", "0"], &good, "clusters.count is 0, but must be from 1"),
        (&["-", "--value", "load"], &good, "there is no column \"load\""),
        (
            &["-", "--set", "scapa.min_len=300"],
            &good,
            "scapa.max_len is 250, but must be from min_len (300)",
        ),
        (&["-", "--set", "scapa.point_penalty=nan"], &good, "scapa.point_penalty is NaN"),
        (&["-", "--set", "scapa.maxlen=9"], &good, "the nearest is scapa.max_len"),
        (&["-", "--set", "clusters.fuzziness=1"], &good, "must be above 1"),
        (&["-", "--config", "nowhere.toml"], &good, "cannot read nowhere.toml"),
        (&["-", "--rows", "no/such/folder.csv"], &good, "cannot write no/such/folder.csv"),
    ] {
        let run = run(&[&["detect"], args].concat(), input);
        assert!(
            run.status == 2 && run.out.is_empty() && run.err.contains(words),
            "{args:?}: {}",
            run.err
        );
    }
}

#[test]
fn the_input_is_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.csv");
    std::fs::write(&path, spiked()).unwrap();
    let other_spelling = folder.path().join("./mine.csv");
    let run =
        run(&["detect", path.to_str().unwrap(), "--rows", other_spelling.to_str().unwrap()], "");
    assert_eq!((run.status, std::fs::read_to_string(path).unwrap()), (2, spiked()));
}

#[test]
fn findings_fail_the_run_only_on_request() {
    let clean: String = spiked().lines().take(1100).map(|line| format!("{line}\n")).collect();
    assert_eq!(run(&["detect", "-"], &spiked()).status, 0);
    assert_eq!(run(&["detect", "-", "--fail-on-anomaly"], &spiked()).status, 1);
    let run = run(&["detect", "-", "--fail-on-anomaly"], &clean);
    assert_eq!((run.status, run.out.as_str()), (0, "No anomalies in 1,099 rows.\n"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    for args in [&["detect", SAMPLE][..], &["detect", SAMPLE, "--format", "csv"], &["simulate"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = command().args(args).stdout(writer).stderr(Stdio::null()).status().unwrap();
        assert_eq!(status.code(), Some(0));
    }
}

#[test]
fn holidays_come_from_a_code_or_from_a_table_in_any_order_of_columns() {
    let folder = tempfile::tempdir().unwrap();
    let day = |row: usize| jiff::civil::date(2026, 1, 1) + jiff::Span::new().days(row as i64);
    let line = |row| format!("{},{}\n", day(row), noise(row) + if row == 184 { 50.0 } else { 0.0 });
    let days: String = (0..300).map(line).collect();
    let summary = |holidays: &str| {
        events(&["-", "--holidays", holidays], &days)[0]["summary"].as_str().unwrap().to_owned()
    };
    assert!(summary("us").ends_with(", on Independence Day"));

    let path = folder.path().join("days.csv");
    let written = |text: &str| (std::fs::write(&path, text).unwrap(), path.to_str().unwrap()).1;
    for (text, name) in [
        ("2026-07-04,Our fête\n2026-12-25,Christmas\n", "Our fête"),
        ("holiday;ds;lower_window\nOur fête;04.07.2026;0\nChristmas;25.12.2026;-1\n", "Our fête"),
        ("note,date,name\nchecked twice,2026-07-04,Fair\nchecked once,2026-12-25,Yule\n", "Fair"),
        ("2026-07-04\n2026-12-25\n", "a holiday"),
    ] {
        assert!(summary(written(text)).ends_with(&format!(", on {name}")), "{text}");
    }
    for (holidays, cause) in [
        ("ZZ", "one of the countries that are known"),
        ("nowhere.csv", "neither a country's code"),
        (written("date,name\n2026-07-04,Our fête\n2026-13-45,Never\n"), "line 3"),
    ] {
        let done = run(&["detect", "-", "--holidays", holidays], &days);
        assert!(done.status == 2 && done.err.contains(cause), "{}", done.err);
    }
}

/// Enough channels to be shared among threads, and enough values for the reader to run ahead of the judging.
#[test]
fn many_channels_give_the_same_rows_on_any_number_of_threads() {
    let cell = |row: usize, channel: usize| {
        let fault = 9.0 * f64::from(channel.is_multiple_of(5) && (4100..4160).contains(&row));
        format!("{:.3}", noise(32 * row + channel) + fault)
    };
    let line = |row| (0..32).map(|channel| cell(row, channel)).collect::<Vec<_>>().join(",") + "\n";
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("wide.csv"), (0..4400).map(line).collect::<String>())
        .unwrap();
    let [one, three] = ["1", "3"].map(|threads| {
        let mut detect = crate::support::command();
        detect
            .args(["detect", "wide.csv", "--format", "jsonl", "--rows", threads])
            .current_dir(&folder);
        let events = detect.env("RAYON_NUM_THREADS", threads).output().unwrap().stdout;
        (String::from_utf8(events).unwrap(), std::fs::read(folder.path().join(threads)).unwrap())
    });
    assert!(one.0.contains("\"start_row\":4100"), "{}", one.0);
    assert!(one == three);
}

#[test]
fn the_last_line_says_how_many_rows_were_not_judged() {
    let cell = |row: usize| {
        if row % 20 == 7 { String::new() } else { format!("{:.4}", crate::support::noise(row)) }
    };
    let table: String =
        (0..600).map(|row| format!("{},{}\n", 1_767_571_200 + 60 * row, cell(row))).collect();
    let table = format!("time,value\n{table}");
    for method in ["auto", "narx-scapa", "scapa", "mpstream", "fuzzy-spc"] {
        let out = run(&["detect", "-", "--method", method], &table).out;
        assert!(out.ends_with("in 600 rows, of which 30 were not judged.\n"), "{method}: {out}");
        let err = run(
            &["detect", "-", "--method", method, "--train", "200", "--format", "jsonl"],
            &table,
        )
        .err;
        assert!(err.ends_with("note: of 600 rows, 220 were not judged\n"), "{method}: {err}");

        let none = run(
            &["detect", "-", "--method", method, "--train", "200", "--exclude", "200..599"],
            &table,
        );
        assert!(
            none.status == 2 && none.out.is_empty() && none.err.contains("no row could be judged"),
            "{method}"
        );
    }
}
