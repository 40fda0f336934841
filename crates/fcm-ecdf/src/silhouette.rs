//! Choosing the number of clusters by Rousseeuw's silhouette.

use crate::c_means::{Points, nearest, squared_distance};
use crate::clusters::distinct;
use crate::{Params, seeding};

/// The silhouette takes every pair of points, so the number is chosen on at most this many.
const SAMPLE: usize = 400;
/// Restarts for each number tried. The number that wins is then fitted in full.
const RESTARTS: usize = 3;
/// Kaufman and Rousseeuw read a mean silhouette at or below this as no structure at all.
const NO_STRUCTURE: f64 = 0.25;

pub(crate) fn best_count(points: &Points<'_>, params: &Params) -> usize {
    let taken = points.len().min(SAMPLE);
    // Steps of the golden ratio never fall in with a repeating order of kinds.
    let pick = |i: usize| (i as f64 * 0.618_033_988_749_895).fract() * points.len() as f64;
    let sample: Vec<&[f64]> = if taken == points.len() {
        points.to_vec()
    } else {
        (0..taken).map(|i| points[pick(i) as usize]).collect()
    };
    let params = Params { restarts: params.restarts.min(RESTARTS), ..params.clone() };
    let most = params.max_count.min(distinct(&sample)).min(taken - 1);
    let mut best = (1, NO_STRUCTURE);
    for count in 2..=most {
        let centres = seeding::best_run(&sample, count, &params).centres;
        let labels: Vec<usize> = sample.iter().map(|point| nearest(point, &centres).0).collect();
        let score = silhouette(&sample, &labels, count);
        if score > best.1 {
            best = (count, score);
        }
    }
    best.0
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
