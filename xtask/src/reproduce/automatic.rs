//! The automatic method: the simulation, clean series, and what each of its parts is worth.

use anomalon::simulate::{Clean, Traffic};
use anomalon::{Config, Detector, Method, Pipeline};
use anomalon_eval::NabProfile;
use anomalon_suites::{Case, Suite};
use anyhow::Result;
use rayon::prelude::*;

use super::benchmarks::{nab_score, share};
use super::lab::{HEADLINE, Lab, Run, SEEDS, Version, headline, over};
use super::page::Page;
use super::score_weights;
use super::text::Text;

const CLEAN_ROWS: usize = 50_000;
/// The ablation runs on this many seeds of the simulation.
const ABLATION_SEEDS: usize = 2;
/// And on one in so many of the web metrics.
const ABLATION_WEB: usize = 3;

/// Each variant beside those that lack a source of evidence, and the settings that make it.
const VARIANTS: [(&str, &[(&str, &str)]); 6] = [
    ("with `mpstream` too", &[("auto.mpstream", "true")]),
    ("with `fuzzy-spc` too", &[("auto.fuzzy_spc", "true")]),
    ("no runs from SCAPA", &[("scapa.collective_penalty", "1e12")]),
    ("no season", &[("seasonal.periods", "[]")]),
    ("one linear lag for the network", &[("narx.hidden", "0"), ("narx.lags", "1")]),
    ("`--method narx-scapa`", &[("method", "narx-scapa")]),
];

pub(super) fn run(lab: &Lab) -> Result<Page> {
    let mut page = Page::new("The automatic method");
    page.say(
        "[The method](../auto.md), with one configuration throughout. Its scores on public data are under \
         [benchmarks](benchmarks.md).",
    );
    simulation(&mut page)?;
    clean(&mut page)?;
    let tsb_ad = Suite::TsbAd.load(&lab.data)?;
    ablation(&mut page, lab, &tsb_ad)?;
    score_weights::show(&mut page, &tsb_ad)?;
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

fn ablation(page: &mut Page, lab: &Lab, tsb_ad: &[Case]) -> Result<()> {
    let (nab, skab) = (Suite::Nab.load(&lab.data)?, Suite::Skab.load(&lab.data)?);
    let simulated = &Suite::Simulation.load(&lab.data)?[..ABLATION_SEEDS];
    let web: Vec<Case> = Suite::Web.load(&lab.data)?.into_iter().step_by(ABLATION_WEB).collect();
    let cloud = Suite::Cloud.load(&lab.data)?;
    let row = |name: &str, detector: &dyn Detector| -> Result<Vec<Text>> {
        let nab = Suite::Nab.score(&nab, detector)?.nab.unwrap_or_default();
        let tsb_ad = Suite::TsbAd.score(tsb_ad, detector)?;
        let skab = Suite::Skab.score(&skab, detector)?.rows;
        let simulation = Suite::Simulation.score(simulated, detector)?.rows;
        let incidents = |suite: Suite, cases: &[Case]| -> Result<Text> {
            Ok(Text::number(
                suite.score(cases, detector)?.incidents.and_then(|own| own.f1()),
                2,
                0.02,
            ))
        };
        Ok(vec![
            name.into(),
            incidents(Suite::Web, &web)?,
            incidents(Suite::Cloud, &cloud)?,
            nab_score(nab.best(NabProfile::Standard).map(|best| best.1)),
            nab_score(nab.score(NabProfile::Standard, 0.5)),
            share(tsb_ad.mean_vus().map(|vus| vus.1)),
            share(skab.f1()),
            share(skab.false_alarm_rate()),
            share(simulation.f1()),
        ])
    };
    let everything = Pipeline::new(&Config::default())?;
    let mut rows = vec![row("everything", &everything)?];
    for (evidence, without) in everything.ablations() {
        rows.push(row(&format!("no `{evidence}` source"), &without)?);
    }
    for (name, settings) in VARIANTS {
        let mut config = Config::default();
        settings.iter().try_for_each(|(key, value)| config.set(key, value))?;
        rows.push(row(name, &Pipeline::new(&config)?)?);
    }
    page.heading("Ablation");
    page.say(format!(
        "One part is taken out or added at a time. The simulation has {ABLATION_SEEDS} seeds here, and `web` one series in {ABLATION_WEB}."
    ));
    page.table(
        &[
            "",
            "web F1",
            "cloud F1",
            "NAB, best",
            "NAB at 0.5",
            "TSB-AD VUS-PR",
            "SKAB F1",
            "SKAB false alarms",
            "simulation F1",
        ],
        rows,
    );
    Ok(())
}
