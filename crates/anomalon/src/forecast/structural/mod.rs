//! A structural time-series model (Harvey, 1989): a level that may drift or wander, a slope, smooth
//! cycles and a passing disturbance, which add up on a scale between the values and their logarithms.
//!
//! It learns from far fewer cycles than a seasonal profile does, and knows how little it knows. So it
//! suits daily and monthly figures, growth, and short files.

mod design;
mod kalman;
mod search;
mod trial;

use anomalon_core::{Forecast, Observation, Span};
use anomalon_support::robust;
use serde::{Deserialize, Serialize};

pub(super) use self::design::Design;
use self::design::Extent;
use self::kalman::Kalman;
use self::trial::{Estimate, Intervention, LEAST_NOISE, Stretch, stretch_at};
use super::words::Drift;
use crate::config::SOONEST_SHIFT;

/// A design is chosen on at most this many of the latest rows: four years of days.
pub(super) const ROWS: usize = 1500;
/// Beyond this many standard deviations, the further out a row is, the less it is learned from.
const GATE: f64 = 2.5;
/// The size of the noise is averaged over this many rows.
const NOISE_ROWS: f64 = 200.0;
/// The latest errors are averaged over this many rows, and their size over this many.
const RECENT_ROWS: (f64, f64) = (3.0, 10.0);
/// A change is followed after this many days within these rows, if it has not been adopted as a level shift
/// by then. That is a quarter longer than it would be waited for.
const PATIENCE: (f64, f64, f64) = (35.0, 1.25 * SOONEST_SHIFT as f64, 625.0);
/// A slope is a trend only if it amounts to the noise within this many rows.
const TREND_ROWS: f64 = 700.0;
/// A forecast is settled once its variance is within this factor of that of the last rows. In
/// hindsight, an earlier row is forecast from the rows on both sides of it.
const SETTLED: f64 = 1.5;
/// A design fits throughout if it has this many rows, and makes exceptions of at most this share.
const THROUGHOUT: (usize, f64) = (500, 0.003);
/// After a hole of more slots than this, the level could be anywhere.
const LONGEST_HOLE: u64 = 4096;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Structural {
    pub design: Design,
    extent: Extent,
    filter: Kalman,
    /// The variance of the noise, on the design's scale.
    noise: f64,
    /// The last forecast there, and how far the latest rows lead by being beyond the gate.
    last: Estimate,
    strain: usize,
    patience: usize,
    /// The mean of the last few errors, and of their squares in units of their variance.
    lead: f64,
    volatility: f64,
}

/// A design, and the rows that it was chosen on.
pub(super) struct Chosen<'a> {
    pub design: Design,
    stretch: Stretch<'a>,
}

impl<'a> Chosen<'a> {
    /// The best design for `values`, which start at slot `first` and may have these `periods`. The search
    /// starts from an `earlier` one. `None` if they are too nearly constant.
    pub(super) fn of(
        first: u64,
        values: &'a [f64],
        periods: &[f64],
        earlier: Option<&Design>,
    ) -> Option<Self> {
        let skipped = values.len().saturating_sub(ROWS);
        let mut latest = Stretch::new(first + skipped as u64, &values[skipped..], periods)?;
        let design = search::search(&mut latest, Design::starting(periods, earlier));
        let stretch = match skipped {
            0 => latest,
            _ => {
                let interventions = vec![Intervention::None; values.len()];
                let mut all = Stretch { first, values, interventions, ..latest };
                all.intervene(&design);
                all
            }
        };
        Some(Self { design, stretch })
    }

    /// Whether there are many rows, with no break and next to no outliers.
    pub(super) fn fits_throughout(&self) -> bool {
        let all = &self.stretch.interventions;
        let exceptions = all.iter().filter(|&&own| own != Intervention::None).count();
        all.len() >= THROUGHOUT.0
            && !all.contains(&Intervention::Break)
            && exceptions as f64 <= THROUGHOUT.1 * all.len() as f64
    }

    /// The model after its rows, which are `step` apart, and its forecasts of them. Unless it `knows_breaks`, it finds those
    /// out as a stream would, so that they are seen.
    pub(super) fn run(
        &self,
        step: Option<Span>,
        knows_breaks: bool,
    ) -> (Structural, Vec<Forecast>) {
        let Self { design, stretch } = self;
        let trial = stretch.try_out(design);
        let (smoothed, rows) = (stretch.smooth(design, &trial), stretch.values.len());
        let latest = trial.forward[rows - rows.div_ceil(4)..].iter().map(|own| own.1);
        let settled = SETTLED * robust::median(latest).unwrap_or(1.0);
        // The first rows are spent on learning the states, and say nothing of the noise.
        let counted = trial.forward.iter().zip(stretch.values).filter(|own| own.1.is_finite());
        let (all, telling) = counted.fold((0.0, 0.0), |(all, telling), (own, _)| {
            (all + 1.0, telling + (2.0 * settled / own.1).min(1.0))
        });
        let noise = trial.sigma.powi(2) * all / (telling - 2.0).max(1.0);
        let (extent, filter) = (stretch.extent, stretch.filter(design));
        let mut model = Structural {
            design: design.clone(),
            extent,
            filter,
            noise,
            last: (0.0, 1.0),
            strain: 0,
            patience: step.map_or(PATIENCE.2, |step| {
                (PATIENCE.0 * Span::DAY.ratio(step)).clamp(PATIENCE.1, PATIENCE.2)
            }) as usize,
            lead: 0.0,
            volatility: 1.0,
        };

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
            estimates.push((estimate, disturbance, model.present_noise()));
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
}

impl Structural {
    /// The forecast for `slot`, which comes after so many `skipped` ones.
    pub(super) fn predict(&mut self, slot: u64, skipped: u64) -> Forecast {
        (0..skipped.min(LONGEST_HOLE)).for_each(|_| self.filter.advance());
        if skipped > LONGEST_HOLE {
            self.filter.allow_a_break();
        }
        let mut weights = Vec::new();
        self.design.weigh(slot, &mut weights);
        self.last = self.filter.predict(&weights);
        self.forecast(self.last, self.filter.state[2], self.present_noise(), &weights)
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
    pub(super) fn learn(&mut self, value: f64, flagged: bool) {
        let (mean, variance) = self.last;
        let error = self.design.scale(self.extent).residual(value) - mean;
        if error.is_finite() {
            let square = error * error / (variance * self.noise);
            self.lead += (error - self.lead) / RECENT_ROWS.0;
            let trust = (GATE * GATE * self.present_noise() / self.noise / square).min(1.0).powi(2);
            self.filter.update(error, trust / variance);
            self.strain = if trust < 1.0 { self.strain + 1 } else { self.strain.saturating_sub(1) };
            if !flagged && self.strain < 2 {
                self.volatility +=
                    (square.min(2.0 * GATE * GATE) - self.volatility) / RECENT_ROWS.1;
                self.noise *= 1.0 + (square.min(2.0 * GATE * GATE) - 1.0) / NOISE_ROWS;
                self.noise = self.noise.max(LEAST_NOISE.powi(2));
            }
        }
        self.filter.advance();
        if self.strain > self.patience {
            self.follow();
        }
    }

    /// Moves the level to where the last few rows have been.
    fn follow(&mut self) {
        self.filter.jump(self.lead, self.last.1);
        (self.strain, self.lead) = (0, 0.0);
    }

    /// The variance of the noise for the next row. The steps of a random walk come in rough spells and
    /// calm ones, as those of prices do.
    fn present_noise(&self) -> f64 {
        self.noise * if self.design.is_random_walk() { self.volatility.max(1.0) } else { 1.0 }
    }

    /// Whether the latest rows have been far from its forecasts.
    pub(super) fn is_strained(&self) -> bool {
        self.strain > 0
    }

    /// Takes the latest level as its own, and says what would then have been expected of `change`.
    pub(super) fn adopt(&mut self, change: &[Observation]) -> Vec<Forecast> {
        self.follow();
        let residuals = change.iter().map(|seen| seen.forecast.residual(seen.value));
        let shift = robust::median(residuals).unwrap_or(0.0);
        let shifted = |seen: &Observation| {
            let mut forecast = seen.forecast;
            forecast.expected = forecast.value_at(shift);
            forecast
        };
        change.iter().map(shifted).collect()
    }

    /// How its level moves.
    pub(super) fn drift(&self) -> Drift {
        let ((slope, variance), scale) = (self.filter.slope(), self.design.scale(self.extent));
        let level = scale.value_at(self.filter.state[0]);
        match () {
            () if slope * slope
                > (GATE * GATE * variance).max(TREND_ROWS.powi(-2)) * self.noise =>
            {
                Drift::Trend { level, slope: slope * stretch_at(&scale, level) }
            }
            () if self.design.is_random_walk() => Drift::RandomWalk,
            () => Drift::None,
        }
    }

    pub(super) fn periods(&self) -> Vec<f64> {
        self.design.periods().collect()
    }
}
