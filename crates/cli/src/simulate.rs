//! `anomalon simulate`.

use std::io::BufWriter;
use std::path::Path;

use anomalon::simulate::{Simulation, Traffic};
use anomalon::{Clock, Mark, Time};
use anyhow::{Context, Result, bail};

use crate::args::SimulateArgs;
use crate::files;
use crate::terminal::{allow_closed_pipe, say};

/// Midnight on Monday, 5 January 2026, in seconds since 1970.
const FIRST_MIDNIGHT: i64 = 1_767_571_200;
/// Simulated values are written to this many places below the noise's first digit.
const EXTRA_PLACES: i32 = 2;
/// One part in so many of a user's series is left clean.
const CLEAN_SHARE: usize = 5;

pub(crate) fn run(args: &SimulateArgs) -> Result<()> {
    let mut traffic = Traffic::default();
    (traffic.days, traffic.clean_days) = (args.days, args.clean_days);
    traffic.noise = args.noise.unwrap_or(traffic.noise);
    traffic.anomalies.every = args.every;
    traffic.curve = args.curve.clone();
    let (simulation, marks, clock) = match &args.into {
        Some(path) => injected(path, args, &traffic)?,
        None if args.columns.time.is_some() || !args.columns.value.is_empty() => {
            bail!("--time and --value name columns of the file given with --into");
        }
        None => generated(&traffic, args.seed)?,
    };
    if simulation.anomalies.is_empty() {
        say(
            "note",
            "no anomalies, as too few rows follow the clean ones; see --clean-days and --every",
        );
    }
    let rows = marks.into_iter().zip(simulation.values).zip(simulation.types);
    let rows = rows.map(|((at, value), number)| (at, value, number));
    allow_closed_pipe(anomalon_io::write_simulation_csv(
        BufWriter::new(std::io::stdout().lock()),
        clock,
        rows,
    ))
}

fn generated(traffic: &Traffic, seed: u64) -> Result<(Simulation, Vec<Mark>, Clock)> {
    let mut simulation = traffic.generate(seed)?;
    let places = (EXTRA_PLACES - traffic.noise.log10().floor() as i32).clamp(0, 15);
    let factor = 10_f64.powi(places);
    simulation.values.iter_mut().for_each(|value| *value = (*value * factor).round() / factor);
    let mark =
        |row: i64| Mark::new(row as u64, Some(Time::from_seconds(FIRST_MIDNIGHT + 60 * row)));
    let marks = (0..simulation.values.len() as i64).map(mark).collect();
    Ok((simulation, marks, Clock::Civil))
}

fn injected(
    path: &Path,
    args: &SimulateArgs,
    traffic: &Traffic,
) -> Result<(Simulation, Vec<Mark>, Clock)> {
    let table = files::read(path, &args.columns.options(&args.reading))?;
    table.notes.iter().for_each(|note| say("note", note));
    let input = match &table.series[..] {
        [input] if input.header().channels.len() == 1 => input,
        [_] => {
            bail!("{} has several columns of values; choose one with --value", files::label(path))
        }
        _ => bail!("{} holds several series, but --into takes one", files::label(path)),
    };
    let mut rows: Vec<(Mark, f64)> = input.rows().map(|(at, values)| (at, values[0])).collect();
    rows.sort_by_key(|(at, _)| at.time);
    let (marks, values): (Vec<Mark>, Vec<f64>) = rows.into_iter().unzip();
    let simulation =
        traffic.anomalies.inject(values, marks.len() / CLEAN_SHARE, args.noise, args.seed);
    Ok((simulation.with_context(|| files::label(path))?, marks, input.header().clock))
}
