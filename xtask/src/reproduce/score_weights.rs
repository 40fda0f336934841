//! What each part of the automatic method's score is worth, and how well weights chosen on some of
//! TSB-AD's source sets do on another.

use std::collections::BTreeSet;

use anomalon::{Config, Detector, Pipeline};
use anomalon_eval::Areas;
use anomalon_suites::Case;
use anomalon_support::robust;
use anyhow::{Context, Result, anyhow};
use rayon::prelude::*;

use super::benchmarks::share;
use super::page::Page;
use super::text::Text;

/// The weights of the shape, of the row and of the level.
type Weights = [f64; 3];

const DEFAULT: Weights = [1.0; 3];
/// Each weight is tried at these multiples of its default.
const STEPS: [f64; 4] = [0.0, 0.4, 1.0, 2.5];

pub(super) fn show(page: &mut Page, cases: &[Case]) -> Result<()> {
    let grid: Vec<Weights> = (0..STEPS.len().pow(3))
        .map(|point| [0, 1, 2].map(|axis| STEPS[point / STEPS.len().pow(axis) % STEPS.len()]))
        .collect();
    let areas: Vec<Vec<f64>> =
        cases.par_iter().map(|case| vus_pr(case, &grid)).collect::<Result<_>>()?;
    let sources: Vec<&str> = cases.iter().map(|c| c.name.split('_').nth(1).unwrap_or("")).collect();
    let mean = |point: usize, has: &dyn Fn(&str) -> bool| {
        robust::mean(areas.iter().zip(&sources).filter(|(_, s)| has(s)).map(|(own, _)| own[point]))
    };
    let point = |weights: Weights| grid.iter().position(|&own| own == weights).unwrap_or(0);

    page.heading("The parts of the score");
    let variants = [
        ("everything", DEFAULT),
        ("no distance to the nearest window", [0.0, 1.0, 1.0]),
        ("no distance of the row from the median", [1.0, 0.0, 1.0]),
        ("no distance of the window from the median", [1.0, 1.0, 0.0]),
        ("SCAPA's part alone", [0.0; 3]),
    ];
    let row = |(name, weights): (&str, Weights)| {
        vec![name.into(), share(mean(point(weights), &|_| true))]
    };
    page.table(&["", "TSB-AD VUS-PR"], variants.map(row));

    let (mut rows, mut total) = (Vec::new(), 0.0);
    for source in sources.iter().copied().collect::<BTreeSet<_>>() {
        let elsewhere = |point: usize| mean(point, &|own| own != source).unwrap_or(0.0);
        let chosen =
            (0..grid.len()).max_by(|&a, &b| elsewhere(a).total_cmp(&elsewhere(b))).unwrap_or(0);
        let (count, here) =
            (sources.iter().filter(|&&own| own == source).count(), |own: &str| own == source);
        total += count as f64 * mean(chosen, &here).unwrap_or(0.0);
        // With few series, the choice of weights shows in full.
        let figure = |point: usize| Text::number(mean(point, &here), 2, 0.1);
        rows.push(vec![
            source.into(),
            count.to_string().into(),
            figure(point(DEFAULT)),
            figure(chosen),
        ]);
    }
    page.heading("Leaving source sets out");
    page.say(
        Text::from(format!(
            "For each source set, the three weights are chosen from {} combinations on all the other sets. The mean VUS-PR \
             over the series left out is ",
            grid.len()
        ))
        .then(share(Some(total / cases.len() as f64)))
        .then(
            ". Which parts the score has was decided with every set in view, so expect somewhat less on new data, and \
             far less on a mix with more of the sets that score low here.",
        ),
    );
    page.table(&["source set", "series", "default weights", "weights chosen without it"], rows);
    Ok(())
}

/// The VUS-PR of `case` at each point of `grid`. The score is linear in the weights, so four runs
/// of the detector give them all.
fn vus_pr(case: &Case, grid: &[Weights]) -> Result<Vec<f64>> {
    let scores = |weights: Weights| -> Result<Vec<f64>> {
        let mut config = Config::default();
        let auto = &mut config.auto;
        [auto.shape_weight, auto.row_weight, auto.level_weight] = weights;
        let verdicts =
            Pipeline::new(&config)?.judge(&case.input, case.train).map_err(|e| anyhow!(e))?;
        Ok(verdicts.iter().map(|verdict| verdict.score.unwrap_or(f64::NAN)).collect())
    };
    let none = scores([0.0; 3])?;
    let alone = [scores([1.0, 0.0, 0.0])?, scores([0.0, 1.0, 0.0])?, scores([0.0, 0.0, 1.0])?];
    let (labels, window) = (case.labels(), case.vus_window.context("no window for VUS")?);
    let at = |weights: &Weights| {
        let score = |(row, none): (usize, &f64)| {
            none + alone.iter().zip(weights).map(|(own, w)| w * (own[row] - none)).sum::<f64>()
        };
        let scores: Vec<f64> = none.iter().enumerate().map(score).collect();
        Ok(Areas::vus(&labels, &scores, window)?.context("no anomaly for VUS")?.pr)
    };
    grid.iter().map(at).collect()
}
