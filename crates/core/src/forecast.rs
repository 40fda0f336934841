use std::any::Any;
use std::ops::RangeInclusive;

use crate::{Sample, Series, StageError};

/// From this share of the way from the origin, a skewed scale goes on as a straight line. Values at
/// the origin and below it then have residuals too.
const KNEE: f64 = 0.1;
/// It does so on its other side too, from this residual, so that no limit is astronomical.
const FAR: f64 = 5.0;

/// What a [`Forecaster`] expects of one channel in one row.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Forecast {
    /// The value expected, or NaN if the forecaster cannot say yet.
    pub expected: f64,
    /// The part of `expected` that does not follow the last few rows, such as a seasonal profile.
    pub baseline: f64,
    /// How large errors are here. Only its changes matter: a segmenter learns the overall size.
    pub spread: f64,
    /// The finest error that means anything. A smaller one counts as none.
    pub resolution: f64,
    /// The part of `baseline` that its cycles and the calendar account for. The rest is the trend.
    #[cfg_attr(feature = "snapshot", serde(skip))]
    pub season: f64,
    /// Zero if errors are alike on both sides. Otherwise they are judged as a logarithm judges them,
    /// in proportion to the distance from an origin that is 1 / `skew` below `expected`.
    #[cfg_attr(feature = "snapshot", serde(skip))]
    pub skew: f64,
    /// What the built-in sources of evidence take off the value, so that they see neither a machine's
    /// ordinary switching nor a special day.
    #[cfg_attr(feature = "snapshot", serde(skip))]
    pub adjustment: f64,
    /// Whether the model accounts for all that the series does, as it must for one that has no usual
    /// level. The built-in sources of evidence then look at the residuals, and not at the values.
    #[cfg_attr(feature = "snapshot", serde(skip))]
    pub is_complete: bool,
    /// The range that holds 99 ordinary values in 100, if the forecaster knows it. If not, its errors are taken
    /// to be Gaussian.
    #[cfg_attr(feature = "snapshot", serde(skip))]
    pub usual: Option<[f64; 2]>,
}

impl Forecast {
    /// No forecast. The row gets no score.
    pub const NONE: Self = Self::new(f64::NAN);

    /// Of Gaussian noise, 99 values in 100 are within this many standard deviations.
    pub const USUAL_SIGMAS: f64 = 2.575_829_303_548_901;

    /// A forecast whose errors are the same size everywhere.
    pub const fn new(expected: f64) -> Self {
        Self {
            expected,
            baseline: expected,
            spread: 1.0,
            resolution: 0.0,
            season: 0.0,
            skew: 0.0,
            adjustment: 0.0,
            is_complete: false,
            usual: None,
        }
    }

    /// Sets [`baseline`](Self::baseline).
    #[must_use]
    pub const fn with_baseline(mut self, baseline: f64) -> Self {
        self.baseline = baseline;
        self
    }

    /// Sets [`spread`](Self::spread).
    #[must_use]
    pub const fn with_spread(mut self, spread: f64) -> Self {
        self.spread = spread;
        self
    }

    /// Sets [`resolution`](Self::resolution).
    #[must_use]
    pub const fn with_resolution(mut self, resolution: f64) -> Self {
        self.resolution = resolution;
        self
    }

    /// Sets [`usual`](Self::usual).
    #[must_use]
    pub const fn with_usual(mut self, usual: [f64; 2]) -> Self {
        self.usual = Some(usual);
        self
    }

    /// The same forecast, of a series that is higher `by` so much.
    #[must_use]
    pub fn shifted(self, by: f64) -> Self {
        let usual = self.usual.map(|range| range.map(|edge| edge + by));
        Self { expected: self.expected + by, baseline: self.baseline + by, usual, ..self }
    }

    /// Observed minus expected, in units of the spread, and allowing for the [`skew`](Self::skew).
    #[inline]
    pub fn residual(&self, observed: f64) -> f64 {
        let error = observed - self.expected;
        let share = error * self.skew;
        match () {
            () if error.abs() <= self.resolution => 0.0,
            () if self.skew == 0.0 => error / self.spread,
            () if share >= KNEE - 1.0 => {
                let (log, far) = (share.ln_1p(), FAR * (self.skew * self.spread).abs());
                (if log > far { far + (log - far).exp_m1() } else { log }) / self.skew / self.spread
            }
            () => (KNEE.ln() + (share + 1.0 - KNEE) / KNEE) / self.skew / self.spread,
        }
    }

    /// The value that would have this [`residual`](Self::residual).
    #[inline]
    pub fn value_at(&self, residual: f64) -> f64 {
        let (log, far) =
            (residual * self.spread * self.skew, FAR * (self.skew * self.spread).abs());
        self.expected
            + match () {
                () if self.skew == 0.0 => residual * self.spread,
                () if log > far => (far + (log - far).ln_1p()).exp_m1() / self.skew,
                () if log >= KNEE.ln() => log.exp_m1() / self.skew,
                () => (KNEE * (log - KNEE.ln()) + KNEE - 1.0) / self.skew,
            }
    }
}

/// What a [`Forecaster`] knows of an anomaly that its values do not show.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// What happened, such as "on for 4 h, usually 14 to 22 min".
    pub summary: String,
    /// The slot at which that began. It may be before anything seemed wrong.
    pub since: u64,
}

impl Explanation {
    /// This `summary` of what has gone on `since` that slot.
    pub fn new(summary: impl Into<String>, since: u64) -> Self {
        Self { summary: summary.into(), since }
    }
}

/// A past value of one channel beside the forecast that was made for it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// The position on the grid.
    pub slot: u64,
    /// The value seen, or NaN.
    pub value: f64,
    /// What was expected at the time.
    pub forecast: Forecast,
}

impl Observation {
    /// `value` was seen at `slot`, where `forecast` was expected.
    pub fn new(slot: u64, value: f64, forecast: Forecast) -> Self {
        Self { slot, value, forecast }
    }
}

/// Learns a [`Forecaster`] from the opening stretch of a series.
pub trait ForecastModel: Send + Sync {
    /// The fewest training rows that [`fit`](Self::fit) can work with.
    fn rows_needed(&self) -> usize {
        1
    }

    /// Learns from `training`, which may hold missing values and anomalies.
    ///
    /// # Errors
    ///
    /// If it cannot learn from these rows. The series then fails, with this error as the cause.
    fn fit(&self, training: &Series) -> Result<Fitted, StageError>;

    /// The forecaster that [saved](Forecaster::save) `state`.
    ///
    /// # Errors
    ///
    /// If `state` is not such a state, and by default always.
    fn restore(&self, _state: &[u8]) -> Result<Box<dyn Forecaster>, StageError> {
        Err("it cannot be restored".into())
    }

    /// The version of the saved state. Raise it when the layout changes: state of another version
    /// is set aside, and the forecaster is fitted again to the stream's history.
    fn state_version(&self) -> u32 {
        1
    }
}

/// Says what each row should be, one row at a time.
///
/// Each slot gets one call of [`predict`](Self::predict) and then one of [`learn`](Self::learn).
/// A hole in the data arrives as rows of NaN; after 64 of those the slot number may jump.
pub trait Forecaster: Any + Send {
    /// Fills in one forecast per channel. A channel may be predicted from the other channels of
    /// `sample`, never from its own value there. Only where several values would be ordinary, as
    /// when a machine is due to start, may that choose among them.
    fn predict(&mut self, sample: Sample<'_>, forecasts: &mut [Forecast]);

    /// Takes in the row just predicted. `flagged` says which channels look anomalous so far.
    fn learn(&mut self, sample: Sample<'_>, flagged: &[bool]);

    /// What `channel` would have been over `anomaly` had nothing happened, one value per
    /// observation, given the rows just `before` it.
    ///
    /// A one-step forecast follows an anomaly and so hides its size. `None`, the default, stands
    /// by the forecasts as they were made.
    fn counterfactual(
        &self,
        _channel: usize,
        _before: &[Observation],
        _anomaly: &[Observation],
    ) -> Option<Vec<f64>> {
        None
    }

    /// Accepts `change`, the latest rows of `channel`, as the new normal.
    ///
    /// Returns what the forecaster would now have said for each of them. `None`, the default,
    /// means that nothing has changed, and leaves the segmenter to absorb the difference.
    fn adopt(&mut self, _channel: usize, _change: &[Observation]) -> Option<Vec<Forecast>> {
        None
    }

    /// The seasonal periods in use, in slots, shortest first.
    fn periods(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The model of `channel` in plain words, such as "steady, with a weekly cycle".
    fn describe(&self, _channel: usize) -> Option<String> {
        None
    }

    /// A sentence on what the user could tell it about `channel`, if it has had to guess since
    /// it was last asked.
    fn take_advice(&mut self, _channel: usize) -> Option<String> {
        None
    }

    /// What it knows of the anomaly of `channel` over these recent `slots`. The event takes that as
    /// its summary.
    fn explain(&self, _channel: usize, _slots: RangeInclusive<u64>) -> Option<Explanation> {
        None
    }

    /// Its state, for a snapshot. [`ForecastModel::restore`] reads it.
    ///
    /// # Errors
    ///
    /// By default, always: a stream with this stage then has no snapshot.
    fn save(&self) -> Result<Vec<u8>, StageError> {
        Err("it cannot be saved".into())
    }
}

/// A forecaster that is ready for the slot after its training rows, and its hindcast of them.
#[non_exhaustive]
pub struct Fitted {
    /// The forecaster.
    pub forecaster: Box<dyn Forecaster>,
    /// One forecast per channel for each training row, row after row. The segmenter learns the
    /// size of ordinary errors from these, so they should be no better than real forecasts.
    pub hindcast: Vec<Forecast>,
}

impl std::fmt::Debug for Fitted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Fitted").field("hindcast", &self.hindcast).finish_non_exhaustive()
    }
}

impl Fitted {
    /// A forecaster with a hindcast of its own making.
    pub fn new(forecaster: impl Forecaster + 'static, hindcast: Vec<Forecast>) -> Self {
        Self { forecaster: Box::new(forecaster), hindcast }
    }

    /// Makes the hindcast by running `forecaster`, which is ready for slot 0, over `training`.
    pub fn replay(mut forecaster: impl Forecaster + 'static, training: &Series) -> Self {
        let channels = training.channels();
        let mut hindcast = vec![Forecast::NONE; training.len() * channels];
        let flagged = vec![false; channels];
        for (sample, forecasts) in training.samples().zip(hindcast.chunks_exact_mut(channels)) {
            forecaster.predict(sample, forecasts);
            forecaster.learn(sample, &flagged);
        }
        Self::new(forecaster, hindcast)
    }
}
