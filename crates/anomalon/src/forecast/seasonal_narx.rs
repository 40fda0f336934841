//! The forecaster of `narx-scapa`: a seasonal baseline that follows slow drift, and a network for
//! the dynamics that it leaves over.
//!
//! The paper trains one network on the raw values, once. That does not hold up when the level
//! drifts, and it follows a shift one step behind and so erases its shape.

use anomalon_core::{
    Fitted, Forecast, ForecastModel, Forecaster, Observation, Sample, Series, StageError,
};
use anomalon_support::packed::Packed;
use anomalon_support::threads;
use serde::{Deserialize, Serialize};

use super::dynamics::Settings;
use super::seasonal_channel::{SeasonalChannel, shared_periods};
use crate::seasonal;

/// Raise it with any change to the fields of [`Running`], or of a type that it holds.
const STATE_VERSION: u32 = 1;
/// The channels that are fitted side by side. Their hindcasts are held twice meanwhile.
const FITTED_AT_ONCE: usize = 64;

pub(crate) struct SeasonalNarx {
    pub seasonal: seasonal::Params,
    pub dynamics: Settings,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Running {
    channels: Vec<SeasonalChannel>,
    dynamics: Settings,
    next_slot: u64,
}

impl ForecastModel for SeasonalNarx {
    fn rows_needed(&self) -> usize {
        self.seasonal.rows_needed().max(self.dynamics.narx.rows_needed())
    }

    fn fit(&self, training: &Series) -> Result<Fitted, StageError> {
        let step = training.cadence().map(|cadence| cadence.step());
        let (channels, hindcast) = each_channel(training, |values| {
            SeasonalChannel::fit(&self.seasonal, &self.dynamics, values, step)
        })?;
        let (dynamics, next_slot) = (self.dynamics.clone(), training.len() as u64);
        Ok(Fitted::new(Running { channels, dynamics, next_slot }, hindcast))
    }

    fn restore(&self, state: &[u8]) -> Result<Box<dyn Forecaster>, StageError> {
        Ok(Box::new(anomalon_support::state::decode::<Running>(state)?))
    }

    fn state_version(&self) -> u32 {
        STATE_VERSION
    }
}

/// What `fit` makes of each channel of `training`, and all their hindcasts row after row.
pub(super) fn each_channel<T: Send>(
    training: &Series,
    fit: impl Fn(&[f64]) -> Result<(T, Vec<Forecast>), StageError> + Sync,
) -> Result<(Vec<T>, Vec<Forecast>), StageError> {
    let width = training.channels();
    let mut hindcast = vec![Forecast::NONE; training.len() * width];
    let mut channels = Vec::with_capacity(width);
    let some = |first: usize| {
        threads::map(
            first..width.min(first + FITTED_AT_ONCE),
            |index| fit(&training.channel(index)),
        )
    };
    for (index, fitted) in (0..width).step_by(FITTED_AT_ONCE).flat_map(some).enumerate() {
        let (channel, forecasts) = fitted?;
        hindcast.iter_mut().skip(index).step_by(width).zip(forecasts).for_each(|(to, f)| *to = f);
        channels.push(channel);
    }
    Ok((channels, hindcast))
}

impl Running {
    pub(super) fn history(&self, channel: usize) -> Option<&Packed> {
        Some(self.channels.get(channel)?.baseline.packed())
    }
}

impl Forecaster for Running {
    fn predict(&mut self, sample: Sample<'_>, forecasts: &mut [Forecast]) {
        let skipped = sample.slot.saturating_sub(self.next_slot);
        self.next_slot = sample.slot + 1;
        for (channel, forecast) in self.channels.iter_mut().zip(forecasts) {
            *forecast = channel.predict(sample.slot, skipped);
        }
    }

    fn learn(&mut self, sample: Sample<'_>, flagged: &[bool]) {
        threads::for_each(self.channels.len(), &mut self.channels, |place, channel| {
            channel.learn(sample.slot, sample.values[place], flagged[place], &self.dynamics, true);
        });
    }

    fn counterfactual(
        &self,
        channel: usize,
        before: &[Observation],
        anomaly: &[Observation],
    ) -> Option<Vec<f64>> {
        Some(self.channels.get(channel)?.counterfactual(before, anomaly))
    }

    fn adopt(&mut self, channel: usize, change: &[Observation]) -> Option<Vec<Forecast>> {
        self.channels.get_mut(channel)?.adopt(change, self.next_slot, &self.dynamics)
    }

    fn periods(&self) -> Vec<f64> {
        shared_periods(self.channels.iter().flat_map(|channel| channel.periods.clone()))
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        anomalon_support::state::encode(self)
    }
}
