//! Fuzzy c-means with m = 2, for a set number of iterations.

use anomalon::fcm_ecdf::{Clusters, Params};
use anyhow::{Result, ensure};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::{Load, Timed, Work};

const POINTS: usize = 100_000;
const WIDTH: usize = 20;
const CLUSTERS: usize = 16;
/// About what a fit to the default tolerance takes.
const ITERATIONS: usize = 30;

/// Its answer is the centres' coordinates in ascending order, as the numbering of clusters is free.
pub fn work() -> Result<Work> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut near = |centre: &[f64], reach: f64| -> Vec<f64> {
        centre.iter().map(|x| x + rng.random_range(-reach..reach)).collect()
    };
    let kinds: Vec<Vec<f64>> = (0..CLUSTERS).map(|_| near(&[0.0; WIDTH], 1.0)).collect();
    let points: Vec<Vec<f64>> = (0..POINTS).map(|i| near(&kinds[i % CLUSTERS], 0.3)).collect();
    let start: Vec<Vec<f64>> = (0..CLUSTERS).map(|_| near(&[0.0; WIDTH], 1.0)).collect();
    let mut params = Params::published();
    (params.max_iterations, params.tolerance) = (ITERATIONS, 0.0);
    Ok(Work {
        name: format!("c-means, {POINTS} × {WIDTH}, {CLUSTERS} clusters, an iteration"),
        given: json!({ "points": points, "start": start, "iterations": ITERATIONS }),
        // A multiply-add for the distances, and one for the centres.
        load: Some(Load {
            operations: (2 * POINTS * WIDTH * CLUSTERS) as f64,
            bytes: (8 * POINTS * WIDTH) as f64,
            footprint: 8 * POINTS * WIDTH,
        }),
        run: Box::new(move || {
            Timed::of(ITERATIONS, || {
                let clusters = Clusters::fit_from(&params, &points, &start)?;
                ensure!(clusters.report().iterations == ITERATIONS, "the fit ended early");
                let mut coordinates = clusters.centres().concat();
                coordinates.sort_by(f64::total_cmp);
                Ok(coordinates)
            })
        }),
    })
}
