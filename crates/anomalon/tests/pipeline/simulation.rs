//! The paper's experiment: 105 days of simulated traffic, on ten seeds and four daily curves.

use anomalon::simulate::{Curve, Traffic};
use anomalon::{Clock, Config, Header, Input, Mark, Method, Pipeline, Time, Train};
use anomalon_eval::Agreement;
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
    let kind = |number: usize| (1..=COLLECTIVE_TYPES).contains(&number).then_some(number);
    let clustered = judged().filter_map(|(row, number)| Some((kind(number), row.cluster?)));
    let accuracy = Agreement::of(clustered).accuracy().unwrap();
    [100.0 * flagged(1..=16), 100.0 * flagged(0..=0), 40.0 * flagged(17..=20), accuracy]
}

#[test]
fn our_version_meets_its_targets_on_every_curve() {
    let mut config = Config::default();
    config.train = Train::Rows(TRAIN);
    config.clusters.count = Some(COLLECTIVE_TYPES);
    let curves = [Curve::Residential, Curve::Office, Curve::Commuter, Curve::Sine];
    let strict = curves.map(|curve| (Method::NarxScapa, curve));
    for (method, curve) in [(Method::Auto, Curve::Residential)].into_iter().chain(strict) {
        config.method = method;
        let runs: Vec<[f64; 4]> =
            (1..=10).into_par_iter().map(|seed| figures(&config, &curve, seed)).collect();
        let mean =
            [0, 1, 2, 3].map(|figure| runs.iter().map(|run| run[figure]).sum::<f64>() / 10.0);
        let [collective, normal, points, accuracy] = mean;
        assert!(
            collective >= 94.0 && normal <= 0.3 && points >= 32.0 && accuracy >= 0.9,
            "{method:?}, {curve:?}: {mean:?}"
        );
    }
}
