//! Whether the latest residuals could be plain noise, however heavy its tails.
//!
//! Any noise sets a new record now and then. A real fault seldom comes alone: the rows around it
//! are out of line too.

use anomalon_core::Noise;
use serde::{Deserialize, Serialize};

use super::recent::{LENGTHS, Recent};

/// Nine in ten Gaussian values are within this many standard deviations, and the band of ordinary
/// values is this many wide on each side.
const KNEE: f64 = 1.645;
const BAND: f64 = 5.0;
/// No row counts for more standard deviations than this, so that one alone never fails the test.
const MOST: f64 = 4.0;
/// Twice the log-likelihood ratio at which calm starts to give way, and at which it is gone.
/// Gaussian noise passes the second on a few rows in 100,000.
const DISTURBED: (f64, f64) = (15.0, 20.0);
/// Skewed noise has a mean that is not its centre. That is learned over this many rows, from rows
/// cut to this size.
const BIAS_ROWS: f64 = 1000.0;
const BIAS_REACH: f64 = 2.0;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct NoiseTest {
    recent: Recent,
    bias: f64,
}

impl NoiseTest {
    /// Takes a `residual`, and returns the calm from 0 to 1: how little any window that ends with
    /// it shows a shift or a rise in variance.
    pub(super) fn push(&mut self, residual: f64, noise: &Noise) -> f64 {
        let z = normal_score(residual, noise).clamp(-MOST, MOST);
        self.bias += (z.clamp(-BIAS_REACH, BIAS_REACH) - self.bias) / BIAS_ROWS;
        self.recent.push(z);
        let (means, squares) = (self.recent.means(|z| z), self.recent.means(|z| z * z));
        let each = LENGTHS.iter().zip(means).zip(squares).skip(1).map(|((&rows, mean), square)| {
            let louder = if square > 1.0 { square - 1.0 - square.ln() } else { 0.0 };
            rows as f64 * louder.max((mean - self.bias).powi(2))
        });
        ((DISTURBED.1 - each.fold(0.0, f64::max)) / (DISTURBED.1 - DISTURBED.0)).clamp(0.0, 1.0)
    }
}

/// `residual` with its tail drawn in, so that the edge of the band is where a Gaussian's would be.
fn normal_score(residual: f64, noise: &Noise) -> f64 {
    let deviation = residual - noise.centre;
    if deviation == 0.0 {
        return 0.0;
    }
    let z = deviation.abs() / noise.scale;
    let edge = if deviation > 0.0 { noise.upper } else { noise.lower };
    let edge = (edge - noise.centre).abs() / noise.scale;
    let is_drawn_in = z > KNEE && edge > BAND;
    let z = if is_drawn_in {
        KNEE * (z / KNEE).powf((BAND / KNEE).ln() / (edge / KNEE).ln())
    } else {
        z
    };
    z.copysign(deviation)
}
