//! The series that the subjects are given.

use std::ops::Range;

use anomalon::{Clock, Header, Input, Mark, Time, Verdict};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::support::{START, cycle, noisy};

/// The rows in a day of [`planted`].
pub(crate) const DAY: usize = 24;
/// Its faults come after the longest training stretch.
pub(crate) const FAULTS: [Range<usize>; 2] = [1600..1720, 2200..2320];
pub(crate) const ROWS: usize = 2600;

/// Rows `step` seconds apart with a cycle of [`DAY`] rows. The first channel is high and noisy over
/// `faults`, and each has a lone spike too, for the methods that take no account of time.
pub(crate) fn with_faults(
    len: usize,
    channels: usize,
    step: i64,
    faults: &[Range<usize>],
) -> Input {
    let channel = |seed| noisy(seed, len, |row| cycle(row, DAY));
    let mut values: Vec<Vec<f64>> = (1..=channels as u64).map(channel).collect();
    let unrest = noisy(0, len, |_| 3.0);
    faults.iter().cloned().flatten().for_each(|row| values[0][row] += 25.0 * unrest[row]);
    for (fault, spike) in faults.iter().zip([300.0, -200.0].into_iter().cycle()) {
        values[0][fault.start + 5] += spike;
    }
    let mut input = Input::new(header("planted", channels));
    for row in 0..len {
        let at = Mark::new(row as u64, Some(Time::from_seconds(START + step * row as i64)));
        input.push(at, &values.iter().map(|channel| channel[row]).collect::<Vec<_>>()).unwrap();
    }
    input
}

/// Two hourly channels, with [`FAULTS`] that every subject finds.
pub(crate) fn planted() -> Input {
    with_faults(ROWS, 2, 3600, &FAULTS)
}

/// Whether `verdicts` flag a greater share of each of [`FAULTS`] than of the rows before them.
pub(crate) fn finds_the_faults(verdicts: &[Verdict]) -> bool {
    let share = |rows: Range<usize>| {
        verdicts[rows.clone()].iter().filter(|row| row.anomaly).count() as f64 / rows.len() as f64
    };
    FAULTS.into_iter().all(|fault| share(fault) > share(0..FAULTS[0].start))
}

/// The first `len` rows of `input`, with each value put through `change` beside its row number.
pub(crate) fn altered(input: &Input, len: usize, change: impl Fn(usize, f64) -> f64) -> Input {
    let mut altered = Input::new(input.header().clone());
    for (row, (at, values)) in input.rows().take(len).enumerate() {
        let values: Vec<f64> = values.iter().map(|&value| change(row, value)).collect();
        altered.push(at, &values).unwrap();
    }
    altered
}

/// A series that lurches between calm, shifts, flat stretches, wild values, holes and repeats.
pub(crate) fn wild(seed: u64, len: usize, channels: usize) -> Input {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut input = Input::new(header("wild", channels));
    let mut states = vec![(0.0, 1.0); channels];
    let mut seconds = 0;
    for row in 0..len {
        seconds += match rng.random_range(0..500) {
            0 => rng.random_range(0..200_000),
            1..=4 => 0,
            _ => 3600,
        };
        let mut cell = |state: &mut (f64, f64)| {
            if rng.random_bool(0.01) {
                let moods =
                    [(0.0, 1.0), (0.0, 1.0), (9.0, 1.0), (0.0, 8.0), (3.0, 0.0), (f64::NAN, 0.0)];
                *state = moods[rng.random_range(0..moods.len())];
            }
            let noise: f64 = rng.sample(StandardNormal);
            match rng.random_range(0..1000) {
                0 => f64::MAX * noise.signum(),
                1..=5 => 30.0 * noise,
                _ => state.0 + state.1 * (noise + 3.0 * (row as f64 / 3.82).sin()),
            }
        };
        let values: Vec<f64> = states.iter_mut().map(&mut cell).collect();
        input.push(Mark::new(row as u64, Some(Time::from_seconds(seconds))), &values).unwrap();
    }
    input
}

pub(crate) fn header(name: &str, channels: usize) -> Header {
    Header::new(name, (0..channels).map(|channel| format!("c{channel}")), Clock::Utc)
}
