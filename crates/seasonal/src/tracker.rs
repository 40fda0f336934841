//! A robust Kalman filter on the two things that drift: the level, and the height of the profile.
//!
//! A row is expected at `level + height · shape`. Covariances are in units of the noise's variance.

use anomalon_support::robust;

use crate::Expectation;
use crate::history::Stretch;
use crate::profile::Profile;

/// Beyond this many standard deviations, the further out a row is, the less it pulls.
const GATE: f64 = 3.0;
/// What a flagged row counts for. Not nothing, so that a small error of the baseline's own cannot
/// keep itself flagged for ever.
const FLAGGED_WEIGHT: f64 = 0.01;
/// Before any rows are seen, the height is the profile's own to within about this share.
const HEIGHT_DOUBT: f64 = 0.5;
/// Rounds of reweighting when the filter is anchored on a stretch.
const ANCHOR_ROUNDS: usize = 4;
/// The noise is averaged over this many times the level's memory.
const NOISE_MEMORIES: f64 = 8.0;
/// However long nothing has been learned, the level is in doubt by no more than the noise.
const MOST_DOUBT: f64 = 1.0;

#[derive(Debug, Clone)]
pub(crate) struct Tracker {
    pub level: f64,
    pub height: f64,
    /// The variances of level and height, and their covariance.
    pub doubt: [f64; 3],
    /// The variance of ordinary errors.
    pub noise: f64,
    pub memory: f64,
}

impl Tracker {
    /// The filter at the first row of `stretch`, by robust regression on its ordinary rows.
    pub(crate) fn anchored(stretch: Stretch<'_>, profile: &Profile, memory: f64) -> Option<Self> {
        let drift = |row: u64| profile.slope * (row - stretch.first) as f64;
        let (shapes, values): (Vec<f64>, Vec<f64>) =
            stretch.ordinary().map(|(row, value)| (profile.shape(row), value - drift(row))).unzip();
        let errors = |level: f64, height: f64| -> Vec<f64> {
            values.iter().zip(&shapes).map(|(value, u)| (value - level) - height * u).collect()
        };
        // The profile may hold, or be gone, as when a sensor sticks: start from the better guess.
        let guess = |height: f64| {
            let level = robust::median(errors(0.0, height))?;
            Some((level, height, robust::mean(errors(level, height).iter().map(|e| e.abs()))?))
        };
        let (held, gone) = (guess(profile.amplitude)?, guess(0.0)?);
        // On a plateau the profile's own ripple would pass for evidence that it is gone.
        let middle = robust::mean(shapes.iter().copied())?;
        let relief = profile.amplitude * robust::mean(shapes.iter().map(|u| (u - middle).abs()))?;
        let shows_height = relief > held.2.min(gone.2) / 2.0;
        let (mut level, mut height, _) = if shows_height && gone.2 < held.2 { gone } else { held };
        let mut sigma = robust::sigma(&errors(level, height))?;

        let mut doubt = [1.0 / memory, 1.0 / memory, 0.0];
        for _ in 0..ANCHOR_ROUNDS {
            if sigma == 0.0 {
                break;
            }
            let prior = (sigma / (HEIGHT_DOUBT * profile.amplitude)).powi(2).clamp(1e-9, 1e9);
            let (mut normal, mut pull) =
                ([0.0, prior, 0.0], [0.0, prior * (profile.amplitude - height)]);
            for (error, u) in errors(level, height).into_iter().zip(&shapes) {
                let (w, u) = (weight(error, sigma * sigma), if shows_height { *u } else { middle });
                normal = [normal[0] + w, normal[1] + w * u * u, normal[2] + w * u];
                pull = [pull[0] + w * error, pull[1] + w * error * u];
            }
            let determinant = normal[0] * normal[1] - normal[2] * normal[2];
            if determinant.is_nan() || determinant <= 0.0 {
                break;
            }
            doubt = [normal[1], normal[0], -normal[2]].map(|entry| entry / determinant);
            level += doubt[0] * pull[0] + doubt[2] * pull[1];
            height += doubt[2] * pull[0] + doubt[1] * pull[1];
            sigma = robust::sigma(&errors(level, height))?;
        }
        Some(Self { level, height, doubt, noise: sigma * sigma, memory })
    }

    pub(crate) fn height(&self) -> f64 {
        self.height
    }

    /// The standard deviation of ordinary errors.
    pub(crate) fn sigma(&self) -> f64 {
        self.noise.sqrt()
    }

    /// What to expect of a row where the profile has this `shape`.
    pub(crate) fn expect(&self, shape: f64) -> Expectation {
        let [level, height, both] = self.doubt;
        let doubt = (level + shape * (2.0 * both + shape * height)).max(0.0);
        Expectation { value: self.level + self.height * shape, doubt: doubt.sqrt() }
    }

    /// Learns from a row, and returns whether it was within the gate.
    pub(crate) fn update(&mut self, value: f64, shape: f64, flagged: bool) -> bool {
        let [level, height, both] = self.doubt;
        let expected = self.level + self.height * shape;
        let error = value - expected;
        let lean = [level + both * shape, both + height * shape];
        let doubt = (lean[0] + lean[1] * shape).max(0.0);
        // Rounding alone must never shut the gate on a series with no noise.
        let rounding = (16.0 * f64::EPSILON * expected).powi(2);
        let variance = self.noise * (1.0 + doubt) + rounding;
        let inside = weight(error, variance);
        let trust = if flagged { inside * FLAGGED_WEIGHT } else { inside };
        if trust > 0.0 {
            let gain = lean.map(|lean| lean / (doubt + 1.0 / trust));
            self.level += gain[0] * error;
            self.height += gain[1] * error;
            self.doubt =
                [level - gain[0] * lean[0], height - gain[1] * lean[1], both - gain[0] * lean[1]];
        }
        if !flagged {
            let square = (error * error).min(GATE * GATE * variance);
            self.noise += (square - self.noise) / (NOISE_MEMORIES * self.memory);
        }
        inside == 1.0
    }

    /// Moves on by `rows` rows. A random walk of this size gives the filter its memory.
    pub(crate) fn advance(&mut self, rows: f64, slope: f64) {
        self.level += rows * slope;
        for doubt in &mut self.doubt[..2] {
            *doubt = (*doubt + rows / self.memory.powi(2)).min(doubt.max(MOST_DOUBT));
        }
    }
}

fn weight(error: f64, variance: f64) -> f64 {
    let limit = GATE * GATE * variance;
    if error * error <= limit { 1.0 } else { (limit / (error * error)).powi(2) }
}
