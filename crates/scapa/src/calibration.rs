//! What a segment should cost in a channel whose noise is not independent.
//!
//! For independent Gaussian noise the saving of any fixed block is χ². Correlation and spells of
//! calm or unrest make ordinary blocks save more, so penalties are raised by the same factor.

use anomalon_core::robust;

use crate::candidates::Tuning;
use crate::{Cost, Params};

/// The block lengths that are tried, as far as they are allowed and the history has enough.
const BLOCK_LENS: [usize; 3] = [16, 64, 256];
/// A quantile needs this many blocks that do not overlap.
const FEWEST_BLOCKS: usize = 6;
/// Savings are compared at this quantile, where χ² with 1 and 2 degrees of freedom has these values.
const QUANTILE: f64 = 0.9;
const CHI_SQUARED: [f64; 2] = [2.705_543_454_095_404, 4.605_170_185_988_091];
/// Noise has to fall to about a third of its size for a stretch to be too quiet; below that,
/// quieter is no stranger.
const USUAL_FLOOR: f64 = 0.1;

/// The tuning under which `history`, already standardised, looks as ordinary as white noise.
pub(crate) fn tuning(history: &[f64], params: &Params) -> Tuning {
    let variance_floor = variance_floor(history);
    let saving = |(count, mean, variance): (f64, f64, f64)| match params.cost {
        Cost::Mean => count * mean * mean / CHI_SQUARED[0],
        Cost::MeanVariance => {
            let own = 1.0 + variance.max(variance_floor).ln();
            count * (mean * mean + variance - own) / CHI_SQUARED[1]
        }
    };
    let inflation = BLOCK_LENS
        .iter()
        .map(|&len| len.min(params.max_len))
        .filter(|&len| history.len() >= len * FEWEST_BLOCKS)
        .filter_map(|len| robust::quantile(blocks(history, len).map(saving), QUANTILE))
        .fold(1.0, f64::max);
    Tuning { inflation, variance_floor }
}

/// Where calm stretches are a habit, as with coarse sensors and idle machines, they are no
/// evidence at all.
fn variance_floor(history: &[f64]) -> f64 {
    let variances = blocks(history, BLOCK_LENS[0]).map(|(_, _, variance)| variance);
    match robust::quantile(variances, 0.05) {
        Some(calm) if calm > USUAL_FLOOR => USUAL_FLOOR,
        _ => 1.0,
    }
}

/// The length, mean and variance of half-overlapping blocks.
fn blocks(history: &[f64], len: usize) -> impl Iterator<Item = (f64, f64, f64)> {
    history.windows(len).step_by(len.div_ceil(2)).map(|block| {
        let count = block.len() as f64;
        let mean = block.iter().sum::<f64>() / count;
        let variance = block.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count;
        (count, mean, variance)
    })
}
