//! The Kalman filter of a structural model. Variances are in units of the noise's.

use serde::{Deserialize, Serialize};

use super::design::{Design, FIRST_HARMONIC};

/// The share of a disturbance that is left a row later.
pub(super) const PERSISTENCE: f64 = 0.7;
/// A series is short while it has fewer rows than this. Before any is seen, a slope is expected to take as many to
/// cross its range.
pub(super) const SHORT: usize = 100;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Kalman {
    pub state: Vec<f64>,
    /// Row after row.
    covariance: Vec<f64>,
    /// The variance of the noise, and of each state's move in a row.
    noise: f64,
    moves: Vec<f64>,
    /// The variances of a level and a slope that are not known at all.
    unknown: [f64; 2],
    /// The covariance of each state with the value that was last predicted.
    pub gains: Vec<f64>,
}

impl Kalman {
    /// The filter of `design`, for a series whose range has this variance.
    pub(super) fn new(design: &Design, range: f64) -> Self {
        let [noise, level, slope, disturbance] = design.variances();
        let unknown = [range, f64::from(design.has_slope()) * range / (SHORT as f64).powi(2)];
        let settled = disturbance / (1.0 - PERSISTENCE.powi(2));
        let harmonics = design.harmonic_variances().map(|(share, own)| (share * range / 8.0, own));
        let first = [(unknown[0], level), (unknown[1], slope), (settled, disturbance)];
        let (priors, moves): (Vec<f64>, Vec<f64>) = first.into_iter().chain(harmonics).unzip();
        let size = moves.len();
        let mut covariance = vec![0.0; size * size];
        covariance.iter_mut().step_by(size + 1).zip(priors).for_each(|(to, prior)| *to = prior);
        Self { state: vec![0.0; size], covariance, noise, moves, unknown, gains: vec![0.0; size] }
    }

    /// The mean and the variance of a value in which the states have these `weights`.
    pub(super) fn predict(&mut self, weights: &[f64]) -> (f64, f64) {
        self.gains.fill(0.0);
        for (row, weight) in self.covariance.chunks_exact(weights.len()).zip(weights) {
            self.gains.iter_mut().zip(row).for_each(|(gain, own)| *gain += weight * own);
        }
        (dot(&self.state, weights), dot(&self.gains, weights).max(0.0) + self.noise)
    }

    /// Takes the `error` of that prediction, whose inverse variance is `precision`. A lower one makes
    /// the row count for less.
    pub(super) fn update(&mut self, error: f64, precision: f64) {
        let rows = self.covariance.chunks_exact_mut(self.gains.len());
        for ((row, state), gain) in rows.zip(&mut self.state).zip(&self.gains) {
            *state += gain * precision * error;
            row.iter_mut()
                .zip(&self.gains)
                .for_each(|(own, other)| *own -= gain * other * precision);
        }
    }

    /// The sum of the squares of these `states`, each in standard errors for a noise of one.
    pub(super) fn evidence(&self, states: std::ops::Range<usize>) -> f64 {
        states
            .map(|state| {
                self.state[state].powi(2) / self.covariance[state * (self.state.len() + 1)]
            })
            .sum()
    }

    /// Moves on a row.
    pub(super) fn advance(&mut self) {
        let size = self.state.len();
        let step = |own: &mut [f64]| (own[0], own[2]) = (own[0] + own[1], own[2] * PERSISTENCE);
        step(&mut self.state);
        self.covariance.chunks_exact_mut(size).for_each(step);
        for column in 0..size {
            self.covariance[column] += self.covariance[size + column];
            self.covariance[2 * size + column] *= PERSISTENCE;
        }
        self.covariance
            .iter_mut()
            .step_by(size + 1)
            .zip(&self.moves)
            .for_each(|(to, own)| *to += own);
    }

    /// Lets the level jump anywhere, and the slope with it.
    pub(super) fn allow_a_break(&mut self) {
        self.covariance[0] += self.unknown[0];
        self.covariance[self.state.len() + 1] += self.unknown[1];
    }

    /// Moves the level `by` an amount that has this `variance`, and lets the slope change.
    pub(super) fn jump(&mut self, by: f64, variance: f64) {
        self.state[0] += by;
        self.covariance[0] += variance;
        self.covariance[self.state.len() + 1] += self.unknown[1];
    }

    /// The slope and its variance.
    pub(super) fn slope(&self) -> (f64, f64) {
        (self.state[1], self.covariance[self.state.len() + 1])
    }

    /// What the cycles add to a value with these `weights`.
    pub(super) fn season(&self, weights: &[f64]) -> f64 {
        dot(&self.state[FIRST_HARMONIC..], &weights[FIRST_HARMONIC..])
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
