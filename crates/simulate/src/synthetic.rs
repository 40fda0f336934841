//! The two synthetic series of Zheng, Li and Zhao (2016), section 5.1. The paper shows them, but
//! gives neither their lengths nor their noise.

use std::f64::consts::TAU;
use std::ops::Range;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::{Placed, Simulation};

fn labelled(values: Vec<f64>, anomaly: Range<usize>) -> Simulation {
    let types = (0..values.len()).map(|row| u8::from(anomaly.contains(&row))).collect();
    Simulation {
        values,
        types,
        anomalies: vec![Placed { number: 1, first: anomaly.start, last: anomaly.end - 1 }],
    }
}

/// Twenty cycles of a slightly noisy sine, 40 rows each, whose second half is shifted by half a
/// cycle. The 40 rows around the join are labelled.
pub fn shifted_sine(seed: u64) -> Simulation {
    const CYCLE: usize = 40;
    const JOIN: usize = 10 * CYCLE;
    let noise = ChaCha8Rng::seed_from_u64(seed).sample_iter::<f64, _>(StandardNormal);
    let value = |(row, noise): (usize, f64)| {
        let shifted = row + if row < JOIN { 0 } else { CYCLE / 2 };
        (TAU * shifted as f64 / CYCLE as f64).sin() + 0.05 * noise
    };
    labelled((0..2 * JOIN).zip(noise).map(value).collect(), JOIN - CYCLE / 2..JOIN + CYCLE / 2)
}

/// 5,000 rows of the paper's equation 9, whose main cycle is 125 to 156 rows and never quite
/// repeats. Noise as large as the series is added to 363 rows, the paper's share of them.
pub fn pseudo_periodic(seed: u64) -> Simulation {
    const ROWS: usize = 5000;
    const NOISY: Range<usize> = 3000..3363;
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let waves = [3, 4, 5, 6, 7]
        .map(|i| (f64::from(1 << i), f64::from((4 << i) + rng.random_range(0..=1_u32 << i))));
    let value = |row: usize| {
        let time = row as f64 / ROWS as f64;
        let noise =
            if NOISY.contains(&row) { 0.1 * rng.sample::<f64, _>(StandardNormal) } else { 0.0 };
        waves.iter().map(|(divisor, cycles)| (TAU * cycles * time).sin() / divisor).sum::<f64>()
            + noise
    };
    labelled((0..ROWS).map(value).collect(), NOISY)
}
