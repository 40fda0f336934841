//! Training by Adam (Kingma and Ba, 2015), with the weights' decay kept apart from their gradients.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par, unzip, zip};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::params::QuantileParams;

/// The layers that suit `inputs` and `targets`, which have been checked.
pub(super) fn train(params: &QuantileParams, inputs: &[f32], targets: &[f32]) -> Vec<Mat<f32>> {
    let (width, batch) = (inputs.len() / targets.len(), params.batch);
    let widths = [&[width], &params.hidden[..], &[params.levels.len()]].concat();
    let mut random = ChaCha8Rng::seed_from_u64(params.seed);
    let start = |pair: &[usize]| {
        let limit = (3.0 / pair[0] as f32).sqrt();
        let weight = |_, input| f32::from(input < pair[0]) * random.random_range(-limit..limit);
        Mat::from_fn(pair[1], pair[0] + 1, weight)
    };
    let mut layers: Vec<Mat<f32>> = widths.windows(2).map(start).collect();
    let zeros: Vec<Mat<f32>> = layers.iter().map(|l| Mat::zeros(l.nrows(), l.ncols())).collect();
    let (mut gradients, mut means, mut squares) = (zeros.clone(), zeros.clone(), zeros);
    // Each has a column for each example, and a last row of ones for the next layer's biases.
    let mut outputs: Vec<Mat<f32>> =
        widths.iter().map(|&rows| Mat::ones(rows + 1, batch)).collect();
    let mut slopes: Vec<Mat<f32>> =
        widths[1..].iter().map(|&rows| Mat::zeros(rows, batch)).collect();

    for step in 1..=params.steps {
        let mut draw = |column: usize| {
            let row = random.random_range(0..targets.len() as u64) as usize;
            outputs[0].col_as_slice_mut(column)[..width]
                .copy_from_slice(&inputs[row * width..][..width]);
            targets[row]
        };
        let drawn: Vec<f32> = (0..batch).map(&mut draw).collect();
        forward(&layers, &mut outputs);
        for (unit, &level) in params.levels.iter().enumerate() {
            // Without this weight the tails, whose losses are small, would hardly be learned.
            let weight = (level * (1.0 - level)).sqrt().recip() / batch as f32;
            for (column, &target) in drawn.iter().enumerate() {
                let is_above = outputs[layers.len()][(unit, column)] > target;
                slopes[layers.len() - 1][(unit, column)] = weight * (f32::from(is_above) - level);
            }
        }
        backward(&layers, &outputs, &mut slopes, &mut gradients);

        let done = step as f32 / params.steps as f32;
        let rate = params.rate * (50.0 * done).min(1.0 - done);
        for (depth, layer) in layers.iter_mut().enumerate() {
            zip!(layer, &gradients[depth], &mut means[depth], &mut squares[depth]).for_each(
                |unzip!(weight, gradient, mean, square)| {
                    // The small additions keep an idle unit's moments from becoming subnormal, and slow.
                    *mean += 0.1 * (*gradient - *mean) + 1e-20;
                    *square += 0.01 * (*gradient * *gradient - *square) + 1e-18;
                    *weight -= rate * (*mean / square.sqrt() + params.weight_decay * *weight);
                },
            );
        }
    }
    layers
}

/// Fills in all `outputs` but the first, which are the inputs.
fn forward(layers: &[Mat<f32>], outputs: &mut [Mat<f32>]) {
    for (depth, layer) in layers.iter().enumerate() {
        let (below, above) = outputs.split_at_mut(depth + 1);
        let mut sums = above[0].as_mut().subrows_mut(0, layer.nrows());
        matmul(&mut sums, Accum::Replace, layer, &below[depth], 1.0, Par::Seq);
        if depth + 1 < layers.len() {
            zip!(sums).for_each(|unzip!(sum)| *sum = sum.max(0.0));
        }
    }
}

/// The `gradients` of the loss, from the last of the `slopes`, which are those against each layer's sums.
fn backward(
    layers: &[Mat<f32>],
    outputs: &[Mat<f32>],
    slopes: &mut [Mat<f32>],
    gradients: &mut [Mat<f32>],
) {
    for (depth, layer) in layers.iter().enumerate().rev() {
        let (below, above) = slopes.split_at_mut(depth);
        let given = &outputs[depth];
        matmul(&mut gradients[depth], Accum::Replace, &above[0], given.transpose(), 1.0, Par::Seq);
        if let Some(below) = below.last_mut() {
            let width = below.nrows();
            let weights = layer.subcols(0, width).transpose();
            matmul(&mut *below, Accum::Replace, weights, &above[0], 1.0, Par::Seq);
            zip!(below, given.subrows(0, width))
                .for_each(|unzip!(slope, output)| *slope *= f32::from(*output > 0.0));
        }
    }
}
