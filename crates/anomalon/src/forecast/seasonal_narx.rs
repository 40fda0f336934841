//! The forecaster of `narx-scapa`: a seasonal baseline that follows slow drift, and a network for
//! the dynamics that it leaves over.
//!
//! The paper trains one network on the raw values, once. That does not hold up when the level
//! drifts, and it follows a shift one step behind and so erases its shape.

use anomalon_core::{
    Fitted, Forecast, ForecastModel, Forecaster, Observation, Sample, Series, StageError,
};
use anomalon_forecast::{each_channel, shared_periods};
use anomalon_support::packed::Packed;
use anomalon_support::threads;
use serde::{Deserialize, Serialize};

use super::seasonal_channel::SeasonalChannel;
use crate::{narx, seasonal};

/// Raise it with any change to the fields of [`Running`], or of a type that it holds.
const STATE_VERSION: u32 = 1;

pub(crate) struct SeasonalNarx {
    pub seasonal: seasonal::Params,
    pub narx: narx::Params,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Running {
    channels: Vec<SeasonalChannel>,
    narx: narx::Params,
    /// Always false. Stored states have it.
    spare: bool,
    next_slot: u64,
}

impl ForecastModel for SeasonalNarx {
    fn rows_needed(&self) -> usize {
        self.seasonal.rows_needed().max(self.narx.rows_needed())
    }

    fn fit(&self, training: &Series) -> Result<Fitted, StageError> {
        let step = training.cadence().map(|cadence| cadence.step());
        let (channels, hindcast) = each_channel(training, |values| {
            SeasonalChannel::fit(&self.seasonal, &self.narx, values, step)
        })?;
        let (narx, next_slot) = (self.narx.clone(), training.len() as u64);
        Ok(Fitted::new(Running { channels, narx, spare: false, next_slot }, hindcast))
    }

    fn restore(&self, state: &[u8]) -> Result<Box<dyn Forecaster>, StageError> {
        Ok(Box::new(anomalon_support::state::decode::<Running>(state)?))
    }

    fn state_version(&self) -> u32 {
        STATE_VERSION
    }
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
            channel.learn(sample.slot, sample.values[place], flagged[place], &self.narx);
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
        self.channels.get_mut(channel)?.adopt(change, self.next_slot, &self.narx)
    }

    fn periods(&self) -> Vec<f64> {
        shared_periods(self.channels.iter().flat_map(|channel| channel.periods.clone()))
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        anomalon_support::state::encode(self)
    }
}
