//! Any forecaster, made to serve angles and the like, for which some period is the same as 0.
//!
//! The forecaster sees each value on the turn that is nearest to where the series has been, so it never sees a
//! leap from 359 to 1. Its forecast is then moved to the turn of the value as that was given.

use std::ops::RangeInclusive;
use std::sync::Arc;

use anomalon_core::{
    Explanation, Fitted, Forecast, ForecastModel, Forecaster, Observation, Sample, Series,
    StageError,
};
use anomalon_support::state::{decode, encode};

/// The whole number of turns of a `period` that is nearest to a `distance`, or zero if that is not known.
pub(crate) fn whole_turns(distance: f64, period: f64) -> f64 {
    if distance.is_finite() { (distance / period).round() * period } else { 0.0 }
}

/// Takes the next `value` of a channel whose latest are about at `course`, and returns it on the nearest turn.
fn unwrap(course: &mut f64, value: f64, period: f64) -> f64 {
    let value = value + whole_turns(*course - value, period);
    // A glitch of half a turn must not take the course round with it.
    if value.is_finite() {
        *course = if course.is_nan() { value } else { *course + (value - *course) / 3.0 };
    }
    value
}

/// The `forecast` of an `unwrapped` value, as one of that `value` as it was given.
fn as_given(forecast: Forecast, unwrapped: f64, value: f64, period: f64) -> Forecast {
    let turns = whole_turns(
        if value.is_nan() { period / 2.0 - forecast.expected } else { value - forecast.expected },
        period,
    );
    let mut forecast = forecast.shifted(turns);
    forecast.adjustment += whole_turns(value - unwrapped, period);
    forecast
}

/// What was `seen`, back on the turn where the forecaster saw it.
pub(crate) fn unwrapped(seen: Observation, period: f64) -> Observation {
    let turns = whole_turns(seen.forecast.adjustment, period);
    let mut forecast = seen.forecast.shifted(-turns);
    forecast.adjustment = seen.forecast.adjustment - turns;
    Observation::new(seen.slot, seen.value - turns, forecast)
}

pub(crate) struct Wrapped {
    pub inner: Arc<dyn ForecastModel>,
    pub period: f64,
}

struct Running {
    inner: Box<dyn Forecaster>,
    period: f64,
    /// For each channel, about where its latest values are, and the last of them.
    courses: Vec<f64>,
    unwrapped: Vec<f64>,
}

impl ForecastModel for Wrapped {
    fn rows_needed(&self) -> usize {
        self.inner.rows_needed()
    }

    fn fit(&self, training: &Series) -> Result<Fitted, StageError> {
        let (width, period) = (training.channels(), self.period);
        let given = || training.samples().flat_map(|sample| sample.values).copied();
        let mut courses = vec![f64::NAN; width];
        let each =
            |(place, value): (usize, f64)| unwrap(&mut courses[place % width], value, period);
        let values: Vec<f64> = given().enumerate().map(each).collect();
        let series = Series::new(width, values.clone()).ok_or("it has no channels")?;
        let fitted = self.inner.fit(&series.with_cadence(training.cadence()))?;
        let rows = fitted.hindcast.into_iter().zip(values).zip(given());
        let hindcast =
            rows.map(|((forecast, unwrapped), value)| as_given(forecast, unwrapped, value, period));
        let running = Running { inner: fitted.forecaster, period, courses, unwrapped: Vec::new() };
        Ok(Fitted::new(running, hindcast.collect()))
    }

    fn restore(&self, state: &[u8]) -> Result<Box<dyn Forecaster>, StageError> {
        let (courses, inner): (Vec<f64>, Vec<u8>) = decode(state)?;
        let inner = self.inner.restore(&inner)?;
        Ok(Box::new(Running { inner, period: self.period, courses, unwrapped: Vec::new() }))
    }

    fn state_version(&self) -> u32 {
        self.inner.state_version()
    }
}

impl Running {
    /// Recent `rows` of `channel`, on the turn where it now is.
    fn on_course(&self, channel: usize, rows: &[Observation]) -> Vec<Observation> {
        let moved = |seen: &Observation| {
            let turns = whole_turns(self.courses[channel] - seen.forecast.expected, self.period);
            Observation::new(seen.slot, seen.value + turns, seen.forecast.shifted(turns))
        };
        rows.iter().map(moved).collect()
    }
}

impl Forecaster for Running {
    fn predict(&mut self, sample: Sample<'_>, forecasts: &mut [Forecast]) {
        let channels = self.courses.iter_mut().zip(sample.values);
        self.unwrapped.clear();
        self.unwrapped.extend(channels.map(|(course, &value)| unwrap(course, value, self.period)));
        self.inner.predict(Sample::new(sample.slot, &self.unwrapped), forecasts);
        for ((forecast, &unwrapped), &value) in
            forecasts.iter_mut().zip(&self.unwrapped).zip(sample.values)
        {
            *forecast = as_given(*forecast, unwrapped, value, self.period);
        }
    }

    fn learn(&mut self, sample: Sample<'_>, flagged: &[bool]) {
        self.inner.learn(Sample::new(sample.slot, &self.unwrapped), flagged);
    }

    fn counterfactual(
        &self,
        channel: usize,
        before: &[Observation],
        anomaly: &[Observation],
    ) -> Option<Vec<f64>> {
        let [before, moved] = [before, anomaly].map(|rows| self.on_course(channel, rows));
        let rows = self.inner.counterfactual(channel, &before, &moved)?.into_iter().zip(anomaly);
        Some(
            rows.map(|(value, seen)| {
                value + whole_turns(seen.forecast.expected - value, self.period)
            })
            .collect(),
        )
    }

    fn adopt(&mut self, channel: usize, change: &[Observation]) -> Option<Vec<Forecast>> {
        let rows =
            self.inner.adopt(channel, &self.on_course(channel, change))?.into_iter().zip(change);
        Some(
            rows.map(|(forecast, seen)| as_given(forecast, seen.value, seen.value, self.period))
                .collect(),
        )
    }

    fn periods(&self) -> Vec<f64> {
        self.inner.periods()
    }

    fn describe(&self, channel: usize) -> Option<String> {
        self.inner.describe(channel)
    }

    fn take_advice(&mut self, channel: usize) -> Option<String> {
        self.inner.take_advice(channel)
    }

    fn explain(&self, channel: usize, slots: RangeInclusive<u64>) -> Option<Explanation> {
        self.inner.explain(channel, slots)
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        encode(&(&self.courses, self.inner.save()?))
    }
}
