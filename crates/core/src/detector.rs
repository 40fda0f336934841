use crate::{Input, Row, StageError};

/// What a [`Detector`] makes of one row.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// How anomalous the row is; higher is stranger. `None` if it was not judged.
    pub score: Option<f64>,
    /// Whether the row is anomalous.
    pub anomaly: bool,
    /// From 0 to 1: how loudly to raise the alarm at this row. It should depend on no later row.
    pub alert: f64,
}

impl Verdict {
    /// A row with this `score`. Its alert is 1 if it is an `anomaly`, and 0 if not.
    pub fn new(score: f64, anomaly: bool) -> Self {
        Self { score: (!score.is_nan()).then_some(score), anomaly, alert: f64::from(anomaly) }
    }
}

impl From<&Row> for Verdict {
    fn from(row: &Row) -> Self {
        Self { score: row.score, anomaly: row.anomaly, alert: row.alert }
    }
}

/// A whole method of finding anomalies, streaming or not, as a benchmark sees it.
pub trait Detector: Sync {
    /// One verdict for each row of `input`, in its order. The first `train` rows are offered to
    /// learn from, and are not scored.
    ///
    /// # Errors
    ///
    /// If it cannot judge this series at all.
    fn judge(&self, input: &Input, train: usize) -> Result<Vec<Verdict>, StageError>;
}
