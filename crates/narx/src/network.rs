//! One hidden layer of sigmoids and a linear output: equations 3 and 4 of He, Leslie and Grant.
//!
//! The paper's text calls the output "softmax", which its equation 4 contradicts and which would
//! be constant for a single output.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::sigmoid::{activate, sigmoid};

/// The layout of a weight vector: each unit's input weights, the units' biases, their output
/// weights, the bypass weights if there are any, and last the output bias.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Network {
    pub inputs: usize,
    pub hidden: usize,
    pub bypass: bool,
}

struct Parts<'a> {
    units: &'a [f64],
    biases: &'a [f64],
    outputs: &'a [f64],
    bypass: &'a [f64],
    bias: f64,
}

impl Network {
    pub(crate) fn weight_count(self) -> usize {
        self.hidden * (self.inputs + 2) + usize::from(self.bypass) * self.inputs + 1
    }

    /// Random hidden units in front of `linear`, the bypass weights and output bias.
    ///
    /// The units start in their steep middle and barely reach the output, so the network begins
    /// as the linear model and has to earn any departure from it.
    pub(crate) fn starting_weights(self, linear: &[f64], seed: u64) -> Vec<f64> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let reach = 2.0 / (self.inputs as f64).sqrt();
        let sizes = [(self.hidden * self.inputs, reach), (self.hidden, 1.0), (self.hidden, 0.01)];
        let sizes = sizes.into_iter().flat_map(|(count, size)| std::iter::repeat_n(size, count));
        sizes.map(|size| rng.random_range(-size..size)).chain(linear.iter().copied()).collect()
    }

    fn parts(self, weights: &[f64]) -> Parts<'_> {
        let (units, rest) = weights.split_at(self.hidden * self.inputs);
        let (biases, rest) = rest.split_at(self.hidden);
        let (outputs, rest) = rest.split_at(self.hidden);
        let (bypass, bias) = rest.split_at(rest.len() - 1);
        Parts { units, biases, outputs, bypass, bias: bias[0] }
    }

    /// The output for one row of inputs.
    pub(crate) fn output(self, weights: &[f64], inputs: &[f64]) -> f64 {
        let parts = self.parts(weights);
        let dot = |weights: &[f64]| weights.iter().zip(inputs).map(|(w, x)| w * x).sum::<f64>();
        let units = parts.units.chunks_exact(self.inputs).zip(parts.biases).zip(parts.outputs);
        let hidden: f64 = units.map(|((unit, bias), out)| out * sigmoid(dot(unit) + bias)).sum();
        hidden + dot(parts.bypass) + parts.bias
    }

    /// The outputs for many rows, and each hidden unit's activation in each row.
    pub(crate) fn outputs(self, weights: &[f64], inputs: MatRef<'_, f64>) -> (Vec<f64>, Mat<f64>) {
        let parts = self.parts(weights);
        let units = MatRef::from_column_major_slice(parts.units, self.inputs, self.hidden);
        let mut activations = Mat::zeros(inputs.nrows(), self.hidden);
        matmul(&mut activations, Accum::Replace, inputs, units, 1.0, Par::Seq);
        let mut outputs = vec![parts.bias; inputs.nrows()];
        for unit in 0..self.hidden {
            let column = activations.col_as_slice_mut(unit);
            activate(column, parts.biases[unit]);
            outputs
                .iter_mut()
                .zip(column)
                .for_each(|(output, a)| *output += parts.outputs[unit] * *a);
        }
        for (column, weight) in inputs.col_iter().zip(parts.bypass) {
            outputs.iter_mut().zip(column.iter()).for_each(|(output, x)| *output += weight * x);
        }
        (outputs, activations)
    }

    /// Writes the derivative of each row's output by each weight, times that row's `emphasis`.
    pub(crate) fn jacobian(
        self,
        weights: &[f64],
        inputs: MatRef<'_, f64>,
        activations: &Mat<f64>,
        emphasis: &[f64],
        mut jacobian: MatMut<'_, f64>,
    ) {
        let emphasis = faer::ColRef::from_slice(emphasis);
        let mut set = |column: usize,
                       a: faer::ColRef<'_, f64>,
                       b: Option<faer::ColRef<'_, f64>>| {
            let mut target = jacobian.as_mut().col_mut(column);
            match b {
                Some(b) => faer::zip!(target, a, b).for_each(|faer::unzip!(t, a, b)| *t = *a * *b),
                None => target.copy_from(a),
            }
        };
        let biases = self.hidden * self.inputs;
        for (unit, out) in self.parts(weights).outputs.iter().enumerate() {
            let activation = activations.col(unit);
            let slope = faer::zip!(activation, emphasis)
                .map(|faer::unzip!(a, emphasis)| out * *a * (1.0 - *a) * *emphasis);
            for input in 0..self.inputs {
                set(unit * self.inputs + input, slope.as_ref(), Some(inputs.col(input)));
            }
            set(biases + unit, slope.as_ref(), None);
            set(biases + self.hidden + unit, emphasis, Some(activation));
        }
        for input in 0..usize::from(self.bypass) * self.inputs {
            set(biases + 2 * self.hidden + input, emphasis, Some(inputs.col(input)));
        }
        set(self.weight_count() - 1, emphasis, None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_batch_and_its_jacobian_match_one_row_at_a_time() {
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        for (hidden, bypass) in [(3, true), (4, false), (0, true), (0, false)] {
            let network = Network { inputs: 5, hidden, bypass };
            let count = network.weight_count();
            let weights: Vec<f64> = (0..count).map(|_| rng.random_range(-1.0..1.0)).collect();
            let inputs = Mat::from_fn(7, 5, |_, _| rng.random_range(-2.0..2.0));
            let (outputs, activations) = network.outputs(&weights, inputs.as_ref());
            let mut jacobian = Mat::zeros(7, count);
            network.jacobian(&weights, inputs.as_ref(), &activations, &[0.5; 7], jacobian.as_mut());

            for row in 0..7 {
                let x: Vec<f64> = inputs.row(row).iter().copied().collect();
                assert!((outputs[row] - network.output(&weights, &x)).abs() < 1e-12);
                for weight in 0..count {
                    let nudged = |step: f64| {
                        let mut weights = weights.clone();
                        weights[weight] += step;
                        network.output(&weights, &x)
                    };
                    let slope = (nudged(1e-6) - nudged(-1e-6)) / 2e-6;
                    assert!((jacobian[(row, weight)] - 0.5 * slope).abs() < 1e-8);
                }
            }
        }
    }
}
