//! Measuring a period more finely. An error adds up over the cycles, so a small one matters.

use std::f64::consts::{PI, TAU};

use rustfft::num_complex::Complex64;

use super::fold::{CoarseFolds, Fold};

/// The search stops when the last cycle is out by half of one over this.
const CLOSE_STEPS: f64 = 128.0;
const EXACT_STEPS: f64 = 4096.0;
const HARMONICS: usize = 12;
/// A whole number is preferred if it leaves no more than this many times as much unexplained.
const AS_LITTLE: f64 = 1.03;

/// Periods that a measured one is taken to be, if it is near enough: the `hints`, multiples of the
/// `known` ones, and whole numbers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Anchors<'a> {
    pub hints: &'a [f64],
    pub known: &'a [f64],
}

impl Anchors<'_> {
    /// The period near `rough` whose cycles line up best: quick, and close enough to test.
    pub(super) fn close(self, values: &[f64], rough: f64) -> f64 {
        let folds = CoarseFolds::new(values, rough);
        let quality = |period: f64| folds.at(period).explained();
        self.snapped(values, rough, climb(rough, reach(values, rough), CLOSE_STEPS, quality))
    }

    /// The period near `close` with most power at its harmonics. Unlike a fold, whose bins gain and
    /// lose rows, that changes smoothly with the period and so has a sharp peak.
    pub(super) fn exact(self, values: &[f64], close: f64) -> f64 {
        // Hann's taper keeps the harmonics from leaking into each other.
        let taper = |(row, value): (usize, &f64)| {
            let weight = (PI * (row as f64 + 0.5) / values.len() as f64).sin().powi(2);
            if value.is_finite() { weight * value } else { 0.0 }
        };
        let tapered: Vec<f64> = values.iter().enumerate().map(taper).collect();
        let harmonics = HARMONICS.min((close / 2.0) as usize);
        let power = |period: f64| {
            let turns: Vec<Complex64> =
                (1..=harmonics).map(|h| Complex64::cis(TAU * h as f64 / period)).collect();
            let mut sums = vec![Complex64::ZERO; harmonics];
            for value in &tapered {
                sums.iter_mut().zip(&turns).for_each(|(sum, turn)| *sum = *sum * turn + value);
            }
            sums.iter().map(Complex64::norm_sqr).sum()
        };
        self.snapped(values, close, climb(close, reach(values, close) / 2.0, EXACT_STEPS, power))
    }

    fn snapped(self, values: &[f64], start: f64, best: f64) -> f64 {
        let reach = reach(values, start);
        let multiples = self.known.iter().map(|own| own * (best / own).round().max(2.0));
        let mut obvious = self.hints.iter().copied().chain(multiples);
        obvious.find(|period| (period - best).abs() <= reach / 4.0).unwrap_or_else(|| {
            let left = |period: f64| 1.0 - Fold::fine(values, period).explained();
            let bar = AS_LITTLE * left(best);
            let near = self.hints.iter().copied().chain([best.round(), start.round()]);
            let near = near
                .filter(|period| (period - best).abs() <= reach)
                .map(|period| (period, left(period)));
            near.filter(|near| near.1 <= bar)
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .map_or(best, |near| near.0)
        })
    }
}

/// An error of this size in `period` puts the last cycle half a cycle out.
fn reach(values: &[f64], period: f64) -> f64 {
    period * period / values.len() as f64 / 2.0
}

/// Goes uphill from `start`, at most `reach`, in steps that halve down to `reach / steps`.
fn climb(start: f64, reach: f64, steps: f64, height: impl Fn(f64) -> f64) -> f64 {
    let mut best = (start, height(start));
    let mut step = reach / 2.0;
    while step >= reach / steps {
        let sides = [best.0 - step, best.0 + step].map(|period| (period, height(period)));
        best = sides.into_iter().fold(best, |best, side| if side.1 > best.1 { side } else { best });
        step /= 2.0;
    }
    best.0
}
