//! The automatic method's forecaster: for each channel, the model that suits it, and then the calendar.

use std::ops::RangeInclusive;
use std::sync::Arc;

use anomalon_core::{
    Explanation, Fitted, Forecast, ForecastModel, Forecaster, Observation, Sample, Series,
    StageError,
};
use holidays_rs::Date;
use serde::{Deserialize, Serialize};

use super::context::Context;
use super::dynamics::Settings;
use super::seasonal_channel::shared_periods;
use super::seasonal_narx::each_channel;
use super::selection::Selection;
use super::special_days::SpecialDays;
use super::words;
use crate::time::{Holidays, day_of};
use crate::{seasonal, threads};

/// Raise it with any change to the fields of [`Running`], or of a type that it holds.
const STATE_VERSION: u32 = 2;
/// A year of months is enough for a plain judgement.
const FEWEST_ROWS: usize = 12;

pub(crate) struct Automatic {
    pub seasonal: seasonal::Params,
    pub dynamics: Settings,
    pub holidays: Arc<Holidays>,
    /// Whether the series' time zone is known.
    pub has_zone: bool,
}

#[derive(Serialize, Deserialize)]
struct Running {
    context: Context,
    channels: Vec<Channel>,
    next_slot: u64,
}

#[derive(Serialize, Deserialize)]
struct Channel {
    selection: Selection,
    calendar: Option<SpecialDays>,
    /// Whether the calendar spoke for the row just predicted.
    is_special: bool,
}

impl ForecastModel for Automatic {
    fn rows_needed(&self) -> usize {
        self.seasonal.rows_needed().max(FEWEST_ROWS)
    }

    fn fit(&self, training: &Series) -> Result<Fitted, StageError> {
        let context = Context {
            seasonal: self.seasonal.clone(),
            dynamics: self.dynamics.clone(),
            cadence: training.cadence(),
            follows_the_clock: !self.has_zone,
            holidays: self.holidays.clone(),
        };
        let (channels, hindcast) = each_channel(training, |values| {
            let (selection, mut hindcast) = Selection::fit(&context, values)?;
            let calendar = context
                .cadence
                .and_then(|own| SpecialDays::fit(own, &context.holidays, values, &mut hindcast));
            Ok((Channel { selection, calendar, is_special: false }, hindcast))
        })?;
        Ok(Fitted::new(Running { context, channels, next_slot: training.len() as u64 }, hindcast))
    }

    fn restore(&self, state: &[u8]) -> Result<Box<dyn Forecaster>, StageError> {
        let mut running: Running = anomalon_core::state::decode(state)?;
        running.context.holidays = self.holidays.clone();
        Ok(Box::new(running))
    }

    fn state_version(&self) -> u32 {
        STATE_VERSION
    }
}

impl Forecaster for Running {
    fn predict(&mut self, sample: Sample<'_>, forecasts: &mut [Forecast]) {
        let skipped = sample.slot.saturating_sub(self.next_slot);
        self.next_slot = sample.slot + 1;
        for ((channel, forecast), &value) in
            self.channels.iter_mut().zip(forecasts).zip(sample.values)
        {
            *forecast = channel.selection.predict(sample.slot, skipped, value);
            let special = channel.calendar.as_mut().and_then(|calendar| {
                calendar.reach(sample.slot, &self.context.holidays);
                calendar.observe(value, forecast);
                calendar.correct(value, *forecast)
            });
            (channel.is_special, *forecast) =
                (special.is_some(), channel.selection.deflate(special.unwrap_or(*forecast), value));
        }
    }

    fn learn(&mut self, sample: Sample<'_>, flagged: &[bool]) {
        threads::for_each(self.channels.len(), &mut self.channels, |place, channel| {
            let value = if channel.is_special { f64::NAN } else { sample.values[place] };
            channel.selection.learn(&self.context, sample.slot, value, flagged[place]);
        });
    }

    fn counterfactual(
        &self,
        channel: usize,
        before: &[Observation],
        anomaly: &[Observation],
    ) -> Option<Vec<f64>> {
        self.channels.get(channel)?.selection.counterfactual(before, anomaly)
    }

    fn adopt(&mut self, channel: usize, change: &[Observation]) -> Option<Vec<Forecast>> {
        self.channels.get_mut(channel)?.selection.adopt(&self.context, change, self.next_slot)
    }

    fn periods(&self) -> Vec<f64> {
        shared_periods(self.channels.iter().flat_map(|channel| channel.selection.periods()))
    }

    fn describe(&self, channel: usize) -> Option<String> {
        let Channel { selection, calendar, .. } = self.channels.get(channel)?;
        let (model, days) = (
            selection.describe(self.context.step()),
            calendar.iter().flat_map(SpecialDays::describe),
        );
        Some(match days.collect::<Vec<_>>() {
            days if days.is_empty() => model,
            days => format!("{model}; {} are special", words::listed(&days)),
        })
    }

    fn take_advice(&mut self, channel: usize) -> Option<String> {
        let (slot, is_earlier) = self.channels.get_mut(channel)?.selection.profile.moved.take()?;
        let Date { year, month, day } =
            Date::from_days_from_epoch(day_of(self.context.cadence?.time(slot)));
        let way = if is_earlier { "earlier" } else { "later" };
        Some(format!(
            "the daily cycle had moved an hour {way} by {year}-{month:02}-{day:02}, as when clocks change; \
             name the time zone with --tz, and that will be expected"
        ))
    }

    fn explain(&self, channel: usize, slots: RangeInclusive<u64>) -> Option<Explanation> {
        self.channels.get(channel)?.selection.explain(&slots)
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        anomalon_core::state::encode(self)
    }
}
