//! The forecast as a stage of a pipeline.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use anomalon_core::{
    Explanation, Fitted, Forecast, ForecastModel, Forecaster, Observation, Sample, Series,
    StageError,
};
use anomalon_seasonal as seasonal;
use anomalon_support::packed::Packed;
use anomalon_support::{state, threads};
use holidays_rs::Date;
use serde::{Deserialize, Serialize};

use crate::channel::Channel;
use crate::context::{Context, Holidays};
use crate::refits::RefitTurn;
use crate::weights::Weights;

/// Makes a [`Forecaster`] for any series, from as few as twelve of its rows. The default needs no tuning.
#[derive(Clone, Default)]
pub struct Model {
    weights: Arc<Weights>,
    seasonal: seasonal::Params,
    holidays: Option<Arc<Holidays>>,
    has_local_times: bool,
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("weights", &self.weights.name()).finish_non_exhaustive()
    }
}

impl Model {
    /// A model with other `weights` than the built-in ones.
    pub fn new(weights: Weights) -> Self {
        Self {
            weights: Arc::new(weights),
            seasonal: Default::default(),
            holidays: None,
            has_local_times: false,
        }
    }

    /// Sets those of the seasonal profile, such as periods that are known.
    #[must_use]
    pub fn with_seasonal(self, seasonal: seasonal::Params) -> Self {
        Self { seasonal, ..self }
    }

    /// Expects each holiday to be like earlier ones. `name` gives that of a day, counted from 1970, if it is one.
    #[must_use]
    pub fn with_holidays(
        self,
        name: impl Fn(i64) -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        Self { holidays: Some(Arc::new(name)), ..self }
    }

    /// Says whether the series' times are those of the local clock. If not, its daily cycle may move by an hour.
    #[must_use]
    pub fn with_local_times(self, has_local_times: bool) -> Self {
        Self { has_local_times, ..self }
    }
}

impl ForecastModel for Model {
    fn rows_needed(&self) -> usize {
        // A year of months is enough for a plain judgement.
        self.seasonal.rows_needed().max(12)
    }

    fn fit(&self, training: &Series) -> Result<Fitted, StageError> {
        let context = Context {
            seasonal: self.seasonal.clone(),
            cadence: training.cadence(),
            follows_the_clock: !self.has_local_times,
            turn: RefitTurn::of(&training.channel(0)),
            holidays: self.holidays.clone(),
            weights: Some(self.weights.clone()),
        };
        let (channels, hindcast) = each_channel(training, |values| Channel::fit(&context, values))?;
        let (weights, next_slot) = (self.weights.name(), training.len() as u64);
        Ok(Fitted::new(Running { weights, context, channels, next_slot }, hindcast))
    }

    fn restore(&self, state: &[u8]) -> Result<Box<dyn Forecaster>, StageError> {
        let mut running: Running = state::decode(state)?;
        let (then, now) = (&running.weights, self.weights.name());
        if *then != now {
            return Err(format!("it ran with the weights {then}, and they are now {now}").into());
        }
        running.context.holidays.clone_from(&self.holidays);
        running.context.weights = Some(self.weights.clone());
        Ok(Box::new(running))
    }

    /// It rises with any change to the fields of the running state, or of a type that it holds.
    fn state_version(&self) -> u32 {
        5
    }
}

/// What `fit` makes of each channel of `training`, and all their hindcasts row after row.
///
/// # Errors
///
/// With the first error of `fit`.
pub fn each_channel<T: Send>(
    training: &Series,
    fit: impl Fn(&[f64]) -> Result<(T, Vec<Forecast>), StageError> + Sync,
) -> Result<(Vec<T>, Vec<Forecast>), StageError> {
    // The hindcasts of the channels that are fitted side by side are held twice meanwhile.
    let (width, at_once) = (training.channels(), 8 * threads::count());
    let mut hindcast = vec![Forecast::NONE; training.len() * width];
    let mut channels = Vec::with_capacity(width);
    let some = |first: usize| {
        threads::map(first..width.min(first + at_once), |index| fit(&training.channel(index)))
    };
    for (index, fitted) in (0..width).step_by(at_once).flat_map(some).enumerate() {
        let (channel, forecasts) = fitted?;
        hindcast.iter_mut().skip(index).step_by(width).zip(forecasts).for_each(|(to, f)| *to = f);
        channels.push(channel);
    }
    Ok((channels, hindcast))
}

/// The `periods` of several channels, shortest first, with those that are alike taken as one.
pub fn shared_periods(periods: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut periods: Vec<f64> = periods.collect();
    periods.sort_by(f64::total_cmp);
    periods.dedup_by(|a, b| *a < 1.01 * *b);
    periods
}

/// A [`Model`] running on one series.
#[derive(Serialize, Deserialize)]
pub struct Running {
    /// The name of the weights.
    weights: String,
    context: Context,
    channels: Vec<Channel>,
    next_slot: u64,
}

impl fmt::Debug for Running {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Running").field("next_slot", &self.next_slot).finish_non_exhaustive()
    }
}

impl Running {
    /// What it holds of `channel`, if that ends with the last so many `slots` as the series gave them.
    pub fn history(&self, channel: usize, slots: u64) -> Option<&Packed> {
        self.channels.get(channel)?.history(self.next_slot.checked_sub(slots)?)
    }
}

impl Forecaster for Running {
    fn predict(&mut self, sample: Sample<'_>, forecasts: &mut [Forecast]) {
        let skipped = sample.slot.saturating_sub(self.next_slot);
        self.next_slot = sample.slot + 1;
        threads::map_into(&mut self.channels, forecasts, |place, channel| {
            channel.predict(&self.context, sample.slot, skipped, sample.values[place])
        });
    }

    fn learn(&mut self, sample: Sample<'_>, flagged: &[bool]) {
        threads::for_each(self.channels.len(), &mut self.channels, |place, channel| {
            channel.learn(&self.context, sample.slot, sample.values[place], flagged[place]);
        });
    }

    fn adopt(&mut self, channel: usize, change: &[Observation]) -> Option<Vec<Forecast>> {
        self.channels.get_mut(channel)?.adopt(&self.context, change, self.next_slot)
    }

    fn periods(&self) -> Vec<f64> {
        shared_periods(self.channels.iter().flat_map(Channel::periods))
    }

    fn describe(&self, channel: usize) -> Option<String> {
        Some(self.channels.get(channel)?.describe(&self.context))
    }

    fn take_advice(&mut self, channel: usize) -> Option<String> {
        let (slot, is_earlier) = self.channels.get_mut(channel)?.take_clock_change()?;
        let Date { year, month, day } =
            Date::from_days_from_epoch(self.context.cadence?.time(slot).day());
        let way = if is_earlier { "earlier" } else { "later" };
        Some(format!(
            "the daily cycle had moved an hour {way} by {year}-{month:02}-{day:02}, as when clocks change; \
             name the time zone with --tz, and that will be expected"
        ))
    }

    fn explain(&self, channel: usize, slots: RangeInclusive<u64>) -> Option<Explanation> {
        self.channels.get(channel)?.explain(&slots)
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        state::encode(self)
    }
}
