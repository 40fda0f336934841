//! `anomalon eval`, as a user runs it.

use crate::support::{Run, SAMPLE, events, run};
use serde_json::{Value, json};

const ROWS: &str = "row,time,score,anomaly\n0,2026-01-05 00:00:00,,0\n1,2026-01-05 00:01:00,0.1,0\n\
                    2,2026-01-05 00:02:00,0.9,1\n3,2026-01-05 00:03:00,0.2,0\n4,2026-01-05 00:04:00,0.5,1\n";

fn eval(rows: &str, labels: &str) -> Run {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, labels).unwrap();
    run(&["eval", "-", "--labels", file.path().to_str().unwrap(), "--format", "json"], rows)
}

#[test]
fn scores_what_detect_wrote() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let rows = file.path().to_str().unwrap();
    events(&[SAMPLE, "--train", "3d", "--clusters", "16", "--rows", rows], "");
    let figures: Value =
        serde_json::from_str(&run(&["eval", rows, "--labels", SAMPLE, "--format", "json"], "").out)
            .unwrap();
    assert_eq!(figures["rows"]["scored"], 9.0 * 1440.0);
    for pointer in [
        "/rows/recall",
        "/events/precision",
        "/recall_by_type/12",
        "/clusters/accuracy",
        "/vus/roc",
        "/incidents/f1",
    ] {
        assert!(figures.pointer(pointer).unwrap().as_f64().unwrap() > 0.85, "{pointer}: {figures}");
    }
    assert!(
        run(&["eval", rows, "--labels", SAMPLE], "")
            .out
            .contains("NAB score at the best threshold\n  standard")
    );
}

#[test]
fn labels_by_row_by_range_and_by_time_are_the_same() {
    let expected = json!({
        "scored": 4.0, "anomalous": 2.0, "recall": 0.5, "false_alarm_rate": 0.5, "precision": 0.5, "f1": 0.5,
        "roc_area": 0.75, "pr_area": (1.0 + 2.0 / 3.0) / 2.0,
    });
    for labels in [
        "value,Label\n7,0\n7,0.0\n7,1\n7,1.0\n7,\n",
        "anomaly\nfalse\nfalse\ntrue\ntrue\nfalse\n",
        "start_row,end_row\n2,3\n",
        "start,end\n2026-01-05 00:01:30,2026-01-05 00:03\n",
    ] {
        let figures: Value = serde_json::from_str(&eval(ROWS, labels).out).expect(labels);
        assert_eq!(figures["rows"], expected, "{labels}");
    }
}

#[test]
fn files_that_do_not_match_exit_with_2() {
    for (rows, labels, words) in [
        (ROWS, "label\n0\n1\n", "labels for 2 rows, but results for 5"),
        (ROWS, "a,b\n0,1\n", "name it with --label"),
        (ROWS, "start,end\n2026-01-05T00:00Z,2026-01-05T00:03Z\n", "give both a zone"),
        ("row,value\n0,1\n", "label\n0\n", "no score, alert or anomaly column"),
        ("row,score\n0,1\n1,high\n", "label\n0\n1\n", "line 3, column \"score\""),
    ] {
        let run = eval(rows, labels);
        assert!(run.status == 2 && run.err.contains(words), "{}", run.err);
    }
    assert!(
        eval(ROWS, "start_row,end_row\n70,80\n").err.contains("line 2 of the labels covers no row")
    );
}
