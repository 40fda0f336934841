//! The automatic method's forecaster: for each channel, the model that suits it, and then the calendar.

use std::ops::RangeInclusive;
use std::sync::Arc;

use anomalon_core::{
    Explanation, Fitted, Forecast, ForecastModel, Forecaster, Observation, Sample, Series,
    StageError,
};
use anomalon_support::packed::Packed;
use anomalon_support::threads;
use holidays_rs::Date;
use serde::{Deserialize, Serialize};

use super::context::Context;
use super::dynamics::Settings;
use super::long_cycles::{LongCycles, with_season};
use super::refits::RefitTurn;
use super::seasonal_channel::shared_periods;
use super::seasonal_narx::each_channel;
use super::selection::Selection;
use super::special_days::SpecialDays;
use super::words;
use crate::seasonal;
use crate::time::{Holidays, day_of};

/// Raise it with any change to the fields of [`Running`], or of a type that it holds.
const STATE_VERSION: u32 = 4;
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
pub(super) struct Running {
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
    /// The models and the calendar see the values without these.
    long_cycles: Option<Box<LongCycles>>,
}

impl Channel {
    /// Learns from `values`, which start at slot 0, and gives its hindcast.
    fn fit(context: &Context, values: &[f64]) -> Result<(Self, Vec<Forecast>), StageError> {
        let cadence = context.cadence.filter(|_| context.seasonal.periods.is_none());
        let mut long_cycles = cadence.and_then(LongCycles::new).map(Box::new);
        let season = |(slot, &value): (u64, &f64)| {
            let Some(cycles) = &mut long_cycles else { return 0.0 };
            cycles.reach(slot);
            cycles.learn(value, false);
            cycles.at(slot)
        };
        let seasons: Vec<f64> = (0..).zip(values).map(season).collect();
        let values: Vec<f64> =
            values.iter().zip(&seasons).map(|(value, own)| value - own).collect();
        let (selection, mut hindcast) = Selection::fit(context, &values)?;
        let calendar = context
            .cadence
            .and_then(|own| SpecialDays::fit(own, &context.holidays, &values, &mut hindcast));
        let hindcast =
            hindcast.into_iter().zip(seasons).map(|(own, season)| with_season(own, season));
        Ok((Self { selection, calendar, is_special: false, long_cycles }, hindcast.collect()))
    }

    /// The forecast for `slot`, which has this `value` and comes after so many `skipped` ones.
    fn predict(&mut self, holidays: &Holidays, slot: u64, skipped: u64, value: f64) -> Forecast {
        self.long_cycles.iter_mut().for_each(|own| own.reach(slot));
        let season = self.long_season(slot);
        let value = value - season;
        let ordinary = self.selection.predict(slot, skipped, value);
        let special = self.calendar.as_mut().and_then(|calendar| {
            calendar.reach(slot, holidays);
            calendar.observe(value, &ordinary);
            calendar.correct(value, ordinary)
        });
        self.is_special = special.is_some();
        with_season(self.selection.deflate(special.unwrap_or(ordinary), value), season)
    }

    /// Takes the `value` of the `slot` just predicted.
    fn learn(&mut self, context: &Context, slot: u64, value: f64, flagged: bool) {
        let value = if self.is_special { f64::NAN } else { value };
        if self.is_special {
            self.selection.profile.whole_from = slot + 1;
        }
        self.selection.learn(context, slot, value - self.long_season(slot), flagged);
        self.long_cycles.iter_mut().for_each(|own| own.learn(value, flagged));
    }

    /// Accepts `change`, the rows before `next_slot`, as the new normal, and forecasts them anew.
    fn adopt(
        &mut self,
        context: &Context,
        change: &[Observation],
        next_slot: u64,
    ) -> Option<Vec<Forecast>> {
        let without = |&Observation { slot, value, forecast, .. }: &Observation| {
            let season = self.long_season(slot);
            Observation::new(slot, value - season, with_season(forecast, -season))
        };
        let change: Vec<Observation> = change.iter().map(without).collect();
        let forecasts = self.selection.adopt(context, &change, next_slot)?.into_iter().zip(&change);
        Some(forecasts.map(|(own, seen)| with_season(own, self.long_season(seen.slot))).collect())
    }

    fn long_season(&self, slot: u64) -> f64 {
        self.long_cycles.as_ref().map_or(0.0, |own| own.at(slot))
    }

    fn periods(&self) -> Vec<f64> {
        let mut periods = self.selection.periods();
        periods.extend(self.long_cycles.iter().flat_map(|own| own.periods()));
        periods
    }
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
            turn: RefitTurn::of(&training.channel(0)),
            holidays: self.holidays.clone(),
        };
        let (channels, hindcast) = each_channel(training, |values| Channel::fit(&context, values))?;
        Ok(Fitted::new(Running { context, channels, next_slot: training.len() as u64 }, hindcast))
    }

    fn restore(&self, state: &[u8]) -> Result<Box<dyn Forecaster>, StageError> {
        let mut running: Running = anomalon_support::state::decode(state)?;
        running.context.holidays = self.holidays.clone();
        Ok(Box::new(running))
    }

    fn state_version(&self) -> u32 {
        STATE_VERSION
    }
}

impl Running {
    pub(super) fn history(&self, channel: usize, slots: u64) -> Option<&Packed> {
        let own = self.channels.get(channel).filter(|own| own.long_cycles.is_none())?;
        own.selection.profile.history(self.next_slot.checked_sub(slots)?)
    }
}

impl Forecaster for Running {
    fn predict(&mut self, sample: Sample<'_>, forecasts: &mut [Forecast]) {
        let skipped = sample.slot.saturating_sub(self.next_slot);
        self.next_slot = sample.slot + 1;
        threads::map_into(&mut self.channels, forecasts, |place, channel| {
            channel.predict(&self.context.holidays, sample.slot, skipped, sample.values[place])
        });
    }

    fn learn(&mut self, sample: Sample<'_>, flagged: &[bool]) {
        threads::for_each(self.channels.len(), &mut self.channels, |place, channel| {
            channel.learn(&self.context, sample.slot, sample.values[place], flagged[place]);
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
        self.channels.get_mut(channel)?.adopt(&self.context, change, self.next_slot)
    }

    fn periods(&self) -> Vec<f64> {
        shared_periods(self.channels.iter().flat_map(Channel::periods))
    }

    fn describe(&self, channel: usize) -> Option<String> {
        let own @ Channel { selection, calendar, .. } = self.channels.get(channel)?;
        let (model, days) = (
            selection.describe(&own.periods(), self.context.step()),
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
        anomalon_support::state::encode(self)
    }
}
