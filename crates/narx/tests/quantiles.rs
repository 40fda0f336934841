//! The quantile network.

use anomalon_narx::{QuantileNetwork, QuantileParams};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

/// Pairs of inputs, and targets that are the first plus uniform noise whose width is the second.
fn examples() -> (Vec<f32>, Vec<f32>) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let inputs: Vec<f32> = (0..20_000).map(|_| random.random()).collect();
    let targets = inputs.chunks(2).map(|pair| pair[0] + pair[1] * random.random::<f32>()).collect();
    (inputs, targets)
}

#[test]
fn it_learns_the_quantiles_of_noise_whose_size_varies() {
    let (inputs, targets) = examples();
    let network = QuantileNetwork::fit(&QuantileParams::default(), &inputs, &targets).unwrap();
    for pair in inputs.chunks(2).take(200) {
        for (found, level) in network.predict(pair).unwrap().zip(network.levels()) {
            assert!(
                (found - (pair[0] + pair[1] * level)).abs() < 0.05,
                "{pair:?} at {level}: {found}"
            );
        }
    }
}

#[test]
fn it_predicts_what_plain_loops_over_its_saved_weights_do() {
    let (inputs, targets) = examples();
    let params = QuantileParams::default().with_hidden(vec![37, 5]).with_steps(30);
    let network = QuantileNetwork::fit(&params, &inputs, &targets).unwrap();
    let saved = json!(network);
    assert_eq!(serde_json::from_value::<QuantileNetwork>(saved.clone()).unwrap(), network);
    let layers: Vec<Vec<f32>> =
        serde_json::from_value(saved["version_1"]["layers"].clone()).unwrap();
    for pair in inputs.chunks(2).take(50) {
        let mut plain = pair.to_vec();
        for (depth, weights) in layers.iter().enumerate() {
            let given: Vec<f32> = plain
                .iter()
                .map(|&x| if depth == 0 { x } else { x.max(0.0) })
                .chain([1.0])
                .collect();
            let units = weights.len() / given.len();
            let sum = |unit: usize| {
                (0..given.len()).map(|input| given[input] * weights[input * units + unit]).sum()
            };
            plain = (0..units).map(sum).collect();
        }
        plain.sort_by(f32::total_cmp);
        assert!(
            network
                .predict(pair)
                .unwrap()
                .zip(plain)
                .all(|(fast, plain)| (fast - plain).abs() < 1e-5)
        );
    }
}

#[test]
fn bad_input_is_named() {
    let error = |inputs: &[f32], targets: &[f32]| {
        QuantileNetwork::fit(&QuantileParams::default(), inputs, targets).unwrap_err().to_string()
    };
    assert!(error(&[1.0; 3], &[1.0; 2]).contains("a multiple of the 2 targets"));
    assert!(error(&[1.0, f32::NAN], &[1.0; 2]).contains("NaN at place 1"));
    let network =
        QuantileNetwork::fit(&QuantileParams::default().with_steps(1), &[1.0; 4], &[1.0; 2])
            .unwrap();
    assert!(network.predict(&[1.0]).is_err());
}
