//! Bezdek's alternating updates.
//!
//! Equation 6 of He, Leslie and Grant drops the exponent from the centres' weights, and their
//! equation 7 mixes its indices. These are the standard updates, which minimise their equation 5.

use crate::Params;
use crate::blocks::Blocks;

/// Vectors of one length.
pub(crate) type Points<'a> = [&'a [f64]];

#[derive(Debug, Clone)]
pub(crate) struct Run {
    pub centres: Vec<Vec<f64>>,
    pub objective: f64,
    pub iterations: usize,
    pub converged: bool,
}

#[inline]
pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    // Four sums, so that none waits for the last addition.
    let ((a, rest), (b, other)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let add = |sums: [f64; 4], (a, b): (&[f64; 4], &[f64; 4])| {
        std::array::from_fn(|i| sums[i] + (a[i] - b[i]).powi(2))
    };
    let sums = a.iter().zip(b).fold([0.0; 4], add);
    sums.into_iter().chain(rest.iter().zip(other).map(|(a, b)| (a - b).powi(2))).sum()
}

/// The index of the centre nearest to `point`, and the squared distance to it.
pub(crate) fn nearest(point: &[f64], centres: &[Vec<f64>]) -> (usize, f64) {
    let distances = centres.iter().map(|centre| squared_distance(point, centre)).enumerate();
    distances.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, f64::INFINITY))
}

/// The usual exponents are whole numbers and halves, which need no `powf`.
#[inline(always)]
pub(crate) fn power(base: f64, exponent: f64) -> f64 {
    match exponent {
        1.0 => base,
        1.5 => base * base.sqrt(),
        2.0 => base * base,
        _ => base.powf(exponent),
    }
}

/// Writes the memberships of `point`, and returns its part of the objective.
pub(crate) fn memberships(point: &[f64], centres: &[Vec<f64>], m: f64, out: &mut Vec<f64>) -> f64 {
    out.clear();
    out.extend(centres.iter().map(|centre| squared_distance(point, centre)));
    share_out(out, m)
}

/// Turns a point's squared distances into its memberships, and returns its part of the objective.
pub(crate) fn share_out(out: &mut [f64], m: f64) -> f64 {
    // Ratios to the least distance are at most 1, so nothing overflows however near m is to 1,
    // and a point on a centre belongs wholly to it.
    let least = out.iter().fold(f64::INFINITY, |least, &own| if own < least { own } else { least });
    out.iter_mut().for_each(|share| *share = if *share == least { 1.0 } else { least / *share });
    if m != 2.0 {
        out.iter_mut().for_each(|share| *share = power(*share, 1.0 / (m - 1.0)));
    }
    let total: f64 = out.iter().sum();
    let scale = total.recip();
    out.iter_mut().for_each(|share| *share *= scale);
    least * total / power(total, m)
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
    fn memberships_and_objective_follow_the_textbook_formulas() {
        let centres = [vec![0.0, 0.0], vec![3.0, 1.0], vec![-1.0, 4.0]];
        let point = [0.7, 1.9];
        let distances = centres.each_ref().map(|centre| squared_distance(&point, centre).sqrt());
        for m in [1.2, 1.5, 2.0, 3.0] {
            let mut shares = Vec::new();
            let objective = memberships(&point, &centres, m, &mut shares);
            let plain = distances.map(|own| {
                1.0 / distances.iter().map(|other| (own / other).powf(2.0 / (m - 1.0))).sum::<f64>()
            });
            assert!(squared_distance(&shares, &plain) < 1e-24);
            let sum: f64 = plain.iter().zip(distances).map(|(u, d)| u.powf(m) * d * d).sum();
            assert!((objective - sum).abs() < 1e-12);
        }
    }
}
