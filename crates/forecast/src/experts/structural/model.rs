//! The model as it runs on a stream, and its hindcast of the rows that it was fitted to.

use anomalon_core::{Forecast, Span};
use anomalon_support::robust;
use serde::{Deserialize, Serialize};

use super::design::{Design, Extent, FIRST_HARMONIC};
use super::kalman::{Kalman, SHORT};
use super::search;
use super::trial::{Estimate, Intervention, LEAST_NOISE, Stretch, stretch_at};
use crate::context::Context;
use crate::statistics::{FAR, MEMORY, OUTLIER, follow};
use crate::words::Drift;

/// A change is followed after this many rows, if it has not been adopted as a level shift by then. That is a quarter
/// longer than daily figures are waited for.
const PATIENCE: usize = 37;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Structural {
    design: Design,
    extent: Extent,
    filter: Kalman,
    /// The variance of the noise, on the design's scale.
    noise: f64,
    /// The last forecast there, and how far the latest rows lead by being beyond the gate.
    last: Estimate,
    strain: usize,

    /// The mean of the last few errors.
    lead: f64,
}

impl Structural {
    /// A design is chosen on at most this many of the latest rows: four years of days.
    pub(crate) const ROWS: usize = 1500;

    /// The best model of `values`, which start at slot `first` and in which the profile has `found` these periods,
    /// and its forecasts of them. The search starts from an `earlier` model. `None` if it has nothing to say.
    pub(crate) fn fit(
        context: &Context,
        first: u64,
        values: &[f64],
        found: &[f64],
        earlier: Option<&Self>,
        knows_breaks: bool,
    ) -> Option<(Self, Vec<Forecast>)> {
        let rows = values.iter().filter(|value| value.is_finite()).count();
        (context.step() >= Some(Span::DAY) || rows < SHORT).then_some(())?;
        let skipped = values.len().saturating_sub(Self::ROWS);
        let periods = search::periods_to_try(context, found, values.len() - skipped)?;
        let mut stretch = Stretch::new(first + skipped as u64, &values[skipped..], &periods)?;
        let start = Design::starting(&periods, earlier.map(|model| &model.design));
        let design = search::search(&mut stretch, start);
        if skipped > 0 {
            let interventions = vec![Intervention::None; values.len()];
            stretch = Stretch { first, values, interventions, ..stretch };
            stretch.intervene(&design);
        }
        Some(Self::run(&design, &stretch, knows_breaks))
    }

    /// The model after the rows of `stretch`, and its forecasts of them. Unless it `knows_breaks`, it finds those out
    /// as a stream would, so that they are seen.
    fn run(design: &Design, stretch: &Stretch<'_>, knows_breaks: bool) -> (Self, Vec<Forecast>) {
        let trial = stretch.try_out(design);
        let (smoothed, rows) = (stretch.smooth(design, &trial), stretch.values.len());
        let latest = trial.forward[rows - rows.div_ceil(4)..].iter().map(|own| own.1);
        // A row whose forecast is much less sure than those of the last rows is forecast from both sides instead.
        let settled = 1.5 * robust::median(latest).unwrap_or(1.0);
        // The first rows are spent on learning the states, and say nothing of the noise.
        let counted = trial.forward.iter().zip(stretch.values).filter(|own| own.1.is_finite());
        let (all, telling) = counted.fold((0.0, 0.0), |(all, telling), (own, _)| {
            (all + 1.0, telling + (2.0 * settled / own.1).min(1.0))
        });
        let noise = trial.sigma.powi(2) * all / (telling - 2.0).max(1.0);
        let (extent, filter) = (stretch.extent, stretch.filter(design));
        let (last, strain, lead) = ((0.0, 1.0), 0, 0.0);
        let mut model = Self { design: design.clone(), extent, filter, noise, last, strain, lead };

        let (mut weights, mut estimates) = (Vec::new(), Vec::with_capacity(rows));
        for (row, (&value, &intervention)) in
            stretch.values.iter().zip(&stretch.interventions).enumerate()
        {
            let is_settled = trial.forward[row].1 <= settled || intervention == Intervention::Break;
            if intervention == Intervention::Break && knows_breaks {
                model.filter.allow_a_break();
            }
            design.weigh(stretch.first + row as u64, &mut weights);
            model.last = model.filter.predict(&weights);
            let is_settled = is_settled || model.strain > 0;
            let (estimate, disturbance) = if is_settled {
                (model.last, model.filter.state[2])
            } else {
                (smoothed[row].0, 0.0)
            };
            estimates.push((estimate, disturbance, model.noise));
            let is_left_out = intervention == Intervention::Outlier && !is_settled;
            model.learn(if is_left_out { f64::NAN } else { value }, false);
        }
        let forecast = |(slot, (estimate, disturbance, noise))| {
            design.weigh(slot, &mut weights);
            model.forecast(estimate, disturbance, noise, &weights)
        };
        let hindcast = (stretch.first..).zip(estimates).map(forecast).collect();
        (model, hindcast)
    }

    /// The forecast for `slot`, which comes after so many `skipped` ones.
    pub(crate) fn predict(&mut self, slot: u64, skipped: u64) -> Forecast {
        // After a longer hole than all the rows that it was fitted to, the level could be anywhere.
        (0..skipped.min(Self::ROWS as u64)).for_each(|_| self.filter.advance());
        if skipped > Self::ROWS as u64 {
            self.filter.allow_a_break();
        }
        let mut weights = Vec::new();
        self.design.weigh(slot, &mut weights);
        self.last = self.filter.predict(&weights);
        self.forecast(self.last, self.filter.state[2], self.noise, &weights)
    }

    fn forecast(
        &self,
        estimate: Estimate,
        disturbance: f64,
        noise: f64,
        weights: &[f64],
    ) -> Forecast {
        let (scale, (mean, variance)) = (self.design.scale(self.extent), estimate);
        let (expected, baseline) = (scale.value_at(mean), scale.value_at(mean - disturbance));
        let stretch = stretch_at(&scale, expected);
        let mut forecast = Forecast::new(expected)
            .with_baseline(baseline)
            .with_spread(stretch * (noise * variance).sqrt())
            .with_resolution(LEAST_NOISE * stretch);
        forecast.season =
            baseline - scale.value_at(mean - disturbance - self.filter.season(weights));
        (forecast.skew, forecast.is_complete) = (scale.skew * scale.spread / stretch, true);
        forecast
    }

    /// Takes the value just predicted. A lasting change is followed once it has lasted.
    pub(crate) fn learn(&mut self, value: f64, flagged: bool) {
        let (mean, variance) = self.last;
        let error = self.design.scale(self.extent).residual(value) - mean;
        if error.is_finite() {
            let square = error * error / (variance * self.noise);
            follow(&mut self.lead, error, 3.0);
            // The further beyond the gate a row is, the less it is learned from.
            let trust = (OUTLIER * OUTLIER / square).min(1.0).powi(2);
            self.filter.update(error, trust / variance);
            self.strain = if trust < 1.0 { self.strain + 1 } else { self.strain.saturating_sub(1) };
            if !flagged && self.strain < 2 {
                self.noise *= 1.0 + (square.min(OUTLIER * OUTLIER) - 1.0) / MEMORY;
                self.noise = self.noise.max(LEAST_NOISE.powi(2));
            }
        }
        self.filter.advance();
        if self.strain > PATIENCE {
            self.follow();
        }
    }

    /// Moves the level to where the last few rows have been.
    pub(crate) fn follow(&mut self) {
        self.filter.jump(self.lead, self.last.1);
        (self.strain, self.lead) = (0, 0.0);
    }

    /// Whether the latest rows have been far from its forecasts.
    pub(crate) fn is_strained(&self) -> bool {
        self.strain > 0
    }

    /// How its level moves.
    pub(crate) fn drift(&self) -> Drift {
        let ((slope, variance), scale) = (self.filter.slope(), self.design.scale(self.extent));
        let level = scale.value_at(self.filter.state[0]);
        // A slope is a trend if it is sure, and amounts to the noise within half the rows that are looked at.
        let least = (OUTLIER * OUTLIER * variance).max((2.0 / Self::ROWS as f64).powi(2));
        match () {
            () if slope * slope > least * self.noise => {
                Drift::Trend { level, slope: slope * stretch_at(&scale, level) }
            }
            () if self.design.is_random_walk() => Drift::RandomWalk,
            () => Drift::None,
        }
    }

    /// Those of its cycles that chance would not give. A design may keep one that only just pays its way.
    pub(crate) fn periods(&self) -> Vec<f64> {
        let mut next = FIRST_HARMONIC;
        let is_real = |&(_, harmonics): &(f64, usize)| {
            let (first, states) = (next, 2.0 * harmonics as f64);
            next += 2 * harmonics;
            self.filter.evidence(first..next) > (states + FAR * (2.0 * states).sqrt()) * self.noise
        };
        self.design.harmonics().filter(is_real).map(|cycle| cycle.0).collect()
    }
}
