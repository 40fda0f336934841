use crate::{Sample, Series, StageError};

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
}

impl Forecast {
    /// No forecast. The row gets no score.
    pub const NONE: Self = Self::new(f64::NAN);

    /// A forecast whose errors are the same size everywhere.
    pub const fn new(expected: f64) -> Self {
        Self { expected, baseline: expected, spread: 1.0, resolution: 0.0 }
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

    /// Observed minus expected, in units of the spread.
    pub fn residual(&self, observed: f64) -> f64 {
        let error = observed - self.expected;
        if error.abs() <= self.resolution { 0.0 } else { error / self.spread }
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
pub trait Forecaster: Send {
    /// Fills in one forecast per channel. A channel may be predicted from the other channels of
    /// `sample`, never from its own value there.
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
