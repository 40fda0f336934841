//! Choosing the number of clusters.
//!
//! Caliński and Harabasz's ratio picks the number. Rousseeuw's silhouette only says whether there
//! are clusters at all: left to pick, it splits a few anomalies into "up" and "down" and stops.

use anomalon_support::robust;

use crate::points::{Points, distinct, nearest, squared_distance};
use crate::{Params, seeding};

/// The silhouette takes every pair of points, so the number is chosen on at most this many.
const SAMPLE: usize = 400;
/// Restarts for each number tried. The number that wins is then fitted in full.
const RESTARTS: usize = 3;
/// Kaufman and Rousseeuw read a mean silhouette at or below this as no structure at all.
const NO_STRUCTURE: f64 = 0.25;

pub(crate) fn best(points: &Points<'_>, params: &Params) -> usize {
    let taken = points.len().min(SAMPLE);
    // Steps of the golden ratio never fall in with a repeating order of kinds.
    let pick = |i: usize| (i as f64 * 0.618_033_988_749_895).fract() * points.len() as f64;
    let sample: Vec<&[f64]> = if taken == points.len() {
        points.to_vec()
    } else {
        (0..taken).map(|i| points[pick(i) as usize]).collect()
    };
    let params = Params { restarts: params.restarts.min(RESTARTS), ..params.clone() };
    let different = distinct(&sample, params.max_count);
    let are_apart = |centres: &[Vec<f64>]| {
        (1..centres.len())
            .all(|c| nearest(&centres[c], &centres[..c]).1 >= params.resolution.powi(2))
    };
    if taken <= 2 {
        // Two points say nothing of how wide a cluster is.
        let centres: Vec<Vec<f64>> = sample.iter().map(|point| point.to_vec()).collect();
        return if are_apart(&centres) { different } else { 1 };
    }
    let total = scatter(&sample);
    let mut best = (1, 0.0);
    for count in 2..=different.min(taken.div_ceil(2)) {
        let centres = seeding::best_run(&sample, count, &params).centres;
        let (labels, squares): (Vec<usize>, Vec<f64>) =
            sample.iter().map(|point| nearest(point, &centres)).unzip();
        let within: f64 = squares.iter().sum();
        let ratio = (total - within) / (count - 1) as f64 / (within / (taken - count) as f64);
        if ratio > best.1
            && are_apart(&centres)
            && silhouette(&sample, &labels, count) > NO_STRUCTURE
        {
            best = (count, ratio);
        }
    }
    best.0
}

/// The sum of squared distances from the mean.
fn scatter(points: &Points<'_>) -> f64 {
    let along = |axis: usize| {
        let mean = robust::mean(points.iter().map(|point| point[axis])).unwrap_or(0.0);
        points.iter().map(|point| (point[axis] - mean).powi(2)).sum::<f64>()
    };
    (0..points[0].len()).map(along).sum()
}

/// The mean silhouette of the points that have company in their cluster, with each lone point
/// counted as zero.
fn silhouette(points: &Points<'_>, labels: &[usize], count: usize) -> f64 {
    let mut sizes = vec![0.0; count];
    labels.iter().for_each(|&label| sizes[label] += 1.0);
    let of_point = |(point, &own): (&&[f64], &usize)| {
        let mut sums = vec![0.0; count];
        for (other, &label) in points.iter().zip(labels) {
            sums[label] += squared_distance(point, other).sqrt();
        }
        let within = sums[own] / (sizes[own] - 1.0);
        let others = (0..count).filter(|&label| label != own && sizes[label] > 0.0);
        let between = others.map(|label| sums[label] / sizes[label]).fold(f64::INFINITY, f64::min);
        let score = (between - within) / between.max(within);
        if score.is_finite() { score } else { 0.0 }
    };
    points.iter().zip(labels).map(of_point).sum::<f64>() / points.len() as f64
}
