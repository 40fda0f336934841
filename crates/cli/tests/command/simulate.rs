//! `anomalon simulate`, as a user runs it.

use crate::support::{SAMPLE, events, noise, rows_of, run};

fn types(csv: &str) -> Vec<u8> {
    csv.lines().skip(1).map(|line| line.rsplit(',').next().unwrap().parse().unwrap()).collect()
}

#[test]
fn the_sample_is_what_its_command_gives() {
    let run = run(
        &["simulate", "--days", "12", "--clean-days", "3", "--every", "480", "--seed", "1"],
        "",
    );
    assert!(run.out == std::fs::read_to_string(SAMPLE).unwrap());
    assert!(run.out.starts_with("time,value,type\n2026-01-05 00:00:00,"));
    assert_eq!(types(&run.out).len(), 12 * 1440);
}

#[test]
fn anomalies_put_into_a_users_series_are_found_there() {
    let line = |row| format!("{}\n", 500.0 + 30.0 * (noise(row) + noise(row + 70_000)));
    let made = run(&["simulate", "--into", "-"], &(0..10_000).map(line).collect::<String>()).out;
    let mut missed = types(&made);
    let anomalous = missed.iter().filter(|&&number| number > 0).count();
    for (first, last) in events(&["-"], &made).iter().map(rows_of) {
        missed[first..=last].fill(0);
    }
    assert!(
        anomalous > 1000 && missed.iter().filter(|&&number| number > 0).count() < anomalous / 10
    );
}

#[test]
fn impossible_requests_exit_with_2() {
    for (args, words) in [
        (["--days", "0"], "days is 0"),
        (["--noise", "-1"], "noise is -1"),
        (["--every", "20"], "anomalies need"),
        (["--value", "x"], "--into"),
    ] {
        let run = run(&[&["simulate"], &args[..]].concat(), "");
        assert!(run.status == 2 && run.err.contains(words), "{}", run.err);
    }
}
