//! Made-up series for the tests.
#![allow(dead_code)]

use std::f64::consts::TAU;

use anomalon::{Clock, Config, Detection, EventKind, Header, Input, Mark, Pipeline, Time};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal};

/// Midnight on a Monday.
pub(crate) const START: i64 = 1_767_571_200;

pub(crate) fn draw(seed: u64, len: usize, distribution: impl Distribution<f64>) -> Vec<f64> {
    ChaCha8Rng::seed_from_u64(seed).sample_iter(distribution).take(len).collect()
}

/// `signal` plus standard Gaussian noise.
pub(crate) fn noisy(seed: u64, len: usize, signal: impl Fn(usize) -> f64) -> Vec<f64> {
    draw(seed, len, StandardNormal).iter().enumerate().map(|(row, z)| signal(row) + z).collect()
}

/// A cycle from 20 to 80.
pub(crate) fn cycle(row: usize, period: usize) -> f64 {
    50.0 - 30.0 * (TAU * row as f64 / period as f64).cos()
}

/// One channel, each value at so many seconds after [`START`].
pub(crate) fn at_times(rows: impl IntoIterator<Item = (i64, f64)>) -> Input {
    let mut input = Input::new(Header::new("test", ["value"], Clock::Utc));
    for (row, (seconds, value)) in (0..).zip(rows) {
        input.push(Mark::new(row, Some(Time::from_seconds(START + seconds))), &[value]).unwrap();
    }
    input
}

/// One channel with a value every `step` seconds.
pub(crate) fn every(step: i64, values: &[f64]) -> Input {
    at_times((0..).map(|row| row * step).zip(values.iter().copied()))
}

pub(crate) fn detect(input: &Input) -> Detection {
    Pipeline::new(&Config::default()).unwrap().detect(input).unwrap()
}

/// The kind, first row and last row of each event.
pub(crate) fn outline(detection: &Detection) -> Vec<(EventKind, u64, u64)> {
    detection.events.iter().map(|event| (event.kind, event.start.row, event.end.row)).collect()
}

pub(crate) fn found(step: i64, values: &[f64]) -> Vec<(EventKind, u64, u64)> {
    outline(&detect(&every(step, values)))
}

pub(crate) fn add(values: &mut [f64], rows: std::ops::Range<usize>, amount: f64) {
    values[rows].iter_mut().for_each(|value| *value += amount);
}
