use std::f64::consts::TAU;

use anomalon_core::ParamError;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::{Anomalies, Curve, Error, Simulation};

/// The level wanders as the sum of two waves of these periods, in days. They share no factor, so
/// it does not repeat.
const DRIFT_DAYS: [f64; 2] = [23.0, 59.0];
/// Some 900 MB of values and labels.
const MOST_ROWS: usize = 100_000_000;

/// Daily traffic with anomalies. The defaults are the paper's experiment.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Traffic {
    /// Days in all, the clean ones included. Default: 105.
    pub days: usize,
    /// Opening days with no anomaly, to train on. Default: 5.
    pub clean_days: usize,
    /// Rows in a day. Default: 1440.
    pub rows_per_day: usize,
    /// The shape of a day. Default: residential.
    pub curve: Curve,
    /// The standard deviation of each day's gain about 1. Default: 0.02.
    pub gain: f64,
    /// The furthest that the level wanders over weeks. Default: 0.02.
    pub drift: f64,
    /// The standard deviation of the Gaussian noise, which also sizes the anomalies. Default: 0.02.
    pub noise: f64,
    /// The anomalies.
    pub anomalies: Anomalies,
}

anomalon_support::setters!(Traffic {
    with_days(days: usize),
    with_gain(gain: f64),
    with_drift(drift: f64),
});

impl Default for Traffic {
    fn default() -> Self {
        Self {
            days: 105,
            clean_days: 5,
            rows_per_day: 1440,
            curve: Curve::Residential,
            gain: 0.02,
            drift: 0.02,
            noise: 0.02,
            anomalies: Anomalies::default(),
        }
    }
}

impl Traffic {
    /// The series for `seed`, starting at midnight.
    ///
    /// # Errors
    ///
    /// If a setting is impossible, there would be over 100 million rows, or the anomalies do not
    /// fit.
    pub fn generate(&self, seed: u64) -> Result<Simulation, Error> {
        self.check()?;
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let drift_phases = DRIFT_DAYS.map(|_| rng.random::<f64>());
        let mut normal = || rng.sample::<f64, _>(StandardNormal);
        let phase = |row: usize| row as f64 / self.rows_per_day as f64;
        let curve: Vec<f64> = (0..self.rows_per_day).map(|row| self.curve.at(phase(row))).collect();

        let mut values = Vec::with_capacity(self.days * self.rows_per_day);
        let mut gain = self.gain * normal();
        for day in 0..self.days {
            let next_gain = self.gain * normal();
            for (row, traffic) in curve.iter().enumerate() {
                // The gain eases from one day's to the next, so that midnight is no step.
                let ease = phase(row).powi(2) * (3.0 - 2.0 * phase(row));
                let wave = |(period, start): (&f64, f64)| {
                    (TAU * ((day as f64 + phase(row)) / period + start)).sin() / 2.0
                };
                let level: f64 = DRIFT_DAYS.iter().zip(drift_phases).map(wave).sum();
                let traffic = traffic * (1.0 + gain + ease * (next_gain - gain));
                values.push(traffic + self.drift * level + self.noise * normal());
            }
            gain = next_gain;
        }
        let clean = self.clean_days.saturating_mul(self.rows_per_day);
        self.anomalies.inject(values, clean, Some(self.noise), seed)
    }

    fn check(&self) -> Result<(), ParamError> {
        ParamError::within("rows_per_day", self.rows_per_day, 1..=MOST_ROWS)?;
        ParamError::within("days", self.days, 1..=MOST_ROWS / self.rows_per_day)?;
        ParamError::within("gain", self.gain, 0.0..=1.0)?;
        ParamError::within("drift", self.drift, 0.0..=1e12)?;
        let usable = |values: &[f64]| !values.is_empty() && values.iter().all(|v| v.is_finite());
        let holds = !matches!(&self.curve, Curve::Custom(values) if !usable(values));
        ParamError::require(holds, "the curve", "empty or not finite", "a list of numbers")
    }
}
