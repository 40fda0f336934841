//! A call from Python beside the same in Rust, and what a fleet would cost.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

use anomalon::simulate::Traffic;
use anomalon::{Config, Event, Input, Pipeline};
use anomalon_suites::Case;
use anyhow::{Context, Result, ensure};

use super::section::{Section, shown};
use crate::repository::in_repository;

pub(super) const HEADING: &str = "\n## Python, and sizing a fleet\n";

const DAYS: usize = 105;
const SEED: u64 = 1;
/// The two sides take turns this many times.
const TURNS: usize = 9;
const MOST_RATIO: f64 = 1.1;
/// A snapshot is taken and restored at this many rows, this far apart, at the end of the series.
const MOMENTS: (usize, usize) = (200, 97);
const FLEETS: [(f64, &str); 3] = [(1e4, "10 thousand"), (1e6, "1 million"), (1e8, "100 million")];
/// Micro-batches of this many minutes.
const TRIGGER: f64 = 10.0;

/// Its part of the page, and whether the target was met.
pub(super) fn section() -> Result<Section> {
    let traffic = Traffic::default().with_days(DAYS);
    let input = Case::of_minutes(&traffic.generate(SEED)?.values);
    let (rust, python) = beside_python(&input)?;
    let (per_sample, (round_trip, bytes)) = (rust / input.rows().len() as f64, snapshots(&input)?);

    let ratio = python / rust;
    let mut text = format!(
        "{HEADING}\n`cargo xtask bench --only python` writes this section alone. On {DAYS} days of simulated minutes, best of \
         {TURNS} in turns, `Pipeline::detect` took {}. `anomalon.detect` on a pandas frame, with both result frames built, took \
         {}: {ratio:.2} times as long. The target is at most {MOST_RATIO}.\n\n\
         That is {} a sample. Taking and restoring a snapshot of that series took {}, and one is {:.0} kB. From those, for series \
         of one sample a minute:\n\n\
         | series | state | cores, held in memory | cores, restored every {TRIGGER} minutes | core-hours for 30 days at once |\n\
         |---|---|---|---|---|\n",
        shown(rust),
        shown(python),
        shown(per_sample),
        shown(round_trip),
        bytes / 1e3
    );
    let rounded = |figure: f64| anomalon_support::Rounded::new(figure, 2);
    for (series, name) in FLEETS {
        let held = series * per_sample / 60.0;
        let restored = held + series * round_trip / (60.0 * TRIGGER);
        let hours = series * per_sample * 30.0 * 1440.0 / 3600.0;
        let state = rounded(series * bytes / 1e9);
        text += &format!(
            "| {name} | {state} GB | {} | {} | {} |\n",
            rounded(held),
            rounded(restored),
            rounded(hours)
        );
    }
    text += "\nEvery row is extrapolated from one series on one core. Only the first row's memory has been \
             [measured at that size](#live-series). The figures are the engine's alone: they leave out Spark's shuffle, its state \
             store and its Python workers.\n";
    let verdict = || {
        ensure!(ratio <= MOST_RATIO, "Python took {ratio:.2} times as long");
        Ok(())
    };
    Ok((text, verdict()))
}

/// The least seconds for `input` in Rust and in Python.
fn beside_python(input: &Input) -> Result<(f64, f64)> {
    let mut command = Command::new(in_repository("crates/python/run"));
    command.args(["bench", &DAYS.to_string(), &SEED.to_string()]);
    let mut peer = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut ask, answers) = peer.stdin.take().zip(peer.stdout.take()).context("no pipes")?;
    let mut answers = BufReader::new(answers).lines();
    let mut answer = || anyhow::Ok(answers.next().context("the Python side has failed")??);
    answer()?;
    let (mut rust, mut python) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..TURNS {
        let start = Instant::now();
        let detection = Pipeline::new(&Config::default())?.detect(input)?;
        rust = rust.min(start.elapsed().as_secs_f64());
        writeln!(ask)?;
        let line = answer()?;
        let (seconds, events) = line.split_once(' ').context("no figures")?;
        ensure!(events.parse() == Ok(detection.events.len()), "the two found different events");
        python = python.min(seconds.parse()?);
    }
    drop(ask);
    peer.wait()?;
    Ok((rust, python))
}

/// The mean seconds to take and restore a snapshot of `input`, and its mean bytes.
fn snapshots(input: &Input) -> Result<(f64, f64)> {
    let pipeline = Pipeline::new(&Config::default())?;
    let (mut stream, mut events) = (pipeline.start(input.header().clone())?, Vec::<Event>::new());
    let (mut seconds, mut bytes) = (0.0, 0);
    for (left, (at, values)) in (0..input.rows().len()).rev().zip(input.rows()) {
        stream.push(at, values, &mut events)?;
        if left % MOMENTS.1 == 0 && left / MOMENTS.1 < MOMENTS.0 {
            let start = Instant::now();
            let snapshot = stream.snapshot()?;
            stream = pipeline.restore(&snapshot)?;
            (seconds, bytes) = (seconds + start.elapsed().as_secs_f64(), bytes + snapshot.len());
        }
    }
    Ok((seconds / MOMENTS.0 as f64, bytes as f64 / MOMENTS.0 as f64))
}
