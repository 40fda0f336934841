//! What live series cost in memory: many at once, and one for a long time.

use std::process::{Command, Stdio};

use anomalon::{Config, Pipeline, Stream};
use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

use super::heap::{self, DAY, FULL_DAYS, Held, traffic};
use super::memory::resident_kibibytes;
use super::scale::{DAYS, command, cost};
use super::section::Section;

pub(super) const HEADING: &str = "\n## Live series\n";

const SERIES: usize = 10_000;
/// They are stretches of so many simulations, and take turns of this many rows.
const SIMULATIONS: usize = 20;
const TURN: usize = 360;
/// The simulations are also counted one by one, for a week after their history is full.
const COUNTED_DAYS: usize = FULL_DAYS + 7;
const CHANNELS: usize = 9;
/// In KiB: for a series on average and at any time, and for each further channel.
const MEAN: f64 = 112.0;
const MOST: f64 = 256.0;
const FURTHER: f64 = 48.0;
/// Memory is flat if ten times the samples take no more than this many times as much.
const FLAT: f64 = 1.1;

/// Its part of the page, and whether the targets were met.
pub(super) fn section() -> Result<Section> {
    let pipeline = Pipeline::new(&Config::default())?;
    let all: Vec<Vec<f64>> =
        (0..SIMULATIONS as u64).map(|seed| traffic(seed, COUNTED_DAYS)).collect::<Result<_>>()?;
    let (resident, snapshot) = fleet(&pipeline, &all)?;

    let count = |values: Vec<f64>| heap::of_stream(&[values]);
    let plain: Vec<Held> = all.iter().cloned().map(count).collect::<Result<_>>()?;
    let faulty: Vec<Held> =
        all.iter().map(|own| count(with_long_faults(own))).collect::<Result<_>>()?;
    let mean = plain.iter().map(|own| own.mean).sum::<f64>() / plain.len() as f64;
    let [most, worst] =
        [&plain, &faulty].map(|all| all.iter().map(|own| own.most).fold(0.0, f64::max));
    let further = (heap::of_stream(&all[..CHANNELS])?.mean - mean) / (CHANNELS - 1) as f64;

    let [short, long] = DAYS.map(watched);
    let (short, long) = (short?, long?);
    let figures = [
        (format!("Resident memory, with {SERIES} running"), resident, MEAN),
        ("On the heap, on average".to_owned(), mean, MEAN),
        ("The most after any row, the warm-up included".to_owned(), most, MOST),
        ("The same with faults that last a day".to_owned(), worst, MOST),
        (format!("Each further channel of {CHANNELS}, on average"), further, FURTHER),
    ];
    let lines =
        figures.iter().map(|(name, own, target)| format!("| {name} | {own:.0} | {target} |\n"));
    let text = format!(
        "{HEADING}\n`cargo xtask bench --only fleet` writes this section alone. {SERIES} one-minute series are run from their first \
         row for {FULL_DAYS} days, when every history is full, in turns of {TURN} rows. They are stretches of {SIMULATIONS} \
         simulations, half with quiet weekends and all with an anomaly twice a day. Resident memory includes what the allocator \
         wastes. The other lines count the heap of those simulations between rows, and the averages are over the next week. \
         A fit needs a few megabytes more while it runs, on its thread.\n\n\
         | for each series | KiB | target |\n|---|---|---|\n{}| A snapshot, on average | {snapshot:.0} | |\n\n\
         `anomalon watch` on one series peaked at {short:.1} MB over one million samples, and at {long:.1} MB over ten million.\n",
        lines.collect::<String>()
    );
    let verdict = || {
        let missed = figures.iter().filter(|own| own.1 > own.2);
        let missed: Vec<String> =
            missed.map(|(name, own, _)| format!("{name}: {own:.0} KiB")).collect();
        ensure!(missed.is_empty(), "over the target: {}", missed.join("; "));
        ensure!(long <= FLAT * short, "memory grew from {short:.1} to {long:.1} MB");
        Ok(())
    };
    Ok((text, verdict()))
}

/// The KiB that each of many series takes in this process, and in a snapshot.
fn fleet(pipeline: &Pipeline, simulations: &[Vec<f64>]) -> Result<(f64, f64)> {
    let resident =
        || resident_kibibytes().context("this system does not say how much memory is in use");
    let before = resident()?;
    let mut streams: Vec<Stream> =
        (0..SERIES).map(|_| heap::stream(pipeline, 1)).collect::<Result<_>>()?;
    for first in (0..FULL_DAYS * DAY).step_by(TURN) {
        streams.par_iter_mut().enumerate().try_for_each(|(place, stream)| {
            // Their anomalies must not all be under way at once, or all be over.
            let values = &simulations[place % SIMULATIONS][place / SIMULATIONS * 3..];
            (first..first + TURN).try_for_each(|row| heap::push(stream, row, &values[row..=row]))
        })?;
    }
    let each = (resident()? - before) / SERIES as f64;
    let bytes = streams.iter().map(|own| Ok(own.snapshot()?.len())).sum::<Result<usize>>()?;
    Ok((each, bytes as f64 / 1024.0 / SERIES as f64))
}

/// `values` with a fault in the warm-up and one later. Their noise is too unsteady to be adopted soon.
fn with_long_faults(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    for day in [1, FULL_DAYS + 2] {
        for (row, value) in values[day * DAY..][..DAY].iter_mut().enumerate() {
            *value += 5.0 + (row / 100 % 3) as f64 * ((row * row) as f64).sin();
        }
    }
    values
}

/// The peak megabytes of `watch` over so many `days` of minutes.
fn watched(days: usize) -> Result<f64> {
    let anomalon = command()?;
    let mut source = Command::new(&anomalon)
        .args(["simulate", "--days", &days.to_string()])
        .stdout(Stdio::piped())
        .spawn()?;
    let mut watch = Command::new(&anomalon);
    watch
        .arg("watch")
        .stdin(source.stdout.take().context("no pipe")?)
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let cost = cost(&mut watch)?;
    source.wait()?;
    cost.megabytes.context("this system does not say how much memory is in use")
}
