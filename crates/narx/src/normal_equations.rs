//! JᵀWJ and JᵀWe, without the Jacobian's repetitions.
//!
//! The derivative by unit u's weight on input i is a slope sᵤ times the input xᵢ. So an entry of JᵀJ
//! is Σ sᵤsᵥ·xᵢxⱼ, which is the same for (u, v) as for (v, u) and for (i, j) as for (j, i). One
//! product of pairs of slopes by pairs of inputs gives them all, in about half the work.
//!
//! A bias is the weight on an input of 1.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, Col, Mat, Par};

use crate::examples::Batch;
use crate::network::{Network, Pass};

/// Rows are summed this many at a time, which keeps them in the cache. Columns a power of two apart
/// would crowd the same sets of it.
const BLOCK_ROWS: usize = 168;
/// The pairs of inputs that are held at once. Among many lags there are millions.
const BLOCK_PAIRS: usize = 96;

/// The lower triangle of the curvature JᵀWJ, and the gradient JᵀWe, at the `weights` of a `pass`. W holds
/// Huber's weights.
pub(crate) fn normal_equations(
    network: Network,
    weights: &[f64],
    batch: Batch<'_>,
    pass: &Pass,
    huber: f64,
) -> (Mat<f64>, Col<f64>) {
    let (mut sums, outputs) = (Sums::new(network), network.output_weights(weights));
    pulp::Arch::new().dispatch(Sweep { sums: &mut sums, batch, outputs, pass, huber });
    sums.unfolded()
}

/// Adds every block of a batch to the sums. It is compiled for each instruction set.
struct Sweep<'a> {
    sums: &'a mut Sums,
    batch: Batch<'a>,
    outputs: &'a [f64],
    pass: &'a Pass,
    huber: f64,
}

impl pulp::WithSimd for Sweep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        for first in (0..self.batch.len()).step_by(BLOCK_ROWS) {
            let rows = first..self.batch.len().min(first + BLOCK_ROWS);
            self.sums.fill(self.batch, self.outputs, self.pass, rows.clone(), self.huber);
            self.sums.add(rows.len());
        }
    }
}

/// Where the pair of `a` and `b`, in either order, stands among all pairs.
fn pair(a: usize, b: usize) -> usize {
    a.max(b) * (a.max(b) + 1) / 2 + a.min(b)
}

/// The pairs among `count` things, in that order.
fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|a| (0..=a).map(move |b| (a, b)))
}

/// The matrices of a block have a row for each of its examples, and those with W in them have its root.
struct Sums {
    network: Network,
    /// For each weight into a hidden unit, in their order: the unit and the input.
    inner: Vec<(usize, usize)>,
    /// The inputs, then 1.
    inputs: Mat<f64>,
    slopes: Mat<f64>,
    /// The derivatives by each weight, and last the errors.
    jacobian: Mat<f64>,
    input_pairs: Mat<f64>,
    slope_pairs: Mat<f64>,
    /// The sums so far of each pair of inputs by each pair of slopes.
    by_pairs: Mat<f64>,
    /// Those of each column of `jacobian` after the inner weights', by every column.
    by_columns: Mat<f64>,
}

impl Sums {
    fn new(network: Network) -> Self {
        let (Network { inputs, hidden, .. }, columns) = (network, network.weight_count() + 1);
        let on_inputs = (0..hidden * inputs).map(|weight| (weight / inputs, weight % inputs));
        let inner: Vec<_> = on_inputs.chain((0..hidden).map(|unit| (unit, inputs))).collect();
        let block = |columns| Mat::zeros(BLOCK_ROWS, columns);
        Self {
            network,
            inputs: Mat::ones(BLOCK_ROWS, inputs + 1),
            slopes: block(hidden),
            jacobian: block(columns),
            input_pairs: block(BLOCK_PAIRS),
            slope_pairs: block(pair(hidden, 0)),
            by_pairs: Mat::zeros(if hidden > 0 { pair(inputs + 1, 0) } else { 0 }, pair(hidden, 0)),
            by_columns: Mat::zeros(columns - inner.len(), columns),
            inner,
        }
    }

    #[inline(always)]
    fn fill(
        &mut self,
        batch: Batch<'_>,
        outputs: &[f64],
        pass: &Pass,
        rows: Range<usize>,
        huber: f64,
    ) {
        let (Network { inputs, hidden, bypass }, errors) =
            (self.network, &pass.errors[rows.clone()]);
        for input in 0..inputs {
            let given = &batch.input(input)[rows.clone()];
            self.inputs.col_as_slice_mut(input)[..rows.len()].copy_from_slice(given);
        }
        let mut emphasis = [1.0; BLOCK_ROWS];
        if huber.is_finite() {
            combine(&mut emphasis, errors, errors, |error, _| {
                (huber / error.abs()).min(1.0).sqrt()
            });
        }
        let activations = |unit| &pass.activations.col_as_slice(unit)[rows.clone()];
        for (unit, out) in outputs.iter().enumerate() {
            let slope = |a: f64, emphasis: f64| out * a * (1.0 - a) * emphasis;
            combine(self.slopes.col_as_slice_mut(unit), activations(unit), &emphasis, slope);
        }
        let (input, slope) = (|i| self.inputs.col_as_slice(i), |u| self.slopes.col_as_slice(u));
        for (weight, &(unit, i)) in self.inner.iter().enumerate() {
            multiply(self.jacobian.col_as_slice_mut(weight), slope(unit), input(i));
        }
        let bypassed = (0..if bypass { inputs } else { 0 }).map(input);
        let outer = (0..hidden).map(activations).chain(bypassed).chain([input(inputs), errors]);
        for (column, values) in (self.inner.len()..).zip(outer) {
            multiply(self.jacobian.col_as_slice_mut(column), values, &emphasis);
        }
        for (u, v) in pairs(hidden) {
            multiply(self.slope_pairs.col_as_slice_mut(pair(u, v)), slope(u), slope(v));
        }
    }

    #[inline(always)]
    fn add(&mut self, rows: usize) {
        let (jacobian, slope_pairs) =
            (self.jacobian.get(..rows, ..), self.slope_pairs.get(..rows, ..));
        let outer = jacobian.get(.., self.inner.len()..).transpose();
        matmul(&mut self.by_columns, Accum::Add, outer, jacobian, 1.0, Par::Seq);

        let (mut pairs, input) = (pairs(self.inputs.ncols()), |i| self.inputs.col_as_slice(i));
        for first in (0..self.by_pairs.nrows()).step_by(BLOCK_PAIRS) {
            let count = BLOCK_PAIRS.min(self.by_pairs.nrows() - first);
            for (column, (i, j)) in (0..count).zip(&mut pairs) {
                multiply(self.input_pairs.col_as_slice_mut(column), input(i), input(j));
            }
            let input_pairs = self.input_pairs.get(..rows, ..count).transpose();
            let sums = self.by_pairs.subrows_mut(first, count);
            matmul(sums, Accum::Add, input_pairs, slope_pairs, 1.0, Par::Seq);
        }
    }

    fn unfolded(&self) -> (Mat<f64>, Col<f64>) {
        let (count, inner) = (self.network.weight_count(), self.inner.len());
        let mut curvature = Mat::zeros(count, count);
        for (b, &(v, j)) in self.inner.iter().enumerate() {
            let column = curvature.col_as_slice_mut(b);
            for (sum, &(u, i)) in column.iter_mut().zip(&self.inner).skip(b) {
                *sum = self.by_pairs[(pair(i, j), pair(u, v))];
            }
        }
        let (outer, errors) = self.by_columns.get(.., ..count).split_at_row(count - inner);
        curvature.get_mut(inner.., ..).copy_from(outer);
        (curvature, errors.row(0).transpose().to_owned())
    }
}

#[inline(always)]
fn combine(out: &mut [f64], a: &[f64], b: &[f64], with: impl Fn(f64, f64) -> f64) {
    for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
        *out = with(a, b);
    }
}

#[inline(always)]
fn multiply(out: &mut [f64], a: &[f64], b: &[f64]) {
    combine(out, a, b, |a, b| a * b);
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Enough for two blocks of pairs.
    const INPUTS: usize = 14;

    #[test]
    fn they_match_a_jacobian_taken_by_differences_one_row_at_a_time() {
        let (mut rng, rows) = (ChaCha8Rng::seed_from_u64(3), BLOCK_ROWS + 7);
        for (hidden, bypass, huber) in
            [(3, true, 0.5), (4, false, f64::INFINITY), (0, true, 0.5), (0, false, 0.5)]
        {
            let network = Network { inputs: INPUTS, hidden, bypass };
            let count = network.weight_count();
            let weights: Vec<f64> = (0..count).map(|_| rng.random_range(-1.0..1.0)).collect();
            let targets: Vec<f64> = (0..rows).map(|_| rng.random_range(-1.0..1.0)).collect();
            let inputs = Mat::from_fn(rows, INPUTS, |_, _| rng.random_range(-2.0..2.0));
            let output = |row: usize, weight: usize, step: f64| {
                let mut weights = weights.clone();
                weights[weight] += step;
                network.output(&weights, &inputs.row(row).iter().copied().collect::<Vec<_>>())
            };
            let errors = Mat::from_fn(rows, 1, |row, _| targets[row] - output(row, 0, 0.0));
            let slope =
                |row, weight| (output(row, weight, 1e-6) - output(row, weight, -1e-6)) / 2e-6;
            let weighted =
                |row, weight| slope(row, weight) * (huber / errors[(row, 0)].abs()).min(1.0);
            let (jacobian, weighted) =
                (Mat::from_fn(rows, count, slope), Mat::from_fn(rows, count, weighted));

            let batch = Batch { inputs: &inputs, first: 0, targets: &targets };
            let pass = network.pass(&weights, batch);
            assert!((0..rows).all(|row| (pass.errors[row] - errors[(row, 0)]).abs() < 1e-12));
            let (curvature, gradient) = normal_equations(network, &weights, batch, &pass, huber);
            for a in 0..count {
                let dot = |other: &[f64]| {
                    weighted.col_as_slice(a).iter().zip(other).map(|(a, b)| a * b).sum::<f64>()
                };
                assert!(
                    (0..=a)
                        .all(|b| (curvature[(a, b)] - dot(jacobian.col_as_slice(b))).abs() < 1e-6)
                );
                assert!((gradient[a] - dot(errors.col_as_slice(0))).abs() < 1e-6);
            }
        }
    }
}
