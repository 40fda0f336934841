//! The automatic method: the simulation, and clean series.

use anomalon::simulate::{Clean, Traffic};
use anomalon::{Config, Method, Pipeline};
use anomalon_suites::Case;
use anyhow::Result;
use rayon::prelude::*;

use super::lab::{HEADLINE, Lab, Run, SEEDS, Version, headline, over};
use super::page::Page;
use super::text::Text;

const CLEAN_ROWS: usize = 50_000;

pub(super) fn run(_lab: &Lab) -> Result<Page> {
    let mut page = Page::new("The automatic method");
    page.say(
        "[The method](../auto.md), with one configuration throughout. Its scores on public data are under \
         [benchmarks](benchmarks.md).",
    );
    simulation(&mut page)?;
    clean(&mut page)?;
    Ok(page)
}

fn simulation(page: &mut Page) -> Result<()> {
    let mut config = Version::Ours.config();
    config.method = Method::Auto;
    let runs = Run::each_seed(&Traffic::default(), &config)?;
    let delay = |run: &Run| run.median_delay(1..=u8::MAX);
    page.heading("The simulation");
    page.say("The delay is from an anomaly's first row to its first alert. A row is a minute.");
    let titles = [&HEADLINE[..], &["median delay, rows"]].concat();
    page.table(&titles, [[headline("auto", &runs), vec![over(&runs, 1, delay)]].concat()]);
    Ok(())
}

fn clean(page: &mut Page) -> Result<()> {
    page.heading("Clean series");
    page.say(format!(
        "{CLEAN_ROWS} rows with no anomaly, at one a minute, with no options. Each figure is the worst of {SEEDS} seeds. \
         The targets are 3 alerts and 0.5%."
    ));
    let kinds = [
        ("Gaussian", Clean::Gaussian),
        ("Student's t, 3 degrees of freedom", Clean::HeavyTailed),
        ("Poisson, mean 0.3", Clean::Counts),
        ("AR(1) at 0.95", Clean::Correlated),
        ("a daily cycle whose noise grows with it", Clean::Daily),
    ];
    let row = |(name, kind): (&str, Clean)| {
        let figures = |seed: u64| {
            let input = Case::of_minutes(&kind.generate(CLEAN_ROWS, seed));
            let detection = Pipeline::new(&Config::default())?.detect(&input)?;
            let alerts = detection.rows.iter().filter(|row| row.alert >= 0.5).count();
            let flagged = detection.rows.iter().filter(|row| row.anomaly).count();
            let percent = 100.0 * flagged as f64 / CLEAN_ROWS as f64;
            Ok([alerts as f64, percent, detection.events.len() as f64])
        };
        let seeds: Vec<[f64; 3]> =
            (1..=SEEDS).into_par_iter().map(figures).collect::<Result<_>>()?;
        let worst = |figure: usize, places: usize, tolerance: f64| {
            Text::number(seeds.iter().map(|s| s[figure]).reduce(f64::max), places, tolerance)
        };
        Ok(vec![name.into(), worst(0, 0, 0.0), worst(1, 2, 0.13), worst(2, 0, 2.0)])
    };
    let rows: Vec<_> = kinds.into_iter().map(row).collect::<Result<_>>()?;
    page.table(&["noise", "alerts of 0.5 or more", "rows flagged, %", "events"], rows);
    Ok(())
}
