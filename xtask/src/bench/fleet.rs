//! What live series cost in memory: many at once, and one for a long time.

use std::process::{Command, Stdio};

use anomalon::simulate::Traffic;
use anomalon::{Config, Event, Input, Pipeline, Stream};
use anomalon_suites::Case;
use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

use super::memory::resident_kibibytes;
use super::scale::{DAYS, command, cost};

pub(super) const HEADING: &str = "\n## Live series\n";

const SERIES: usize = 10_000;
/// Running each from its start would take half an hour. So this many are run until their history is
/// full, and the others go on from snapshots of those, taken at different rows.
const ORIGINALS: u64 = 20;
const MOMENTS: usize = 25;
const FULL_DAYS: usize = 35;
const ROWS_BETWEEN: usize = 397;
const ROWS_EACH: usize = 500;
const MOST_KIBIBYTES: f64 = 256.0;
/// Memory is flat if ten times the samples take no more than this many times as much.
const FLAT: f64 = 1.1;

/// Its part of the page, and whether the targets were met.
pub(super) fn section() -> Result<(String, Result<()>)> {
    let pipeline = Pipeline::new(&Config::default())?;
    let inputs: Vec<Input> = (0..ORIGINALS).map(traffic).collect::<Result<_>>()?;
    let starts = inputs.iter().map(|input| Ok((input, pipeline.start(input.header().clone())?)));
    let starts: Vec<(&Input, Stream)> = starts.collect::<Result<_>>()?;
    let moments: Vec<Vec<_>> = starts.into_par_iter().map(moments).collect::<Result<_>>()?;
    let moments: Vec<(&Input, usize, Vec<u8>)> = moments.into_iter().flatten().collect();

    let before = resident_kibibytes();
    let restored = |(input, row, bytes): &(&Input, usize, Vec<u8>)| {
        let mut stream = pipeline.restore(bytes)?;
        feed(&mut stream, input, *row..row + ROWS_EACH).map(|()| stream)
    };
    let fleet: Vec<Stream> =
        moments.iter().cycle().take(SERIES).map(restored).collect::<Result<_>>()?;
    let grown = resident_kibibytes().zip(before).map(|(after, before)| after - before);
    let each =
        grown.context("this system does not say how much memory is in use")? / fleet.len() as f64;
    drop(fleet);
    let sizes = || moments.iter().map(|moment| moment.2.len() as f64 / 1024.0);
    let (mean, largest) =
        (sizes().sum::<f64>() / moments.len() as f64, sizes().fold(0.0, f64::max));

    let [short, long] = DAYS.map(watched);
    let (short, long) = (short?, long?);
    let text = format!(
        "{HEADING}\n`cargo xtask bench --only fleet` writes this section alone. {ORIGINALS} simulated one-minute series, half with \
         quiet weekends and all with an anomaly twice a day, are run for {FULL_DAYS} days. {SERIES} streams are then restored from \
         {} snapshots of them, and each takes {ROWS_EACH} more rows. The target is {MOST_KIBIBYTES} KiB.\n\n\
         | for each series | KiB |\n|---|---|\n| Resident memory | {each:.0} |\n| Mean snapshot | {mean:.0} |\n\
         | Largest snapshot | {largest:.0} |\n\n\
         `anomalon watch` on one series peaked at {short:.1} MB over one million samples, and at {long:.1} MB over ten million.\n",
        moments.len()
    );
    let verdict = || {
        ensure!(
            each.max(largest) <= MOST_KIBIBYTES,
            "a series takes {each:.0} KiB, and a snapshot {largest:.0}"
        );
        ensure!(long <= FLAT * short, "memory grew from {short:.1} to {long:.1} MB");
        Ok(())
    };
    Ok((text, verdict()))
}

fn traffic(seed: u64) -> Result<Input> {
    let mut traffic = Traffic::default();
    traffic.days = FULL_DAYS + (MOMENTS * ROWS_BETWEEN + ROWS_EACH).div_ceil(1440);
    let mut values = traffic.generate(seed)?.values;
    let days = values.chunks_mut(1440).enumerate().filter(|(day, _)| seed % 2 == 1 && day % 7 >= 5);
    days.flat_map(|(_, rows)| rows).for_each(|value| *value -= 0.1);
    Ok(Case::of_minutes(&values))
}

fn feed(stream: &mut Stream, input: &Input, rows: std::ops::Range<usize>) -> Result<()> {
    let mut events = Vec::<Event>::new();
    Ok(rows
        .map(|row| input.row(row))
        .try_for_each(|(at, values)| stream.push(at, values, &mut events))?)
}

/// Snapshots of `stream` once its history is full, each with the row that it goes on from.
fn moments((input, mut stream): (&Input, Stream)) -> Result<Vec<(&Input, usize, Vec<u8>)>> {
    let mut row = 0;
    let moment = |moment: usize| {
        let next = FULL_DAYS * 1440 + moment * ROWS_BETWEEN;
        feed(&mut stream, input, std::mem::replace(&mut row, next)..next)?;
        Ok((input, next, stream.snapshot()?))
    };
    (0..MOMENTS).map(moment).collect()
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
