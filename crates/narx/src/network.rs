//! One hidden layer of sigmoids and a linear output: equations 3 and 4 of He, Leslie and Grant.
//!
//! The paper's text calls the output "softmax", which its equation 4 contradicts and which would
//! be constant for a single output.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::examples::Batch;
use crate::matrix::Matrix;
use crate::sigmoid::{activate, sigmoid};

/// A pass takes this many rows at a time, whose inputs then stay in the nearest cache.
const BLOCK_ROWS: usize = 192;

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
    pub activations: Matrix,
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
        pulp::Arch::new().dispatch(Forward { network: self, weights, batch })
    }
}

/// [`Network::pass`], compiled for each instruction set.
struct Forward<'a> {
    network: Network,
    weights: &'a [f64],
    batch: Batch<'a>,
}

impl pulp::WithSimd for Forward<'_> {
    type Output = Pass;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Pass {
        let Self { network, weights, batch } = self;
        let parts = network.parts(weights);
        let mut activations = Matrix::filled(batch.len(), network.hidden, 0.0);
        let mut errors = vec![parts.bias; batch.len()];
        for (first, outputs) in (0..).step_by(BLOCK_ROWS).zip(errors.chunks_mut(BLOCK_ROWS)) {
            let rows = first..first + outputs.len();
            for (unit, weights) in parts.units.chunks_exact(network.inputs).enumerate() {
                let sums = &mut activations.column_mut(unit)[rows.clone()];
                batch.inputs.add_columns(batch.first + first, weights, sums);
                activate(sums, parts.biases[unit]);
            }
            activations.add_columns(first, parts.outputs, outputs);
            batch.inputs.add_columns(batch.first + first, parts.bypass, outputs);
            for (output, target) in outputs.iter_mut().zip(&batch.targets[rows]) {
                *output = target - *output;
            }
        }
        Pass { errors, activations }
    }
}
