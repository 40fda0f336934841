//! One design run over a stretch of rows: how likely it makes them, and which of them do not fit.

use anomalon_core::Forecast;
use anomalon_support::robust;

use super::design::{Design, Extent};
use super::kalman::{Kalman, PERSISTENCE, dot};
use crate::statistics::{FAR, OUTLIER};

/// Outliers and breaks are looked for at most this many times over, as each may hide smaller ones. A search makes as
/// many passes over its choices.
pub(super) const ROUNDS: usize = 6;
/// The noise is taken to be at least this share of the range, which keeps the filter's sums exact.
pub(super) const LEAST_NOISE: f64 = 1e-4;

/// What is made of a row that does not fit: Harvey and Koopman's interventions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Intervention {
    None,
    /// It is left out.
    Outlier,
    /// The level starts afresh from it.
    Break,
}

/// Evenly spaced rows from slot `first`, NaN where missing.
pub(super) struct Stretch<'a> {
    pub first: u64,
    pub values: &'a [f64],
    pub interventions: Vec<Intervention>,
    pub extent: Extent,
    /// A first guess at the noise, as a share of the range.
    pub noise: f64,
}

/// A row's forecast on the design's scale, and its variance.
pub(super) type Estimate = (f64, f64);

pub(super) struct Trial {
    /// Twice the negative log-likelihood, and two for each parameter.
    pub cost: f64,
    /// The noise's standard deviation.
    pub sigma: f64,
    /// Each row's forecast from the rows before it.
    pub forward: Vec<Estimate>,
    /// Those rows' gains, one after another.
    gains: Vec<f64>,
}

impl<'a> Stretch<'a> {
    /// `None` if the `values` are too nearly constant to be modelled. They may have these `periods`.
    pub(super) fn new(first: u64, values: &'a [f64], periods: &[f64]) -> Option<Self> {
        let mut sorted: Vec<f64> = values.iter().copied().filter(|v| v.is_finite()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        // So many at each end may be faults.
        let spared = 1 + sorted.len() / 50;
        let kept = sorted.get(spared..sorted.len().checked_sub(spared)?)?;
        let (lowest, range) = (*kept.first()?, kept.last()? - kept.first()?);
        let gaps = kept.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0);
        let extent = Extent { lowest, range, step: gaps.reduce(f64::min)? };
        let scatter = |lag: usize| {
            let changes = || values.iter().zip(values.iter().skip(lag)).map(|(a, b)| b - a);
            robust::mad_sigma(changes(), robust::median(changes())?)
        };
        let lags = periods.iter().map(|period| period.round() as usize).chain([1]);
        // Where most rows are ties, as in a count that is nearly always zero, the rest would all be outliers.
        let noise = lags.filter_map(scatter).reduce(f64::min).filter(|&own| own > 0.0)?;
        let noise = (noise / range).max(LEAST_NOISE);
        let interventions = vec![Intervention::None; values.len()];
        range.is_normal().then_some(Self { first, values, interventions, extent, noise })
    }

    pub(super) fn filter(&self, design: &Design) -> Kalman {
        Kalman::new(design, self.noise.powi(-2).max(1.0))
    }

    /// The value of `row` on this `scale`, if it is to be learned from.
    fn counted(&self, row: usize, scale: &Forecast) -> Option<f64> {
        let is_counted = self.interventions[row] != Intervention::Outlier;
        Some(scale.residual(self.values[row])).filter(|value| is_counted && value.is_finite())
    }

    pub(super) fn try_out(&self, design: &Design) -> Trial {
        let (scale, mut filter) = (design.scale(self.extent), self.filter(design));
        let mut forward = Vec::with_capacity(self.values.len());
        let mut gains = Vec::with_capacity(self.values.len() * filter.state.len());
        let (mut weights, mut logs, mut squares, mut count) = (Vec::new(), 0.0, 0.0, 0.0);
        for row in 0..self.values.len() {
            if self.interventions[row] == Intervention::Break {
                filter.allow_a_break();
            }
            design.weigh(self.first + row as u64, &mut weights);
            let (mean, variance) = filter.predict(&weights);
            forward.push((mean, variance));
            gains.extend_from_slice(&filter.gains);
            if let Some(value) = self.counted(row, &scale) {
                filter.update(value - mean, variance.recip());
                logs += (variance * stretch_at(&scale, self.values[row]).powi(2)).ln();
                squares += (value - mean).powi(2) / variance;
                count += 1.0;
            }
            filter.advance();
        }
        let variance = (squares / count).max(LEAST_NOISE.powi(2));
        let cost = logs + count * variance.ln() + 2.0 * design.parameters() as f64;
        Trial { cost, sigma: variance.sqrt(), forward, gains }
    }

    /// For each row, its forecast from all the others, and how far the level seems to jump at it, in
    /// standard errors for a noise of one. This is de Jong's smoother.
    pub(super) fn smooth(&self, design: &Design, trial: &Trial) -> Vec<(Estimate, f64)> {
        let (scale, size) = (design.scale(self.extent), trial.gains.len() / self.values.len());
        // What the later rows say of the state, and the variance of that.
        let (mut score, mut information) = (vec![0.0; size], vec![0.0; size * size]);
        let (mut weights, mut pulled) = (Vec::new(), vec![0.0; size]);
        let back = |own: &mut [f64]| (own[1], own[2]) = (own[1] + own[0], own[2] * PERSISTENCE);
        let mut smoothed = Vec::with_capacity(self.values.len());
        for (row, gains) in trial.gains.chunks_exact(size).enumerate().rev() {
            back(&mut score);
            information.chunks_exact_mut(size).for_each(back);
            for column in 0..size {
                information[size + column] += information[column];
                information[2 * size + column] *= PERSISTENCE;
            }
            let (mean, variance) = trial.forward[row];
            pulled
                .iter_mut()
                .zip(information.chunks_exact(size))
                .for_each(|(to, own)| *to = dot(own, gains));
            let (shift, explained) = (dot(gains, &score), dot(gains, &pulled));
            let mut estimate = (mean + shift, variance - explained);
            if let Some(value) = self.counted(row, &scale) {
                let error = (value - mean - shift) / variance;
                let precision = (variance + explained) / variance.powi(2);
                estimate = (value - error / precision, precision.recip());
                design.weigh(self.first + row as u64, &mut weights);
                for (a, own) in information.chunks_exact_mut(size).enumerate() {
                    score[a] += weights[a] * error;
                    let (along, across) =
                        (weights[a] * precision - pulled[a] / variance, weights[a] / variance);
                    for b in 0..size {
                        own[b] += along * weights[b] - across * pulled[b];
                    }
                }
            }
            let jump = if information[0] > 0.0 { score[0] / information[0].sqrt() } else { 0.0 };
            smoothed.push(((estimate.0, estimate.1.max(design.variances()[0])), jump));
        }
        smoothed.reverse();
        smoothed
    }

    /// Finds afresh the outliers and the breaks under `design`, the largest first.
    pub(super) fn intervene(&mut self, design: &Design) {
        self.interventions.fill(Intervention::None);
        let scale = design.scale(self.extent);
        for _ in 0..ROUNDS {
            let smoothed = self.smooth(design, &self.try_out(design));
            let errors: Vec<f64> = (smoothed.iter().zip(self.values))
                .map(|(((mean, variance), _), &value)| {
                    (scale.residual(value) - mean) / variance.sqrt()
                })
                .collect();
            // The median of few errors may be small by chance.
            let caution = 1.0 + 4.0 / errors.len() as f64;
            let sigma =
                robust::mad_sigma(errors.iter().copied(), 0.0).unwrap_or(0.0).max(LEAST_NOISE);
            let worst = |row: usize| {
                let [error, jump] =
                    [errors[row], smoothed[row].1].map(|own| own.abs() / (caution * sigma));
                match () {
                    () if self.interventions[row] != Intervention::None || error.is_nan() => None,
                    // At either end a jump is the same as an outlier, but for rounding.
                    () if jump > FAR.max(1.01 * error) => Some((jump, Intervention::Break)),
                    () => (error > OUTLIER).then_some((error, Intervention::Outlier)),
                }
            };
            let found: Vec<_> =
                (0..errors.len()).filter_map(|row| Some((row, worst(row)?))).collect();
            let Some(largest) = found.iter().map(|own| own.1.0).reduce(f64::max) else { return };
            // One fault makes the rows near it look wrong too.
            for &(row, (size, intervention)) in found.iter().filter(|own| 2.0 * own.1.0 > largest) {
                let reach = if intervention == Intervention::Break { usize::MAX } else { 1 };
                if found.iter().all(|other| other.0.abs_diff(row) > reach || other.1.0 <= size) {
                    self.interventions[row] = intervention;
                }
            }
        }
    }
}

/// How far a value moves for a small step on this `scale`, at `value`.
pub(super) fn stretch_at(scale: &Forecast, value: f64) -> f64 {
    scale.spread * (1.0 + scale.skew * (value - scale.expected)).max(0.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_smoother_says_of_a_row_what_it_would_if_that_were_left_out() {
        let value =
            |row: u32| f64::from(row) / 3.0 + f64::from(row % 7) + f64::from(row * row % 11) / 4.0;
        let mut values: Vec<f64> = (0..60).map(value).collect();
        values[20] = f64::NAN;
        let mut stretch = Stretch::new(5, &values, &[7.0]).unwrap();
        let start = Design::starting(&[7.0], None);
        let near = (0..start.choices()).flat_map(|choice| start.neighbours(choice, stretch.extent));
        for design in near.collect::<Vec<_>>() {
            let all = stretch.smooth(&design, &stretch.try_out(&design));
            for row in [0, 21, 40, 59] {
                stretch.interventions[row] = Intervention::Outlier;
                let trial = stretch.try_out(&design);
                let (fast, plain) = (all[row].0, stretch.smooth(&design, &trial)[row].0);
                assert!((fast.0 - plain.0).abs() < 1e-6 && (fast.1 / plain.1 - 1.0).abs() < 1e-6);
                // Nothing comes after the last row, so there the filter alone says the same.
                assert!(row < 59 || (trial.forward[row].0 - fast.0).abs() < 1e-6);
                stretch.interventions[row] = Intervention::None;
            }
        }
    }
}
