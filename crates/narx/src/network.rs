//! One hidden layer of sigmoids and a linear output: equations 3 and 4 of He, Leslie and Grant.
//!
//! The paper's text calls the output "softmax", which its equation 4 contradicts and which would
//! be constant for a single output.

use faer::linalg::matmul::matmul;
use faer::{Accum, ColMut, ColRef, Mat, MatRef, Par};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::examples::Batch;
use crate::sigmoid::{activate, sigmoid};

/// A pass takes this many rows at a time, which then stay in the cache.
const BLOCK_ROWS: usize = 480;

/// The layout of a weight vector: each unit's input weights, the units' biases, their output
/// weights, the bypass weights if there are any, and last the output bias.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Network {
    pub inputs: usize,
    pub hidden: usize,
    pub bypass: bool,
}

/// What a network makes of some examples.
pub(crate) struct Pass {
    /// Target minus output.
    pub errors: Vec<f64>,
    /// A column for each hidden unit.
    pub activations: Mat<f64>,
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

    pub(crate) fn output_weights(self, weights: &[f64]) -> &[f64] {
        self.parts(weights).outputs
    }

    /// The output for one row of inputs.
    pub(crate) fn output(self, weights: &[f64], inputs: &[f64]) -> f64 {
        let parts = self.parts(weights);
        let dot = |weights: &[f64]| weights.iter().zip(inputs).map(|(w, x)| w * x).sum::<f64>();
        let units = parts.units.chunks_exact(self.inputs).zip(parts.biases).zip(parts.outputs);
        let hidden: f64 = units.map(|((unit, bias), out)| out * sigmoid(dot(unit) + bias)).sum();
        hidden + dot(parts.bypass) + parts.bias
    }

    /// Runs the network on many rows.
    pub(crate) fn pass(self, weights: &[f64], batch: Batch<'_>) -> Pass {
        let parts = self.parts(weights);
        let units = MatRef::from_column_major_slice(parts.units, self.inputs, self.hidden);
        let mut activations = Mat::zeros(batch.len(), self.hidden);
        let mut errors: Vec<f64> = batch.targets.iter().map(|target| target - parts.bias).collect();
        for (first, errors) in (0..).step_by(BLOCK_ROWS).zip(errors.chunks_mut(BLOCK_ROWS)) {
            let (rows, inputs) = (
                first..first + errors.len(),
                batch.inputs.subrows(batch.first + first, errors.len()),
            );
            matmul(
                activations.get_mut(rows.clone(), ..),
                Accum::Replace,
                inputs,
                units,
                1.0,
                Par::Seq,
            );
            for (unit, &bias) in parts.biases.iter().enumerate() {
                activate(&mut activations.col_as_slice_mut(unit)[rows.clone()], bias);
            }
            let (hidden, bypassed) =
                (activations.get(rows, ..), inputs.subcols(0, parts.bypass.len()));
            for (layer, weights) in [(hidden, parts.outputs), (bypassed, parts.bypass)] {
                let (errors, weights) =
                    (ColMut::from_slice_mut(errors), ColRef::from_slice(weights));
                matmul(errors, Accum::Add, layer, weights, -1.0, Par::Seq);
            }
        }
        Pass { errors, activations }
    }
}
