use crate::{Sample, Series, StageError};

/// Learns a [`Scorer`] from the opening stretch of a series.
pub trait ScoreModel: Send + Sync {
    /// The fewest training rows that [`fit`](Self::fit) can work with.
    fn rows_needed(&self) -> usize {
        1
    }

    /// Learns from `training`. The scorer then gets the series from slot 0, these rows included.
    ///
    /// # Errors
    ///
    /// If it cannot learn from these rows. The series then fails, with this error as the cause.
    fn fit(&self, training: &Series) -> Result<Box<dyn Scorer>, StageError>;

    /// The scorer that [saved](Scorer::save) `state`.
    ///
    /// # Errors
    ///
    /// If `state` is not such a state, and by default always.
    fn restore(&self, _state: &[u8]) -> Result<Box<dyn Scorer>, StageError> {
        Err("it cannot be restored".into())
    }

    /// The version of the saved state. Raise it when the layout changes: state of another version
    /// is set aside, and the scorer is fitted again to the stream's history.
    fn state_version(&self) -> u32 {
        1
    }
}

/// Says how strange the latest window of a series is, as a matrix profile or a distance to the
/// nearest neighbours does. A [`Segmenter`](crate::Segmenter) turns the scores into anomalies.
///
/// Slots arrive as they do for a [`Forecaster`](crate::Forecaster).
pub trait Scorer: Send {
    /// How many slots each score covers, the newest included.
    fn window(&self) -> usize;

    /// How many slots it takes to give a first score. A shorter series is an error.
    fn rows_needed(&self) -> usize {
        self.window()
    }

    /// Fills in, for each channel, the score of the window that ends at `sample`, and then
    /// learns from it. Higher is stranger. NaN means there is no score, as during warm-up.
    fn score(&mut self, sample: Sample<'_>, scores: &mut [f64]);

    /// Scores the opening rows of `channel` again, now that it has had them all, if they are to be searched.
    /// `scores` has what [`score`](Self::score) gave for each of its `values`, and by default stays so.
    fn look_back(&self, _channel: usize, _values: &[f64], _scores: &mut [f64]) {}

    /// Its state, for a snapshot. [`ScoreModel::restore`] reads it.
    ///
    /// # Errors
    ///
    /// By default, always: a stream with this stage then has no snapshot.
    fn save(&self) -> Result<Vec<u8>, StageError> {
        Err("it cannot be saved".into())
    }
}
