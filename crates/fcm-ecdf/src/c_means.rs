//! Bezdek's alternating updates.
//!
//! Equation 6 of He, Leslie and Grant drops the exponent from the centres' weights, and their
//! equation 7 mixes its indices. These are the standard updates, which minimise their equation 5.

use anomalon_core::Assignment;

use crate::Params;
use crate::blocks::Blocks;
use crate::lanes::power;
use crate::points::{self, Points, squared_distance};

#[derive(Debug, Clone)]
pub(crate) struct Run {
    pub centres: Vec<Vec<f64>>,
    pub objective: f64,
    pub iterations: usize,
    pub converged: bool,
}

/// Writes the memberships of `point`, and returns its nearest cluster and the squared distance to it.
pub(crate) fn memberships(
    point: &[f64],
    centres: &[Vec<f64>],
    m: f64,
    out: &mut Vec<f64>,
) -> (Assignment, f64) {
    out.clear();
    out.extend(centres.iter().map(|centre| squared_distance(point, centre)));
    memberships_from(out, m)
}

/// As [`memberships`], with `out` holding the squared distances at first.
#[inline(always)]
pub(crate) fn memberships_from(out: &mut [f64], m: f64) -> (Assignment, f64) {
    let (cluster, least) = points::least(out.iter().copied());
    // Ratios to the least distance are at most 1, so nothing overflows however near m is to 1,
    // and a point on a centre belongs wholly to it.
    out.iter_mut().for_each(|share| *share = if *share == least { 1.0 } else { least / *share });
    if m != 2.0 {
        out.iter_mut().for_each(|share| *share = power(*share, 1.0 / (m - 1.0)));
    }
    let total: f64 = out.iter().sum();
    let scale = total.recip();
    out.iter_mut().for_each(|share| *share *= scale);
    (Assignment::new(cluster, out[cluster]), least)
}

/// The centres that each point's memberships, from `weigh`, call for. A cluster that has no
/// weight keeps its `previous` centre.
pub(crate) fn centres(
    points: &Points<'_>,
    previous: &[Vec<f64>],
    m: f64,
    mut weigh: impl FnMut(&[f64], &mut Vec<f64>),
) -> Vec<Vec<f64>> {
    let mut moves = vec![(vec![0.0; points[0].len()], 0.0); previous.len()];
    let mut shares = Vec::new();
    for point in points {
        weigh(point, &mut shares);
        for (((sum, total), &share), centre) in moves.iter_mut().zip(&shares).zip(previous) {
            let weight = power(share, m);
            *total += weight;
            for ((sum, x), from) in sum.iter_mut().zip(*point).zip(centre) {
                *sum += weight * (x - from);
            }
        }
    }
    let moved = |((sum, total), centre): (&(Vec<f64>, f64), &Vec<f64>)| {
        let total = total.max(f64::MIN_POSITIVE);
        centre.iter().zip(sum).map(|(from, sum)| from + sum / total).collect()
    };
    moves.iter().zip(previous).map(moved).collect()
}

/// Iterates from the centres `start`.
pub(crate) fn run(blocks: &Blocks, start: Vec<Vec<f64>>, params: &Params) -> Run {
    let mut run = Run { centres: start, objective: f64::INFINITY, iterations: 0, converged: false };
    let mut last_gain = 0.0;
    loop {
        let (objective, next) = blocks.step(pulp::Arch::new(), &run.centres, params.fuzziness);
        let gain = run.objective - objective;
        // Gains that are small but growing are the slow escape from a random start.
        run.converged = gain <= params.tolerance * objective && (gain <= 0.0 || gain < last_gain);
        last_gain = if gain.is_finite() { gain } else { 0.0 };
        run.objective = objective;
        if run.converged || run.iterations == params.max_iterations {
            return run;
        }
        run.centres = next;
        run.iterations += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memberships_follow_the_textbook_formula() {
        let centres = [vec![0.0, 0.0], vec![3.0, 1.0], vec![-1.0, 4.0]];
        let point = [0.7, 1.9];
        let distances = centres.each_ref().map(|centre| squared_distance(&point, centre).sqrt());
        for m in [1.2, 1.5, 2.0, 3.0] {
            let mut shares = Vec::new();
            let (nearest, squared) = memberships(&point, &centres, m, &mut shares);
            let plain = distances.map(|own| {
                1.0 / distances.iter().map(|other| (own / other).powf(2.0 / (m - 1.0))).sum::<f64>()
            });
            assert!(squared_distance(&shares, &plain) < 1e-24);
            assert_eq!((nearest, squared.sqrt()), (Assignment::new(0, shares[0]), distances[0]));
        }
    }
}
