//! Made-up series of the kinds that the corpus lacks. Each is put together from parts that are drawn at random.
//!
//! When the forecast fails on some kind of series, add that kind here.

use std::f64::consts::TAU;

use crate::corpus::{Grid, MONTH};
use crate::dice::Dice;

const DAY: i64 = 86_400;
const STEPS: [i64; 16] =
    [10, 60, 60, 60, 60, 300, 300, 300, 900, 1800, 3600, 3600, DAY, DAY, 7 * DAY, MONTH];

pub(super) fn series(dice: &mut Dice) -> Grid {
    let step = dice.pick(&STEPS);
    let rows = match step {
        ..=300 => dice.spread(1500.0..16_000.0),
        301..DAY => dice.spread(400.0..6000.0),
        DAY => dice.spread(100.0..1200.0),
        _ => dice.spread(40.0..320.0),
    } as usize;
    let mean = match dice.whole(0..20) {
        0 | 9 => sunshine(dice, rows, step),
        1 => switching(dice, rows),
        2 => sawtooth(dice, rows),
        3 => beats(dice, rows),
        4..9 => vec![1.0; rows],
        _ => seasons(dice, rows, step),
    };
    let mean: Vec<f64> =
        mean.iter().zip(trend(dice, rows, step)).map(|(mean, trend)| mean * trend).collect();
    Grid {
        start: 1_600_000_000 / DAY * DAY + DAY * dice.whole(0..365) as i64,
        step,
        values: observed(dice, &mean, step),
    }
}

/// A function of the phase, from 0 to 1, that lies between those too.
pub(super) fn shape(dice: &mut Dice) -> Box<dyn Fn(f64) -> f64> {
    let (start, width, power) =
        (dice.uniform(0.0..1.0), dice.spread(0.01..0.6), dice.pick(&[1, 1, 2, 3]));
    if dice.chance(0.25) {
        return Box::new(move |phase| f64::from((phase - start).rem_euclid(1.0) < width));
    }
    let harmonic = |order: usize| {
        (order as f64, dice.uniform(0.3..1.0) / order as f64, dice.uniform(0.0..1.0))
    };
    let mut harmonics: Vec<_> = (1..6).map(harmonic).collect();
    harmonics.truncate(dice.whole(1..6));
    let total: f64 = harmonics.iter().map(|harmonic| harmonic.1).sum();
    Box::new(move |phase| {
        let sum: f64 = harmonics
            .iter()
            .map(|(order, size, lag)| size * (TAU * (order * phase + lag)).sin())
            .sum();
        (0.5 + 0.5 * sum / total).powi(power)
    })
}

/// Cycles of the calendar or of any length, and perhaps a job on top of them.
pub(super) fn seasons(dice: &mut Dice, rows: usize, step: i64) -> Vec<f64> {
    let day = DAY as f64 / step as f64;
    let mut periods: Vec<f64> =
        [day, 7.0 * day, 365.2425 * day].into_iter().filter(|&rows| rows > 3.0).collect();
    periods.truncate(dice.pick(&[1, 1, 2]));
    if dice.chance(0.3) {
        // The longer ones are not known for much of the series.
        periods = vec![dice.spread(5.0..rows as f64).round()];
    }
    let mut mean = vec![1.0; rows];
    for (place, &period) in periods.iter().enumerate() {
        let (shape, height) = (shape(dice), dice.spread(0.1..8.0) / (1 + 5 * place) as f64);
        mean.iter_mut()
            .enumerate()
            .for_each(|(row, mean)| *mean *= 1.0 + height * shape((row as f64 / period).fract()));
    }
    if dice.chance(0.2) {
        let (period, height, varies) = (periods[0], dice.spread(0.5..20.0), dice.spread(0.01..0.4));
        let (first, length) =
            (dice.uniform(0.0..period), dice.spread(1.0..1.0 + period / 20.0) as usize);
        for start in (0..)
            .map(|cycle| (first + period * f64::from(cycle)) as usize)
            .take_while(|&row| row < rows)
        {
            let size = height * dice.jitter(varies);
            mean[start..]
                .iter_mut()
                .take(length)
                .for_each(|mean| *mean += size * dice.jitter(varies / 2.0));
        }
    }
    mean
}

/// A cycle that comes to rest, with a height of its own each time.
pub(super) fn sunshine(dice: &mut Dice, rows: usize, step: i64) -> Vec<f64> {
    let (day, night) = ((DAY / step).clamp(24, 1440) as usize, dice.uniform(-0.5..0.5));
    let (clouds, cloudy) = (dice.wander(rows, 0.8, 1.0), dice.spread(0.02..0.4));
    let skies: Vec<f64> = (0..=rows / day).map(|_| dice.uniform(0.25..1.2).min(1.0)).collect();
    let each = |row: usize| {
        let (sun, sky) =
            ((-(TAU * row as f64 / day as f64).cos() - night).max(0.0), skies[row / day]);
        sun * sky * (clouds[row] * cloudy * (1.05 - sky)).exp()
    };
    (0..rows).map(each).collect()
}

/// Two or three levels, each held for a while.
fn switching(dice: &mut Dice, rows: usize) -> Vec<f64> {
    let state = |_| (dice.spread(0.1..10.0), dice.spread(1.5..150.0));
    let mut states: Vec<(f64, f64)> = (0..3).map(state).collect();
    states.truncate(dice.whole(2..4));
    let (varies, mut mean) = (dice.spread(0.05..1.0), Vec::new());
    for (level, length) in states.into_iter().cycle().take(rows) {
        mean.resize((mean.len() + 1 + (length * dice.jitter(varies)) as usize).min(rows), level);
    }
    mean
}

/// A climb and a fall between loose limits, either of which may be abrupt.
fn sawtooth(dice: &mut Dice, rows: usize) -> Vec<f64> {
    let (rates, varies) =
        ([-dice.spread(0.02..2.0), dice.spread(0.01..0.2)], dice.spread(0.01..0.2));
    let (mut level, mut way, mut limit, is_flipped) = (0.0_f64, 1, 1.0, dice.chance(0.3));
    let rough = dice.spread(0.01..0.6);
    let each = |_| {
        level += rates[way] * dice.jitter(rough);
        if (level - limit) * rates[way] > 0.0 {
            (level, way) = (limit, 1 - way);
            limit = dice.normal(way as f64, varies);
        }
        2.0 + if is_flipped { -level } else { level }
    };
    (0..rows).map(each).collect()
}

/// A waveform whose cycles vary in length.
pub(super) fn beats(dice: &mut Dice, rows: usize) -> Vec<f64> {
    let (shape, period, varies) = (shape(dice), dice.spread(12.0..300.0), dice.spread(0.005..0.1));
    let paces = dice.wander(rows, 1.0 - period.recip(), varies);
    let advance = |phase: &mut f64, pace: f64| {
        *phase = (*phase + pace.exp() / period).fract();
        Some(1.0 + shape(*phase))
    };
    paces.into_iter().scan(0.0, advance).collect()
}

/// Factors for growth, decay or a random walk.
pub(super) fn trend(dice: &mut Dice, rows: usize, step: i64) -> Vec<f64> {
    let is_flat = dice.chance(if step < DAY { 0.75 } else { 0.3 });
    let (kind, total, middle) = (dice.whole(0..4), dice.uniform(-1.5..3.0), dice.uniform(0.2..0.8));
    let (walk, mut level) = (dice.spread(0.1..1.0) / (rows as f64).sqrt(), 0.0);
    let each = |row: usize| {
        let share = row as f64 / rows as f64;
        level += dice.normal(0.0, walk);
        match kind {
            _ if is_flat => 1.0,
            0 => 1.0 + total.exp_m1() * share,
            1 => (total * share).exp(),
            2 => 1.0 + total.exp_m1() / (1.0 + (12.0 * (middle - share)).exp()),
            _ => level.exp(),
        }
    };
    (0..rows).map(each).collect()
}

/// Noise of about unit size: with light tails or heavy, with a memory or none, in spells or even.
pub(super) fn noise(dice: &mut Dice, rows: usize) -> Vec<f64> {
    let (kind, tail) = (dice.whole(0..10), dice.uniform(0.3..1.1));
    let memory = if dice.chance(0.6) { 0.0 } else { 1.0 - dice.spread(0.001..0.8) };
    let (roughness, on_top) =
        (dice.pick(&[0.0, 0.0, 0.0, 0.0, 0.4]), dice.pick(&[0.0, 0.0, 0.1, 0.5]));
    let (spells, mut last) = (dice.wander(rows, 0.97, roughness), 0.0);
    let each = |spell: f64| {
        let shock = match kind {
            0 => dice.normal(0.0, 1.0) / dice.gamma(1.0 / tail + 0.5, 1.0).sqrt(),
            1 => (dice.jitter(tail) - 1.0) / tail,
            2 => dice.uniform(-1.7..1.7),
            _ => dice.normal(0.0, 1.0),
        };
        last = memory * last + (1.0 - memory * memory).sqrt() * shock * spell.exp();
        dice.normal(last, on_top)
    };
    spells.into_iter().map(each).collect()
}

/// Values about `mean`, as an instrument or a count would give them.
pub(super) fn observed(dice: &mut Dice, mean: &[f64], step: i64) -> Vec<f64> {
    let (noise, size) =
        (noise(dice, mean.len()), dice.spread(0.005..0.3) * dice.pick(&[0.1, 1.0, 1.0, 1.0]));
    let (day, noisy_hours) = ((DAY as f64 / step as f64).max(7.0), shape(dice));
    let unevenness = if dice.chance(0.15) { dice.spread(1.0..8.0) } else { 0.0 };
    let noise = noise
        .iter()
        .enumerate()
        .map(|(row, z)| z * size * (1.0 + unevenness * noisy_hours((row as f64 / day).fract())));
    let rows = mean.iter().zip(noise);
    let top = mean.iter().copied().fold(0.0, f64::max);
    let (rate, unit) = (dice.spread(0.01..200.0) / top, size * dice.spread(0.1..3.0));
    match dice.whole(0..20) {
        0..3 => rows.map(|(mean, error)| dice.count(rate * mean * error.min(3.0).exp())).collect(),
        // A share of requests that may be few.
        3 => rows
            .map(|(mean, _)| dice.count(1.0 + 100.0 * rate * mean))
            .collect::<Vec<_>>()
            .into_iter()
            .map(|all| dice.count(0.02 * all) / all.max(1.0))
            .collect(),
        4 => rows.map(|(mean, error)| (mean + error).min(top)).collect(),
        // Rare events that come in batches.
        19 => {
            let (often, batch) = (dice.spread(0.003..0.2) / top, dice.spread(0.05..10.0));
            rows.map(|(mean, _)| dice.count(often * mean) * (1.0 + dice.gamma(1.0, batch)).round())
                .collect()
        }
        5..7 => rows.map(|(mean, error)| ((mean + error) / unit).round()).collect(),
        7..13 => rows.map(|(mean, error)| mean * error.min(3.0).exp()).collect(),
        _ => rows.map(|(mean, error)| mean + error).collect(),
    }
}
