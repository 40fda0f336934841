//! Periods are found when they are there and not otherwise, and the baseline holds its course.

use std::f64::consts::TAU;

use anomalon_core::Span;
use anomalon_seasonal::{Baseline, Error, NoiseCycle, Params, find_periods};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// `signal` plus standard Gaussian noise.
fn noisy(seed: u64, len: usize, signal: impl Fn(f64) -> f64) -> Vec<f64> {
    let noise = ChaCha8Rng::seed_from_u64(seed).sample_iter::<f64, _>(StandardNormal);
    noise.take(len).enumerate().map(|(row, z)| signal(row as f64) + z).collect()
}

fn wave(row: f64, period: f64) -> f64 {
    (TAU * row / period).sin()
}

#[test]
fn noise_walks_ramps_and_steps_have_no_period() {
    for seed in 0..60 {
        let len = [100, 500, 3000][seed as usize % 3];
        let white = noisy(seed, len, |_| 0.0);
        let carry = |share: f64| {
            let mut last = 0.0;
            white.iter().map(move |z| (last = share * last + z, last).1).collect::<Vec<f64>>()
        };
        let step = noisy(seed, len, |row| if row > 0.6 * len as f64 { 20.0 } else { 0.0 });
        for values in [&white, &carry(0.95), &carry(1.0), &noisy(seed, len, |row| row), &step] {
            assert_eq!(find_periods(values, &[24.0, 168.0, 1440.0]), [0.0; 0], "seed {seed}");
        }
    }
    let ramp: Vec<f64> = (0..1000).map(|row| 0.1 * f64::from(row)).collect();
    for values in [&[][..], &[1.0], &[f64::NAN; 50], &[3.0; 1000], &ramp] {
        assert_eq!(find_periods(values, &[24.0]), [0.0; 0]);
    }
}

#[test]
fn finds_smooth_sharp_and_fractional_periods() {
    let find = |len, signal: &dyn Fn(f64) -> f64| find_periods(&noisy(1, len, signal), &[]);
    assert_eq!(find(2000, &|row| 3.0 * wave(row, 100.0) + 0.05 * row), [100.0]);
    assert_eq!(find(2000, &|row| if row % 60.0 < 3.0 { 20.0 } else { 0.0 }), [60.0]);
    assert_eq!(find(3000, &|row| 2.0 * wave(row, 200.0) + 5.0 * wave(row, 100.0)), [200.0]);
    assert_eq!(find(6000, &|row| 4.0 * wave(row, 50.0) + 4.0 * wave(row, 173.0)), [50.0, 173.0]);
    let found = find(3000, &|row| 10.0 * wave(row, 37.4));
    assert!(found.len() == 1 && (found[0] - 37.4).abs() < 0.02, "{found:?}");
}

#[test]
fn finds_waves_spikes_and_saws_of_many_periods() {
    let shapes: [fn(f64) -> f64; 4] = [
        |phase| 4.0 * wave(phase, 1.0),
        |phase| if phase < 0.1 { 20.0 } else { 0.0 },
        |phase| 10.0 * phase,
        |phase| 3.0 * wave(phase, 1.0) + 5.0 * wave(phase, 0.5),
    ];
    for seed in 0..120 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let period: f64 = rng.random_range(12.0..300.0);
        let period = if seed % 8 < 4 { period.round() } else { period };
        let len = ((period * rng.random_range(4.0..25.0)) as usize).max(400);
        let found = find_periods(
            &noisy(seed, len, |row| shapes[seed as usize % 4](row % period / period)),
            &[],
        );
        // The last cycle is out by under a twentieth of one.
        let is_right =
            found.len() == 1 && (found[0] / period - 1.0).abs() * len as f64 / period < 0.05;
        assert!(is_right, "seed {seed}: {period} found as {found:?}");
    }
}

#[test]
fn a_hint_needs_two_cycles_and_yields_to_a_shorter_truth() {
    let daily = noisy(1, 2880, |row| 10.0 * wave(row, 1440.0));
    assert_eq!(find_periods(&daily, &[1440.0]), [1440.0]);
    let hourly = noisy(1, 7200, |row| 10.0 * wave(row, 60.0));
    assert_eq!(find_periods(&hourly, &[1440.0]), [60.0]);
    let nightly_job = noisy(1, 7200, |row| if row % 1440.0 == 180.0 { 50.0 } else { 0.0 });
    assert_eq!(find_periods(&nightly_job, &[1440.0]), [1440.0]);
}

/// The root mean square distance of the baseline from `truth` over the rows after `from`.
fn miss(values: &[f64], train: usize, from: usize, step: i64, truth: impl Fn(f64) -> f64) -> f64 {
    let step = Some(Span::from_seconds(step));
    let mut baseline = Baseline::fit(&Params::default(), &values[..train], step).unwrap();
    let mut squares = 0.0;
    for (row, &value) in values.iter().enumerate().skip(train) {
        if row >= from {
            squares += (baseline.predict().value - truth(row as f64)).powi(2);
        }
        baseline.observe(value, false);
    }
    (squares / (values.len() - from) as f64).sqrt()
}

#[test]
fn follows_drift_and_sharp_edges_but_not_outages() {
    let truth = |row: f64| {
        let by_day = if (100.0..200.0).contains(&(row % 288.0)) { 30.0 } else { 0.0 };
        by_day * (1.0 + 0.05 * wave(row, 5000.0)) + 0.002 * row
    };
    let mut values = noisy(1, 8000, truth);
    values[400..520].fill(-50.0);
    values[3000..3200].fill(-50.0);
    values[5000..5500].fill(f64::NAN);
    let miss = miss(&values, 1440, 1440, 300, truth);
    assert!(miss < 0.6, "{miss}");
}

#[test]
fn learns_the_week_once_two_have_passed() {
    let truth = |row: f64| {
        let share = if row % 2016.0 >= 1440.0 { 0.7 } else { 1.0 };
        share * (20.0 + 15.0 * wave(row, 288.0))
    };
    let miss = miss(&noisy(1, 3 * 2016, truth), 864, 2 * 2016, 300, truth);
    assert!(miss < 0.6, "{miss}");
}

#[test]
fn gives_in_to_a_lasting_change() {
    let truth = |row: f64| (50.0 + 20.0 * wave(row, 288.0)) * if row < 3000.0 { 1.0 } else { 1.35 };
    let miss = miss(&noisy(1, 8000, truth), 1440, 3700, 300, truth);
    assert!(miss < 0.5, "{miss}");
}

#[test]
fn the_hindcast_is_no_better_than_a_forecast() {
    let rough = noisy(9, 200, |_| 0.0);
    let values = noisy(1, 800, |row| 10.0 * rough[row as usize % 200]);
    let mut baseline = Baseline::fit(&Params::default(), &values[..600], None).unwrap();
    let errors = baseline.hindcast().into_iter().zip(&values).map(|(e, v)| (v - e.value).powi(2));
    // Three cycles leave 2/3 of the noise's variance in the fitted rows, and 4/3 in new ones.
    let variance = errors.sum::<f64>() / 600.0;
    assert!((1.2..1.7).contains(&variance), "{variance}");
}

#[test]
fn the_noise_cycle_shows_only_real_differences() {
    let even = NoiseCycle::fit(&noisy(1, 3000, |_| 0.0), 0, Some(288.0));
    assert!((0..288).all(|row| (even.at(row) - 1.0).abs() < 0.05));
    let size = |row: usize| 2.0 + wave(row as f64, 288.0);
    let errors: Vec<f64> =
        noisy(1, 6000, |_| 0.0).iter().enumerate().map(|(r, z)| z * size(r)).collect();
    let uneven = NoiseCycle::fit(&errors, 0, Some(288.0));
    assert!((2.3..3.7).contains(&(uneven.at(72) / uneven.at(216))));
}

#[test]
fn a_given_period_needs_two_cycles() {
    let mut params = Params::default();
    params.periods = Some(vec![100.0]);
    let error = Baseline::fit(&params, &[1.0; 150], None).unwrap_err();
    assert!(matches!(error, Error::TooFewRows { needed: 200, found: 150, .. }));
}
