//! Series with no anomaly, on which a detector should stay quiet.

use std::f64::consts::TAU;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// A kind of noise that passes for anomalies with a detector that assumes it is Gaussian and white.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Clean {
    /// Independent standard Gaussian values.
    Gaussian,
    /// Student's t with 3 degrees of freedom.
    HeavyTailed,
    /// Poisson counts with a mean of 0.3.
    Counts,
    /// An autoregression of order 1 with a coefficient of 0.95.
    Correlated,
    /// A cycle of 1,440 rows from 40 to 160, with noise of 5% of its level.
    Daily,
}

impl Clean {
    /// So many `rows`. The same `seed` gives the same values.
    pub fn generate(self, rows: usize, seed: u64) -> Vec<f64> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let counts = rand_distr::Poisson::new(0.3).ok();
        let tails = rand_distr::StudentT::new(3.0).ok();
        let mut last = 0.0;
        let value = |row: usize| {
            let noise: f64 = rng.sample(StandardNormal);
            last = match self {
                Self::Gaussian => noise,
                Self::HeavyTailed => tails.map_or(f64::NAN, |tails| rng.sample(tails)),
                Self::Counts => counts.map_or(f64::NAN, |counts| rng.sample(counts)),
                Self::Correlated => 0.95 * last + noise,
                Self::Daily => {
                    (100.0 + 60.0 * (TAU * row as f64 / 1440.0).sin()) * (1.0 + 0.05 * noise)
                }
            };
            last
        };
        (0..rows).map(value).collect()
    }
}
