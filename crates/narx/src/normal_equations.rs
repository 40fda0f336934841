//! JᵀWJ and JᵀWe, without the Jacobian's repetitions.
//!
//! The derivative by unit u's weight on input i is a slope sᵤ times the input xᵢ. So an entry of JᵀJ
//! is Σ sᵤsᵥ·xᵢxⱼ, which is the same for (u, v) as for (v, u) and for (i, j) as for (j, i). One
//! product of pairs of slopes by pairs of inputs gives them all, in about half the work.
//!
//! A bias is the weight on an input of 1, and the bypass is a unit whose slope is 1.

use std::ops::Range;

use crate::examples::Batch;
use crate::matrix::{LANES, Matrix};
use crate::network::{Network, Pass};
use crate::triple_sums::TripleSums;

/// Rows are summed this many at a time, which keeps them in the cache. Columns a power of two apart
/// would crowd the same sets of it.
const BLOCK_ROWS: usize = 41 * LANES;

/// The curvature JᵀWJ and the gradient JᵀWe at the `weights` of a `pass`, with Huber's weights in W.
pub(crate) fn normal_equations(
    network: Network,
    weights: &[f64],
    batch: Batch<'_>,
    pass: &Pass,
    huber: f64,
) -> (Matrix, Vec<f64>) {
    let (mut sums, outputs) = (Sums::new(network), network.output_weights(weights));
    for first in (0..batch.len()).step_by(BLOCK_ROWS) {
        let len = BLOCK_ROWS.min(batch.len() - first);
        for input in 0..network.inputs {
            let given = &batch.inputs.column(input)[batch.first + first..][..len];
            sums.inputs.column_mut(input)[..len].copy_from_slice(given);
        }
        let rows = first..first + len;
        pulp::Arch::new().dispatch(Fill { sums: &mut sums, outputs, pass, rows, huber });
        sums.add(len.next_multiple_of(LANES));
    }
    sums.unfolded()
}

/// Where the pair of `a` and `b`, in either order, stands among all pairs.
fn pair(a: usize, b: usize) -> usize {
    a.max(b) * (a.max(b) + 1) / 2 + a.min(b)
}

/// The pairs among `count` things, in that order.
fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|a| (0..=a).map(move |b| (a, b)))
}

/// Each matrix has a row for each example of a block, and those with W in them have its root.
struct Sums {
    network: Network,
    /// The inputs, then 1.
    inputs: Matrix,
    /// The units', then the bypass's.
    slopes: Matrix,
    /// The derivatives by the output weights, then by the output bias, and last the errors.
    others: Matrix,
    slope_pairs: Matrix,
    /// The sums so far of each pair of inputs by each of `slope_pairs`.
    by_pairs: Matrix,
    /// Those of each slope times each input, and then of each of `others`, by each of `others`.
    by_others: Matrix,
}

impl Sums {
    fn new(network: Network) -> Self {
        let (inputs, others) = (network.inputs + 1, network.hidden + 2);
        let slopes = network.hidden + usize::from(network.bypass);
        let block = |columns| Matrix::filled(BLOCK_ROWS, columns, 0.0);
        Self {
            network,
            inputs: Matrix::filled(BLOCK_ROWS, inputs, 1.0),
            slopes: block(slopes),
            others: block(others),
            slope_pairs: block(pair(slopes, 0)),
            by_pairs: Matrix::filled(pair(inputs, 0), pair(slopes, 0), 0.0),
            by_others: Matrix::filled(slopes * inputs + others, others, 0.0),
        }
    }

    #[inline(always)]
    fn fill(&mut self, outputs: &[f64], pass: &Pass, rows: Range<usize>, huber: f64) {
        let hidden = self.network.hidden;
        let (mut errors, mut emphasis) = ([0.0; BLOCK_ROWS], [1.0; BLOCK_ROWS]);
        errors[..rows.len()].copy_from_slice(&pass.errors[rows.clone()]);
        if huber.is_finite() {
            combine(&mut emphasis, &errors, &errors, |error, _| {
                (huber / error.abs()).min(1.0).sqrt()
            });
        }
        // Rows past the end of the block count for nothing.
        emphasis[rows.len()..].fill(0.0);
        for (unit, out) in outputs.iter().enumerate() {
            let mut own = [0.0; BLOCK_ROWS];
            own[..rows.len()].copy_from_slice(&pass.activations.column(unit)[rows.clone()]);
            let slope = |a: f64, emphasis: f64| out * a * (1.0 - a) * emphasis;
            combine(self.slopes.column_mut(unit), &own, &emphasis, slope);
            combine(self.others.column_mut(unit), &own, &emphasis, |a, b| a * b);
        }
        if self.network.bypass {
            self.slopes.column_mut(hidden).copy_from_slice(&emphasis);
        }
        self.others.column_mut(hidden).copy_from_slice(&emphasis);
        combine(self.others.column_mut(hidden + 1), &errors, &emphasis, |a, b| a * b);

        for (a, b) in pairs(self.slopes.columns()) {
            let (first, second) = (self.slopes.column(a), self.slopes.column(b));
            combine(self.slope_pairs.column_mut(pair(a, b)), first, second, |a, b| a * b);
        }
    }

    fn add(&mut self, rows: usize) {
        let (input, inputs) = (|i| self.inputs.column(i), self.inputs.columns());
        let pairs: Vec<_> = pairs(inputs).map(|(a, b)| (input(a), input(b))).collect();
        TripleSums { sums: &mut self.by_pairs, pairs: &pairs, columns: &self.slope_pairs, rows }
            .add();

        let scaled = |place| (self.slopes.column(place / inputs), input(place % inputs));
        let other = |place| (self.others.column(place), input(inputs - 1));
        let scaled = (0..self.slopes.columns() * inputs).map(scaled);
        let pairs: Vec<_> = scaled.chain((0..self.others.columns()).map(other)).collect();
        TripleSums { sums: &mut self.by_others, pairs: &pairs, columns: &self.others, rows }.add();
    }

    fn unfolded(&self) -> (Matrix, Vec<f64>) {
        let Network { inputs, hidden, bypass } = self.network;
        let scaled = |unit: usize, input: usize| Column::Scaled { unit, input };
        // In the order of the weights.
        let columns: Vec<Column> = (0..hidden * inputs)
            .map(|weight| scaled(weight / inputs, weight % inputs))
            .chain((0..hidden).map(|unit| scaled(unit, inputs)))
            .chain((0..hidden).map(Column::Other))
            .chain((0..usize::from(bypass) * inputs).map(|input| scaled(hidden, input)))
            .chain([Column::Other(hidden)])
            .collect();
        let sum = |a: Column, b: Column| match (a, b) {
            (Column::Scaled { unit, input }, Column::Scaled { unit: v, input: j }) => {
                self.by_pairs[(pair(input, j), pair(unit, v))]
            }
            (Column::Scaled { unit, input }, Column::Other(other))
            | (Column::Other(other), Column::Scaled { unit, input }) => {
                self.by_others[(unit * (inputs + 1) + input, other)]
            }
            (Column::Other(a), Column::Other(b)) => {
                self.by_others[(self.slopes.columns() * (inputs + 1) + a, b)]
            }
        };
        let count = columns.len();
        (
            Matrix::from_fn(count, count, |a, b| sum(columns[a], columns[b])),
            columns.iter().map(|&own| sum(own, Column::Other(hidden + 1))).collect(),
        )
    }
}

/// [`Sums::fill`], compiled for each instruction set.
struct Fill<'a> {
    sums: &'a mut Sums,
    outputs: &'a [f64],
    pass: &'a Pass,
    rows: Range<usize>,
    huber: f64,
}

impl pulp::WithSimd for Fill<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        self.sums.fill(self.outputs, self.pass, self.rows, self.huber);
    }
}

/// A column of the Jacobian.
#[derive(Clone, Copy)]
enum Column {
    Scaled { unit: usize, input: usize },
    Other(usize),
}

#[inline(always)]
fn combine(out: &mut [f64], a: &[f64], b: &[f64], with: impl Fn(f64, f64) -> f64) {
    for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
        *out = with(a, b);
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn they_match_a_jacobian_taken_by_differences_one_row_at_a_time() {
        let (mut rng, rows) = (ChaCha8Rng::seed_from_u64(3), BLOCK_ROWS + 7);
        for (hidden, bypass, huber) in
            [(3, true, 0.5), (4, false, f64::INFINITY), (0, true, 0.5), (0, false, 0.5)]
        {
            let network = Network { inputs: 5, hidden, bypass };
            let count = network.weight_count();
            let weights: Vec<f64> = (0..count).map(|_| rng.random_range(-1.0..1.0)).collect();
            let targets: Vec<f64> = (0..rows).map(|_| rng.random_range(-1.0..1.0)).collect();
            let inputs = Matrix::from_fn(rows, 5, |_, _| rng.random_range(-2.0..2.0));
            let output = |row: usize, weight: usize, step: f64| {
                let mut weights = weights.clone();
                weights[weight] += step;
                network.output(&weights, &[0, 1, 2, 3, 4].map(|input| inputs[(row, input)]))
            };
            let errors = Matrix::from_fn(rows, 1, |row, _| targets[row] - output(row, 0, 0.0));
            let slope =
                |row, weight| (output(row, weight, 1e-6) - output(row, weight, -1e-6)) / 2e-6;
            let weighted =
                |row, weight| slope(row, weight) * (huber / errors[(row, 0)].abs()).min(1.0);
            let (jacobian, weighted) =
                (Matrix::from_fn(rows, count, slope), Matrix::from_fn(rows, count, weighted));

            let batch = Batch { inputs: &inputs, first: 0, targets: &targets };
            let pass = network.pass(&weights, batch);
            assert!((0..rows).all(|row| (pass.errors[row] - errors[(row, 0)]).abs() < 1e-12));
            let (curvature, gradient) = normal_equations(network, &weights, batch, &pass, huber);
            let dot = |a: usize, b: &[f64]| {
                weighted.column(a).iter().zip(b).map(|(a, b)| a * b).sum::<f64>()
            };
            for a in 0..count {
                assert!(
                    (0..count)
                        .all(|b| (curvature[(a, b)] - dot(a, jacobian.column(b))).abs() < 1e-6)
                );
                assert!((gradient[a] - dot(a, errors.column(0))).abs() < 1e-6);
            }
        }
    }
}
