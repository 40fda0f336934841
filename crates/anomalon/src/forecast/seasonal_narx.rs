//! The default forecaster: a seasonal baseline that follows slow drift, and a network for the
//! dynamics that it leaves over.
//!
//! The paper trains one network on the raw values, once. That does not hold up when the level
//! drifts, and it follows a shift one step behind and so erases its shape.

use anomalon_core::packed::{Grain, Packed};
use anomalon_core::{
    Fitted, Forecast, ForecastModel, Forecaster, Observation, Sample, Series, StageError,
};
use serde::{Deserialize, Serialize};

use super::autoregression::REMAINDERS_KEPT;
use super::dynamics::{Dynamics, Prediction, Settings};
use crate::seasonal::{self, Baseline, Expectation};

/// Raise it with any change to the fields of [`Running`], or of a type that it holds.
const STATE_VERSION: u32 = 1;
/// The network is trained again whenever the rows since the last lasting change have quadrupled,
/// and at least this often.
const RETRAIN_EVERY: u64 = 8 * REMAINDERS_KEPT as u64;

pub(crate) struct SeasonalNarx {
    pub seasonal: seasonal::Params,
    pub dynamics: Settings,
}

#[derive(Serialize, Deserialize)]
struct Running {
    channels: Vec<Channel>,
    dynamics: Settings,
    next_slot: u64,
}

#[derive(Serialize, Deserialize)]
struct Channel {
    baseline: Baseline,
    dynamics: Dynamics,
    /// The periods that the dynamics were learned under.
    periods: Vec<f64>,
    /// Value minus baseline for the latest slots, NaN where flagged.
    remainders: Packed,
    /// The slots since the last lasting change, and how many call for training again.
    age: u64,
    retrain_at: u64,
    /// Scales the spread, so that residuals keep their size when the model gets better.
    unit: f64,
    last: Option<(Expectation, Prediction)>,
}

impl ForecastModel for SeasonalNarx {
    fn rows_needed(&self) -> usize {
        self.seasonal.rows_needed().max(self.dynamics.narx.rows_needed())
    }

    fn fit(&self, training: &Series) -> Result<Fitted, StageError> {
        let step = training.cadence().map(|cadence| cadence.step());
        let (width, rows) = (training.channels(), training.len());
        let mut hindcast = vec![Forecast::NONE; rows * width];
        let mut channels = Vec::with_capacity(width);
        for index in 0..width {
            let values = training.channel(index);
            let mut baseline = Baseline::fit(&self.seasonal, &values, step)?;
            let expectations = baseline.hindcast();
            let remainders: Vec<f64> =
                values.iter().zip(&expectations).map(|(v, e)| v - e.value).collect();
            let periods = baseline.periods().to_vec();
            let (dynamics, predictions) =
                Dynamics::fit(&self.dynamics, &remainders, 0, periods.first().copied(), None)?;
            let mut channel = Channel {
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
            let forecasts =
                expectations.into_iter().zip(predictions).map(|pair| channel.forecast(pair));
            hindcast
                .iter_mut()
                .skip(index)
                .step_by(width)
                .zip(forecasts)
                .for_each(|(to, f)| *to = f);
            channels.push(channel);
        }
        Ok(Fitted::new(
            Running { channels, dynamics: self.dynamics.clone(), next_slot: rows as u64 },
            hindcast,
        ))
    }

    fn restore(&self, state: &[u8]) -> Result<Box<dyn Forecaster>, StageError> {
        Ok(Box::new(anomalon_core::state::decode::<Running>(state)?))
    }

    fn state_version(&self) -> u32 {
        STATE_VERSION
    }
}

impl Forecaster for Running {
    fn predict(&mut self, sample: Sample<'_>, forecasts: &mut [Forecast]) {
        let skipped = sample.slot.saturating_sub(self.next_slot);
        self.next_slot = sample.slot + 1;
        for (channel, forecast) in self.channels.iter_mut().zip(forecasts) {
            if skipped > 0 {
                channel.baseline.skip(skipped);
                (0..skipped.min(REMAINDERS_KEPT as u64)).for_each(|_| channel.keep(f64::NAN));
            }
            channel.dynamics.network.iter_mut().for_each(|f| f.rebase(channel.baseline.jump()));
            let pair = (channel.baseline.predict(), channel.dynamics.predict(sample.slot));
            channel.last = Some(pair);
            *forecast = channel.forecast(pair);
        }
    }

    fn learn(&mut self, sample: Sample<'_>, flagged: &[bool]) {
        for ((channel, &value), &flagged) in
            self.channels.iter_mut().zip(sample.values).zip(flagged)
        {
            let Some((expectation, prediction)) = channel.last.take() else { continue };
            let remainder = value - expectation.value;
            channel.dynamics.learn(sample.slot, remainder, prediction, flagged);
            channel.keep(if flagged { f64::NAN } else { remainder });
            channel.baseline.observe(value, flagged);
            channel.age += u64::from(value.is_finite());
            if !flagged && value.is_finite() {
                channel.retrain_if_due(&self.dynamics, self.next_slot);
            }
        }
    }

    fn counterfactual(
        &self,
        channel: usize,
        before: &[Observation],
        anomaly: &[Observation],
    ) -> Option<Vec<f64>> {
        let before: Vec<_> =
            before.iter().map(|seen| (seen.slot, seen.value - seen.forecast.baseline)).collect();
        let slots = anomaly.iter().map(|seen| seen.slot);
        let remainders = self.channels.get(channel)?.dynamics.free_run(&before, slots);
        Some(
            anomaly
                .iter()
                .zip(remainders)
                .map(|(seen, remainder)| seen.forecast.baseline + remainder)
                .collect(),
        )
    }

    fn adopt(&mut self, channel: usize, change: &[Observation]) -> Option<Vec<Forecast>> {
        let channel = self.channels.get_mut(channel)?;
        let expectations =
            channel.baseline.adopt(self.next_slot.checked_sub(change.first()?.slot)? as usize);
        let first = self.next_slot - expectations.len() as u64;
        let place = |seen: &Observation| Some(seen.slot.checked_sub(first)? as usize);
        let mut remainders = vec![f64::NAN; expectations.len()];
        for (seen, place) in change.iter().rev().filter_map(|seen| Some((seen, place(seen)?))) {
            *remainders.get_mut(place)? = seen.value - expectations[place].value;
        }
        let predictions;
        (channel.dynamics, predictions) = match channel.dynamics.carried_over(&remainders, first) {
            Some(kept) => kept,
            None => {
                channel.start_afresh(&remainders);
                let (period, cycle) =
                    (channel.periods.first().copied(), channel.dynamics.cycle.clone());
                Dynamics::fit(&self.dynamics, &remainders, first, period, Some(cycle)).ok()?
            }
        };
        let forecast = |place: usize| channel.forecast((expectations[place], predictions[place]));
        Some(change.iter().map(|seen| place(seen).map_or(Forecast::NONE, forecast)).collect())
    }

    fn periods(&self) -> Vec<f64> {
        let mut periods: Vec<f64> = self.channels.iter().flat_map(|c| c.periods.clone()).collect();
        periods.sort_by(f64::total_cmp);
        periods.dedup_by(|a, b| *a < 1.01 * *b);
        periods
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        anomalon_core::state::encode(self)
    }
}

impl Channel {
    fn forecast(&self, (expectation, prediction): (Expectation, Prediction)) -> Forecast {
        Forecast::new(expectation.value + prediction.remainder)
            .with_baseline(expectation.value)
            .with_resolution(self.baseline.resolution())
            .with_spread(self.unit * prediction.spread * (1.0 + expectation.doubt.powi(2)).sqrt())
    }

    fn keep(&mut self, remainder: f64) {
        self.remainders.push(remainder);
        self.remainders.keep_last(REMAINDERS_KEPT);
    }

    /// Makes `remainders`, which the dynamics have just been fitted to, all that is remembered.
    fn start_afresh(&mut self, remainders: &[f64]) {
        self.remainders.clear();
        remainders.iter().for_each(|&remainder| self.keep(remainder));
        self.age = remainders.iter().filter(|remainder| remainder.is_finite()).count() as u64;
        self.schedule();
    }

    fn schedule(&mut self) {
        self.retrain_at = self.age + (3 * self.age).clamp(1, RETRAIN_EVERY);
    }

    fn retrain_if_due(&mut self, settings: &Settings, next_slot: u64) {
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
            (self.remainders.to_vec(), Some(self.dynamics.cycle.clone()))
        } else {
            (self.baseline.leftovers(), None)
        };
        let first = next_slot - remainders.len() as u64;
        // These parameters trained a network before, so nothing but a lack of rows can stop them.
        if let Ok((mut dynamics, _)) =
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
