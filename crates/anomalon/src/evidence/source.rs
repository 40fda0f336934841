//! What fusion asks of a source of evidence, once its statistic has been calibrated.

use std::sync::Arc;

use anomalon_core::{Evidence, Forecaster, Segment, SegmentKind, Span, StageError};

use crate::forecast::Entry;

/// What an event rests on.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Basis {
    BuiltIn(Evidence),
    /// The added source of this name.
    Source(Arc<str>),
}

/// An amount to add to the score of each of the latest `rows` rows of a channel.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Share {
    pub channel: usize,
    pub rows: usize,
    pub amount: f64,
}

/// What the sources have made of the newest row.
#[derive(Debug, Default)]
pub(crate) struct Report {
    /// The index of that row.
    pub row: u64,
    /// The anomalous windows that end there.
    pub windows: Vec<(Segment, Basis)>,
    pub shares: Vec<Share>,
}

impl Report {
    /// Says that the latest `rows` rows of `channel` are anomalous as a whole.
    pub(crate) fn flag(&mut self, channel: usize, rows: usize, strength: f64, basis: Basis) {
        let kind = if rows == 1 { SegmentKind::Point } else { SegmentKind::Collective };
        let first = (self.row + 1).saturating_sub(rows as u64);
        self.windows.push((Segment::new(kind, first..=self.row, vec![channel], strength), basis));
    }
}

/// What a source may know of its series when it starts or is restored.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub channels: usize,
    /// The time between slots, if the series has times in the calendar.
    pub step: Option<Span>,
    pub sensitivity: f64,
    /// The forecaster, and how many slots it has had.
    pub forecaster: Option<&'a dyn Forecaster>,
    pub slots: u64,
}

/// Makes a [`Source`] for each series.
pub(crate) trait SourceModel: Send + Sync {
    /// The name of its section in a snapshot.
    fn section(&self) -> String;

    fn state_version(&self) -> u32;

    fn start(&self, context: Context<'_>) -> Box<dyn Source>;

    fn restore(&self, context: Context<'_>, state: &[u8]) -> Result<Box<dyn Source>, StageError>;

    /// Each kind of evidence that it gives, by name, and what is left of it without that.
    fn ablations(&self) -> Vec<(String, Option<Arc<dyn SourceModel>>)>;
}

/// A calibrated source of evidence, running on one series.
pub(crate) trait Source: Send {
    /// Takes the newest row, which `is_training` if it came before the stages were fitted.
    fn observe(&mut self, entry: &Entry, is_training: bool, report: &mut Report);

    /// How many of the latest rows a later window may still cover.
    fn lag(&self) -> u64;

    /// The alert for the newest row, number `row`, in an event that `is_new` or not.
    fn alert(&mut self, row: u64, is_new: bool) -> f64;

    /// Whether it gives an alert to every event, and not only to those that it found.
    fn rates_every_event(&self) -> bool {
        false
    }

    /// Whether what seems wrong with the newest row of `channels` is the forecaster's doing.
    fn blames_the_forecast(&self, _channels: &[usize]) -> bool {
        false
    }

    /// Follows what `forecaster` has found after so many `rows`.
    fn review(&mut self, _forecaster: Option<&dyn Forecaster>, _rows: u64) {}

    /// Takes the last `rows` rows of `channel` as its new normal.
    fn adopt(&mut self, _channel: usize, _rows: usize) {}

    fn save(&self) -> Result<Vec<u8>, StageError>;
}
