use crate::{Observation, Span, StageError};

/// One row of a series, as an [`EvidenceSource`] sees it.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct ObservedRow<'a> {
    /// For each channel, its value and what was forecast for it.
    pub channels: &'a [Observation],
    /// The time between slots, if the series has times in the calendar.
    pub step: Option<Span>,
}

impl<'a> ObservedRow<'a> {
    /// A row with these `channels`, in a series whose slots are `step` apart.
    pub fn new(channels: &'a [Observation], step: Option<Span>) -> Self {
        Self { channels, step }
    }
}

/// Measures one way in which a series can be abnormal, such as how suddenly it moved or how long
/// it has been stuck.
///
/// A source gives a statistic and sets no limit. The pipeline learns how seldom each channel gives
/// so large a one, and pages when that is beyond the budget of false pages.
///
/// Each series gets a copy of the source that the pipeline was given, and that copy gets every row,
/// those of the warm-up included.
pub trait EvidenceSource: Send {
    /// What events, snapshots and ablations call it.
    fn name(&self) -> &str;

    /// How many of the latest rows each statistic speaks of. An event reaches back over them. It
    /// may change only in [`set_periods`](Self::set_periods).
    fn window(&self) -> usize {
        1
    }

    /// Takes the next row, and fills in one statistic for each channel: zero or more, and higher
    /// when the row is stranger. One that is left as NaN says nothing about the row.
    fn measure(&mut self, row: ObservedRow<'_>, statistics: &mut [f64]);

    /// The smallest difference that means anything in the latest statistic of `channel`, such as 1
    /// if it is a count. Without it, the first count above a run of ties is taken for a rarity.
    fn resolution(&self, _channel: usize) -> f64 {
        0.0
    }

    /// Takes the seasonal `periods` in slots, shortest first, that the forecaster has found in so
    /// many `rows`. It is called before the first row, and now and then afterwards.
    fn set_periods(&mut self, _periods: &[f64], _rows: u64) {}

    /// Takes the last `rows` rows of `channel` as its new normal, after a lasting change.
    fn adopt(&mut self, _channel: usize, _rows: usize) {}

    /// Its state, for a snapshot.
    ///
    /// # Errors
    ///
    /// By default, always: a stream with this source then has no snapshot.
    fn save(&self) -> Result<Vec<u8>, StageError> {
        Err("it cannot be saved".into())
    }

    /// Takes back the `state` that [`save`](Self::save) gave. It is called on a fresh copy.
    ///
    /// # Errors
    ///
    /// If `state` is not such a state, and by default always. The source then learns again from the
    /// stream's history.
    fn restore(&mut self, _state: &[u8]) -> Result<(), StageError> {
        Err("it cannot be restored".into())
    }

    /// The version of its saved state. Raise it when the layout or the statistic changes: state of
    /// another version is set aside, and the source learns again from the stream's history.
    fn state_version(&self) -> u32 {
        1
    }
}
