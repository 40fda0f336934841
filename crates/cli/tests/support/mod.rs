//! Driving the real binary.
#![allow(dead_code)]

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

pub(crate) const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../datasets/sample.csv");

pub(crate) struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub(crate) fn command() -> Command {
    Command::new(env!("CARGO_BIN_EXE_anomalon"))
}

/// Runs `anomalon` with `args`, and `input` on its standard input.
pub(crate) fn run(args: &[&str], input: &str) -> Run {
    let piped = Stdio::piped;
    let mut child =
        command().args(args).stdin(piped()).stdout(piped()).stderr(piped()).spawn().unwrap();
    // It may refuse its options before it reads anything.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run {
        status: output.status.code().unwrap(),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

/// The events of `anomalon detect` with `args`, which must succeed.
pub(crate) fn events(args: &[&str], input: &str) -> Vec<Value> {
    let run = run(&[&["detect", "--format", "jsonl"], args].concat(), input);
    assert_eq!(run.status, 0, "{}", run.err);
    run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub(crate) fn rows_of(event: &Value) -> (usize, usize) {
    let row = |field: &str| event[field].as_u64().unwrap() as usize;
    (row("start_row"), row("end_row"))
}

/// Even noise within ±1 that depends only on `row`.
pub(crate) fn noise(row: usize) -> f64 {
    ((row as f64).sin() * 1e5).fract()
}
