//! The bytes that something holds on the heap as it takes rows, counted by the allocator.

use anomalon::narx::{Narx, Params};
use anomalon::simulate::Traffic;
use anomalon::{Clock, Config, Event, Header, Mark, Pipeline, Stream, Time};
use anyhow::Result;

/// By then every history is full.
pub(super) const FULL_DAYS: usize = 28;
pub(super) const DAY: usize = 1440;
/// Midnight on a Monday.
const START: i64 = 1_767_571_200;

/// In KiB.
#[derive(Debug, Clone, Copy)]
pub(super) struct Held {
    /// After the rows of its first [`FULL_DAYS`].
    pub mean: f64,
    /// After any row.
    pub most: f64,
}

/// What the thing that `start` makes holds, after each of so many `rows` that it has had to `take`.
pub(super) fn held<T>(
    rows: usize,
    start: impl FnOnce() -> Result<T>,
    mut take: impl FnMut(&mut T, usize) -> Result<()>,
) -> Result<Held> {
    // A thread's first large product reserves faer's scratch space, which belongs to no series.
    let ramp: Vec<f64> = (0..1000).map(f64::from).collect();
    Narx::fit(&Params::default(), &ramp, &[])?;
    let (mut bytes, thing) = counted(start);
    let (mut thing, mut sum, mut most) = (thing?, 0.0, 0.0_f64);
    for row in 0..rows {
        let (more, taken) = counted(|| take(&mut thing, row));
        taken?;
        bytes += more;
        most = most.max(bytes);
        sum += if row >= FULL_DAYS * DAY { bytes } else { 0.0 };
    }
    Ok(Held { mean: sum / (rows - FULL_DAYS * DAY) as f64 / 1024.0, most: most / 1024.0 })
}

fn counted<T>(work: impl FnOnce() -> Result<T>) -> (f64, Result<T>) {
    let mut result = None;
    let bytes = allocation_counter::measure(|| result = Some(work())).bytes_current;
    (bytes as f64, result.unwrap_or_else(|| Err(anyhow::anyhow!("nothing was counted"))))
}

/// What a stream of the default method holds, on a series with these `channels`.
pub(super) fn of_stream(channels: &[Vec<f64>]) -> Result<Held> {
    // The allocator counts each thread apart.
    rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(|| {
        let pipeline = Pipeline::new(&Config::default())?;
        let start = || Ok(Box::new(stream(&pipeline, channels.len())?));
        held(channels[0].len(), start, |stream, row| {
            push(stream, row, &channels.iter().map(|own| own[row]).collect::<Vec<_>>())
        })
    })
}

pub(super) fn stream(pipeline: &Pipeline, channels: usize) -> Result<Stream> {
    let names = (0..channels).map(|own| format!("load-{own}"));
    Ok(pipeline.start(Header::new("host", names, Clock::Utc))?)
}

/// Gives `stream` the `values` of that minute.
pub(super) fn push(stream: &mut Stream, row: usize, values: &[f64]) -> Result<()> {
    let at = Mark::new(row as u64, Some(Time::from_seconds(START + 60 * row as i64)));
    Ok(stream.push(at, values, &mut Vec::<Event>::new())?)
}

/// Minutes with an anomaly twice a day, and for an odd `seed` with quiet weekends.
pub(super) fn traffic(seed: u64, days: usize) -> Result<Vec<f64>> {
    let mut values = Traffic::default().with_days(days).generate(seed)?.values;
    let days = values.chunks_mut(DAY).enumerate().filter(|(day, _)| seed % 2 == 1 && day % 7 >= 5);
    days.flat_map(|(_, rows)| rows).for_each(|value| *value -= 0.1);
    Ok(values)
}
