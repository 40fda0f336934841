//! The forecast alone, on made-up series whose noise is known.

use std::f64::consts::TAU;

use anomalon_forecast::{
    Cadence, Examples, Forecast, ForecastModel, Forecaster, Model, Sample, Series, Span, Time,
    Weights,
};
use anomalon_narx::QuantileParams;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

const HOUR: i64 = 3600;
const OPENING: usize = 500;

/// So many `rows`, each from its number and a standard Gaussian variate.
fn series(seed: u64, rows: usize, mut value: impl FnMut(usize, f64) -> f64) -> Vec<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (0..rows).map(|row| value(row, random.sample(StandardNormal))).collect()
}

fn daily(row: usize) -> f64 {
    100.0 + 30.0 * (TAU * row as f64 / 24.0).sin()
}

fn fitted(model: &Model, step: i64, opening: &[f64]) -> Box<dyn Forecaster> {
    let cadence = Cadence::new(Time::from_seconds(0), Span::from_seconds(step));
    model.fit(&Series::new(1, opening.to_vec()).unwrap().with_cadence(cadence)).unwrap().forecaster
}

fn step(forecaster: &mut dyn Forecaster, row: usize, value: f64, flagged: bool) -> Forecast {
    let mut forecast = [Forecast::NONE];
    forecaster.predict(Sample::new(row as u64, &[value]), &mut forecast);
    forecaster.learn(Sample::new(row as u64, &[value]), &[flagged]);
    forecast[0]
}

/// For each hour after the opening: its row, and the bottom of its range, what was expected, and the top.
fn bands(values: &[f64], is_flagged: impl Fn(usize) -> bool) -> Vec<(usize, [f64; 3])> {
    let mut forecaster = fitted(&Model::default(), HOUR, &values[..OPENING]);
    let band = |row: usize| {
        let forecast = step(&mut *forecaster, row, values[row], is_flagged(row));
        let [low, high] = forecast.usual.unwrap();
        assert!(low <= forecast.expected && forecast.expected <= high, "{forecast:?}");
        (row, [low, forecast.expected, high])
    };
    (OPENING..values.len()).map(band).collect()
}

fn mean(figures: impl Iterator<Item = f64> + Clone) -> f64 {
    figures.clone().sum::<f64>() / figures.count() as f64
}

#[test]
fn about_one_row_in_a_hundred_is_outside_whatever_the_noise() {
    let noises: [fn(f64) -> f64; 4] = [|z| z, |z| z.exp(), |z| z * z * z, |z| z.tanh()];
    for (seed, noise) in (0..).zip(noises) {
        let values = series(seed, 12_000, |row, z| daily(row) + noise(z));
        let bands = bands(&values, |_| false);
        let outside = mean(
            bands
                .iter()
                .map(|&(row, [low, _, high])| f64::from(values[row] < low || values[row] > high)),
        );
        assert!((0.004..0.016).contains(&outside), "{seed}: {outside}");
    }
}

#[test]
fn the_range_is_skewed_with_the_noise_and_wide_at_the_noisy_hours() {
    let skewed = bands(&series(1, 4000, |_, z| 50.0 + (0.8 * z).exp()), |_| false);
    let [below, above] =
        [0, 1].map(|side| mean(skewed.iter().map(|(_, band)| band[side + 1] - band[side])));
    assert!(above > 3.0 * below, "{below} and {above}");

    let is_noisy = |row: usize| (9..15).contains(&(row % 24));
    let uneven = bands(
        &series(2, 4000, |row, z| daily(row) + z * if is_noisy(row) { 5.0 } else { 1.0 }),
        |_| false,
    );
    let [calm, noisy] = [false, true].map(|kind| {
        mean(
            uneven
                .iter()
                .filter(|band| is_noisy(band.0) == kind)
                .map(|(_, band)| band[2] - band[0]),
        )
    });
    assert!((3.5..6.5).contains(&(noisy / calm)), "{calm} and {noisy}");
}

#[test]
fn a_fault_is_not_followed_and_does_not_open_the_range() {
    let fault = 2000..2100;
    // A segmenter is sure of a gross fault at once, and of a slight one from its third row.
    for (size, sure) in [(8.0, 2002), (-1e3, 2000)] {
        let values = series(3, 3000, |row, z| {
            daily(row) + z + if fault.contains(&row) { size } else { 0.0 }
        });

        for (row, [low, expected, high]) in bands(&values, |row| (sure..fault.end).contains(&row)) {
            let is_right = (expected - daily(row)).abs() < 1.5 && high - low < 11.0;
            assert!(is_right || row < 2003, "{size} at {row}: {low}, {expected}, {high}");
        }
    }
}

#[test]
fn rare_counts_keep_a_range_that_holds_them() {
    let values = series(4, 8000, |_, z| (2.0 * (z - 1.25)).floor().max(0.0));
    let bands = bands(&values, |_| false);
    assert!(bands.iter().all(|(_, [_, expected, high])| *expected < 1.0 && *high < 12.0));
    assert!(mean(bands.iter().map(|&(row, [.., high])| f64::from(values[row] > high))) < 0.016);
}

#[test]
fn the_range_of_a_row_owes_nothing_to_its_value() {
    let job = |row: usize, z: f64| z + if row % 24 == 3 + row / 24 % 2 { 200.0 } else { 50.0 };
    for values in [series(5, 600, job), series(5, 600, |row, z| daily(row) + z)] {
        let model = Model::default();
        let mut forecaster = fitted(&model, HOUR, &values[..OPENING]);
        for (row, &value) in values.iter().enumerate().skip(OPENING) {
            let mut other = model.restore(&forecaster.save().unwrap()).unwrap();
            assert_eq!(
                step(&mut *other, row, 130.0, false).usual,
                step(&mut *forecaster, row, value, false).usual
            );
        }
    }
}

#[test]
fn weather_has_a_year_and_no_week() {
    for seed in 0..8 {
        let mut spell = 0.0;
        let values = series(seed, 1100, |row, z| {
            spell = 0.7 * spell + 3.0 * z;
            10.0 - 12.0 * (TAU * row as f64 / 365.25).cos() + spell
        });
        let words = fitted(&Model::default(), 24 * HOUR, &values).describe(0).unwrap();
        assert!(words.contains("yearly") && !words.contains("weekly"), "{words}");
    }
}

#[test]
fn other_weights_can_be_trained_and_state_names_those_that_it_ran_with() {
    let values = series(6, 900, |row, z| daily(row) + z);
    let examples = Examples::of(&values, None, 100, |row| (false, Some(values[row]))).unwrap();
    let weights = examples.fit(&QuantileParams::default().with_steps(50)).unwrap();
    let model = Model::new(Weights::from_bytes(weights.as_bytes()).unwrap());
    let state = fitted(&model, HOUR, &values).save().unwrap();
    assert!(model.restore(&state).is_ok());
    let error = Model::default().restore(&state).err().unwrap().to_string();
    assert!(
        error.contains(&weights.name()) && error.contains(&Weights::default().name()),
        "{error}"
    );
}

#[test]
fn the_built_in_weights_are_small_and_damaged_ones_are_refused() {
    let mut bytes = Weights::default().as_bytes().to_vec();
    assert!(bytes.len() < 100_000);
    assert!(Weights::from_bytes(&bytes[..1000]).is_err());
    bytes[1000] ^= 1;
    assert!(Weights::from_bytes(&bytes).is_err());
}
