//! The paper's experiment: 105 days of simulated traffic, on ten seeds and four daily curves.
//!
//! With `-- --nocapture --include-ignored` it prints the table in `docs/narx-scapa.md`.

use anomalon::simulate::{Curve, Traffic};
use anomalon::{Clock, Config, Header, Input, Mark, Pipeline, Preset, Time, Train};
use pathfinding::prelude::{Matrix, kuhn_munkres};
use rayon::prelude::*;

const TRAIN: usize = 7200;
const COLLECTIVE_TYPES: usize = 16;

/// Percent of collective rows found, percent of normal rows flagged, points found of 40, and
/// cluster accuracy.
fn figures(config: &Config, curve: &Curve, seed: u64) -> [f64; 4] {
    let mut traffic = Traffic::default();
    traffic.curve = curve.clone();
    let simulation = traffic.generate(seed).unwrap();
    let mut input = Input::new(Header::new("traffic", ["value"], Clock::Utc));
    for (row, &value) in (0..).zip(&simulation.values) {
        input.push(Mark::new(row, Some(Time::from_seconds(60 * row as i64))), &[value]).unwrap();
    }
    let rows = Pipeline::new(config).unwrap().detect(&input).unwrap().rows;

    let judged = || rows.iter().zip(simulation.types.iter().map(|&t| usize::from(t))).skip(TRAIN);
    let flagged = |types: std::ops::RangeInclusive<usize>| {
        let of_types = || judged().filter(|(_, number)| types.contains(number));
        of_types().filter(|(row, _)| row.anomaly).count() as f64 / of_types().count() as f64
    };
    // The share of clustered rows whose cluster is their type's, under the best one-to-one match.
    // Normal rows in a cluster count as wrong.
    let mut counts = Matrix::new(COLLECTIVE_TYPES, COLLECTIVE_TYPES, 0_i64);
    for (row, number) in judged().filter(|(_, number)| (1..=COLLECTIVE_TYPES).contains(number)) {
        if let Some(cluster) = row.cluster {
            counts[(cluster - 1, number - 1)] += 1;
        }
    }
    let clustered = judged().filter(|(row, _)| row.cluster.is_some()).count();
    let accuracy = kuhn_munkres(&counts).0 as f64 / clustered as f64;
    [100.0 * flagged(1..=16), 100.0 * flagged(0..=0), 40.0 * flagged(17..=20), accuracy]
}

fn mean_figures(name: &str, config: &Config, curve: &Curve) -> [f64; 4] {
    let runs: Vec<[f64; 4]> =
        (1..=10).into_par_iter().map(|seed| figures(config, curve, seed)).collect();
    let mean = [0, 1, 2, 3].map(|figure| runs.iter().map(|run| run[figure]).sum::<f64>() / 10.0);
    println!(
        "| {name}, {curve:?} | {:.1}% | {:.2}% | {:.1} | {:.2} |",
        mean[0], mean[1], mean[2], mean[3]
    );
    mean
}

#[test]
fn our_version_meets_its_targets_on_every_curve() {
    let mut config = Config::default();
    config.train = Train::Rows(TRAIN);
    config.clusters.count = Some(COLLECTIVE_TYPES);
    for curve in [Curve::Residential, Curve::Office, Curve::Commuter, Curve::Sine] {
        let [collective, normal, points, accuracy] = mean_figures("narx-scapa", &config, &curve);
        assert!(collective >= 93.0 && normal <= 0.3 && points >= 32.0 && accuracy >= 0.85);
    }
}

#[test]
#[ignore = "trains ten networks to the end"]
fn the_preset_finds_what_the_paper_did() {
    let [collective, _, points, _] =
        mean_figures("bt", &Config::preset(Preset::Bt), &Curve::Residential);
    assert!(collective >= 83.1 && points >= 30.0);
}
