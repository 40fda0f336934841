//! Where a row's time and a series' bytes go. Each stage is run alone, or is what one method adds to another.

use std::hint::black_box;

use anomalon::scapa::{self, Scapa};
use anomalon::seasonal::{self, Baseline};
use anomalon::{Config, Method, Pipeline, Span};
use anomalon_benches::Timed;
use anomalon_io::{Options, Reader};
use anyhow::Result;

use super::heap::{self, DAY};
use super::race::TURNS;
use super::races::{DAYS, simulated};
use super::section::{Section, shown};

pub(super) const HEADING: &str = "\n## Where the time and the bytes go\n";

/// As many as the warm-up has.
const TRAINING: usize = 3 * DAY;
/// As `anomalon detect` has it.
const LOOKAHEAD: usize = 100_000;

/// The seconds for a row, and the KiB held.
type Cost = [f64; 2];

/// Its part of the page. It has no target.
pub(super) fn section() -> Result<Section> {
    let (table, mut options) = (simulated(DAYS)?, Options::default());
    options.lookahead = Some(LOOKAHEAD);
    let open = || anyhow::Ok(Reader::from_file(table.reopen()?, &options)?);
    let input = open()?.into_table()?.series.remove(0);
    let values: Vec<f64> = input.rows().map(|(_, own)| own[0]).collect();
    let reading = best(|| {
        let mut reader = open()?;
        while black_box(reader.next_row()?).is_some() {}
        Ok(())
    })?;

    let step = Some(Span::from_seconds(60));
    let fit = || Ok(Baseline::fit(&seasonal::Params::default(), &values[..TRAINING], step)?);
    let profile = cost(fit, |own, row| {
        values[row..=row].iter().filter(|_| row >= TRAINING).for_each(|&value| {
            black_box(own.predict());
            own.observe(value, false);
        });
        Ok(())
    })?;
    let residuals = seasonal::residuals(&seasonal::Params::default(), &values)?;
    let fit = || Ok(Scapa::fit(&scapa::Params::default(), &[&residuals[..TRAINING]])?);
    let segments = cost(fit, |own, row| Ok(own.push(&residuals[row..=row]).map(drop)?))?;

    let pipeline = |method: Method| Pipeline::new(&Config::default().with_method(method));
    let [paper, auto] = [Method::NarxScapa, Method::Auto].map(|method| {
        let pipeline = pipeline(method)?;
        cost(|| heap::stream(&pipeline, 1), |own, row| heap::push(own, row, &values[row..=row]))
    });
    let (paper, auto, mut pipeline) = (paper?, auto?, pipeline(Method::Auto)?);
    let found = pipeline.detect(&input)?.events;
    let clustering = best(|| Ok(pipeline.cluster(&mut found.clone()).map(drop)?))?;

    let stages = [
        ("Reading CSV", "`Reader` alone", [reading, 0.0]),
        (
            "The seasonal profile, with its search for periods and four weeks of history",
            "`Baseline` alone",
            profile,
        ),
        ("SCAPA, with its standardisation", "`Scapa` alone", segments),
        (
            "Those two with the network, the history to relearn from, the rows that are not final, and events",
            "A stream of `narx-scapa`",
            paper,
        ),
        (
            "Evidence, the choice of model, and the calendar",
            "What `auto` adds to `narx-scapa`",
            [auto[0] - paper[0], auto[1] - paper[1]],
        ),
        ("Clustering", "`Pipeline::cluster` alone", [clustering, 0.0]),
        ("All", "", [reading + auto[0] + clustering, auto[1]]),
    ];
    let line = |&(name, how, [seconds, size]): &(&str, &str, Cost)| {
        let size = if size > 0.0 { format!("{size:.0}") } else { "–".to_owned() };
        format!("| {name} | {how} | {} | {size} |\n", shown(seconds))
    };
    let text = format!(
        "{HEADING}\n`cargo xtask bench --only stages` writes this section alone, from {DAYS} days of simulated minutes with a daily \
         cycle. Times are the best of {TURNS} runs, and include every fit. A stage that runs alone is told of no anomaly, and so does other work than in a stream. Sizes are the mean on the heap once the history is full.\n\n\
         | stage | measured as | time for a row | KiB for a series |\n|---|---|---|---|\n{}",
        stages.iter().map(line).collect::<String>()
    );
    Ok((text, Ok(())))
}

/// That of the thing that `start` makes, which has to `take` each row.
fn cost<T>(
    start: impl Fn() -> Result<T>,
    take: impl Fn(&mut T, usize) -> Result<()>,
) -> Result<Cost> {
    let seconds = best(|| {
        let mut thing = start()?;
        (0..DAYS * DAY).try_for_each(|row| take(&mut thing, row))
    })?;
    Ok([seconds, heap::held(DAYS * DAY, start, take)?.mean])
}

/// The least seconds for a row, of `work` on them all.
fn best(mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    (0..TURNS).try_fold(f64::INFINITY, |least, _| {
        Ok(least.min(Timed::of(DAYS * DAY, || work().map(|()| Vec::new()))?.seconds))
    })
}
