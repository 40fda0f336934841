//! One channel's seasonal baseline, with a network for the dynamics that it leaves over.

use anomalon_core::{Forecast, Observation, Span, StageError};
use anomalon_support::packed::{Grain, Packed};
use serde::{Deserialize, Serialize};

use super::autoregression::REMAINDERS_KEPT;
use super::dynamics::{Dynamics, Prediction};
use crate::narx;
use crate::seasonal::{self, Baseline, Expectation};

/// The network is trained again whenever the rows since the last lasting change have quadrupled,
/// and at least this often.
const RETRAIN_EVERY: u64 = 8 * REMAINDERS_KEPT as u64;

#[derive(Serialize, Deserialize)]
pub(super) struct SeasonalChannel {
    #[serde(with = "seasonal::version_1")]
    pub baseline: Baseline,
    dynamics: Dynamics,
    /// The periods that the dynamics were learned under.
    pub periods: Vec<f64>,
    /// Value minus baseline for the latest slots, NaN where flagged, once they may be trained on.
    remainders: Packed,
    /// The slots since the last lasting change, and how many call for training again.
    age: u64,
    retrain_at: u64,
    /// Scales the spread, so that residuals keep their size when the model gets better.
    unit: f64,
    last: Option<(Expectation, Prediction)>,
}

impl SeasonalChannel {
    /// Learns from `values`, which start at slot 0 and are `step` apart, and gives its hindcast.
    pub(super) fn fit(
        params: &seasonal::Params,
        settings: &narx::Params,
        values: &[f64],
        step: Option<Span>,
    ) -> Result<(Self, Vec<Forecast>), StageError> {
        let mut baseline = Baseline::fit(params, values, step)?;
        let expectations = baseline.hindcast();
        let remainders: Vec<f64> =
            values.iter().zip(&expectations).map(|(v, e)| v - e.value).collect();
        let periods = baseline.periods().to_vec();
        let (dynamics, predictions) =
            Dynamics::fit(settings, &remainders, 0, periods.first().copied(), None)?;
        let mut channel = Self {
            baseline,
            // Residuals are then standard, as SCAPA needs them when it does not standardise.
            unit: if dynamics.sigma > 0.0 { dynamics.sigma } else { 1.0 },
            dynamics,
            periods,
            remainders: Packed::new(Grain::Coarse),
            age: 0,
            retrain_at: 0,
            last: None,
        };
        channel.start_afresh(&remainders);
        let pairs = (0..).zip(expectations.into_iter().zip(predictions));
        let hindcast = pairs.map(|(slot, pair)| channel.forecast(slot, pair)).collect();
        Ok((channel, hindcast))
    }

    /// The forecast for `slot`, which comes after so many `skipped` ones.
    pub(super) fn predict(&mut self, slot: u64, skipped: u64) -> Forecast {
        if skipped > 0 {
            self.baseline.skip(skipped);
            (0..skipped.min(REMAINDERS_KEPT as u64)).for_each(|_| self.keep(f64::NAN));
        }
        self.dynamics.network.iter_mut().for_each(|own| own.rebase(self.baseline.jump()));
        let pair = (self.baseline.predict(), self.dynamics.predict(slot));
        self.last = Some(pair);
        self.forecast(slot, pair)
    }

    /// Takes the `value` of the `slot` just predicted.
    pub(super) fn learn(&mut self, slot: u64, value: f64, flagged: bool, settings: &narx::Params) {
        let Some((expectation, prediction)) = self.last.take() else { return };
        let remainder = value - expectation.value;
        self.dynamics.learn(slot, remainder, prediction, flagged);
        self.keep(if flagged { f64::NAN } else { remainder });

        self.baseline.observe(value, flagged);
        self.age += u64::from(value.is_finite());
        if !flagged && value.is_finite() {
            self.retrain_if_due(settings, slot + 1);
        }
    }

    /// What it would have been over `anomaly`, running free from the rows `before`.
    pub(super) fn counterfactual(
        &self,
        before: &[Observation],
        anomaly: &[Observation],
    ) -> Vec<f64> {
        let before: Vec<_> =
            before.iter().map(|seen| (seen.slot, seen.value - seen.forecast.baseline)).collect();
        let remainders = self.dynamics.free_run(&before, anomaly.iter().map(|seen| seen.slot));
        anomaly.iter().zip(remainders).map(|(seen, own)| seen.forecast.baseline + own).collect()
    }

    /// Accepts `change`, the rows before `next_slot`, as the new normal, and forecasts them anew.
    pub(super) fn adopt(
        &mut self,
        change: &[Observation],
        next_slot: u64,
        settings: &narx::Params,
    ) -> Option<Vec<Forecast>> {
        let expectations =
            self.baseline.adopt(next_slot.checked_sub(change.first()?.slot)? as usize);
        let first = next_slot - expectations.len() as u64;
        let place = |seen: &Observation| Some(seen.slot.checked_sub(first)? as usize);
        let mut remainders = vec![f64::NAN; expectations.len()];
        for (seen, place) in change.iter().rev().filter_map(|seen| Some((seen, place(seen)?))) {
            *remainders.get_mut(place)? = seen.value - expectations[place].value;
        }
        let predictions;
        (self.dynamics, predictions) = match self.dynamics.carried_over(&remainders, first) {
            Some(kept) => kept,
            None => {
                self.start_afresh(&remainders);
                let (period, cycle) = (self.periods.first().copied(), self.dynamics.cycle.clone());
                Dynamics::fit(settings, &remainders, first, period, Some(cycle)).ok()?
            }
        };
        let forecast = |place: usize| {
            self.forecast(first + place as u64, (expectations[place], predictions[place]))
        };
        Some(change.iter().map(|seen| place(seen).map_or(Forecast::NONE, forecast)).collect())
    }

    fn forecast(
        &self,
        slot: u64,
        (expectation, prediction): (Expectation, Prediction),
    ) -> Forecast {
        let mut forecast = Forecast::new(expectation.value + prediction.remainder)
            .with_baseline(expectation.value)
            .with_resolution(self.baseline.resolution())
            .with_spread(self.unit * prediction.spread * (1.0 + expectation.doubt.powi(2)).sqrt());
        forecast.season = self.baseline.season(slot);
        forecast
    }

    fn keep(&mut self, remainder: f64) {
        if !self.is_needed() {
            return;
        }
        self.remainders.push(remainder);
        self.remainders.keep_last(REMAINDERS_KEPT);
    }

    /// Whether the newest slot may be among those that the network is next trained on.
    fn is_needed(&self) -> bool {
        self.age + REMAINDERS_KEPT as u64 >= self.retrain_at
    }

    /// Makes `remainders`, which the dynamics have just been fitted to, all that is remembered.
    fn start_afresh(&mut self, remainders: &[f64]) {
        self.remainders.clear();
        self.age = remainders.iter().filter(|remainder| remainder.is_finite()).count() as u64;
        self.schedule();
        remainders.iter().for_each(|&remainder| self.keep(remainder));
    }

    fn schedule(&mut self) {
        self.retrain_at = self.age + (3 * self.age).clamp(1, RETRAIN_EVERY);
        if !self.is_needed() {
            self.remainders.clear();
        }
    }

    fn retrain_if_due(&mut self, settings: &narx::Params, next_slot: u64) {
        let periods = self.baseline.periods();
        let alike = |(a, b): (&f64, &f64)| (a / b - 1.0).abs() < 0.01;
        let same_season =
            periods.len() == self.periods.len() && periods.iter().zip(&self.periods).all(alike);
        // While the series is flat there is nothing to improve on.
        if (same_season && self.age < self.retrain_at) || self.dynamics.sigma == 0.0 {
            return;
        }
        self.periods = periods.to_vec();
        let (remainders, cycle) = if same_season {
            // There may be more than slots, if the baseline has been rewound.
            (self.remainders.last(next_slot as usize), Some(self.dynamics.cycle.clone()))
        } else {
            (self.baseline.leftovers(), None)
        };
        let first = next_slot - remainders.len() as u64;
        // These parameters trained a network before, so nothing but a lack of rows can stop them.
        if let Ok((dynamics, _)) =
            Dynamics::fit(settings, &remainders, first, self.periods.first().copied(), cycle)
        {
            let change = dynamics.recent_sigma() / self.dynamics.recent_sigma();
            if change.is_normal() {
                self.unit *= change;
            }
            self.dynamics = dynamics;
        }
        if same_season { self.schedule() } else { self.start_afresh(&remainders) }
    }
}
