//! Why a row was flagged, or was not.

use anomalon_core::{Mark, Span};

/// What the stages made of one row when it came. [`Pipeline::explaining`](crate::Pipeline::explaining) asks
/// for one. Later rows may still add the row to an event, or take it out of one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// Which row it is.
    pub at: Mark,
    /// The time between rows, if they have times in the calendar.
    pub step: Option<Span>,
    /// Whether the row was in the warm-up, and was searched only when that ended.
    pub is_hindsight: bool,
    /// How strange the segmenter found the row alone, where 1 is about enough for a point anomaly.
    pub score: Option<f64>,
    /// If the segmenter had the row in a segment: its evidence, as a multiple of the least that makes one.
    pub strength: Option<f64>,
    /// What each source of evidence measured, in the channel where that was rarest.
    pub sources: Vec<Measurement>,
    /// What came of all that.
    pub decision: Decision,
}

/// What one source of evidence made of a row.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The source's name.
    pub source: String,
    /// The channel. For a source that judges the channels together, it is the one furthest out.
    pub channel: usize,
    /// How many of the latest rows the statistic is of.
    pub window: usize,
    /// How many rows ago it was measured. A source with a long window measures only every few rows.
    pub age: usize,
    /// The statistic, if the source has one.
    pub statistic: Option<f64>,
    /// The series gives so high a statistic once in this many rows. `None` until that has been learned.
    pub once_in: Option<f64>,
    /// How many times more surprising it is than a page needs; under 1 is too little. It is 0 for a source
    /// that never pages, and until `once_in` is known.
    pub margin: f64,
    /// Whether it is only one row, which pages at this margin only if the rows around it are disturbed too.
    pub needs_corroboration: bool,
    /// Whether it is higher than any that the series has given in the last weeks.
    pub is_record: bool,
}

/// What was done about a row when it came.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// Neither the segmenter nor any source found it anomalous.
    Ordinary,
    /// The segmenter did, but the series gives its like too often for it to open an event.
    Routine,
    /// It was anomalous, but on the wrong side or too small for the [`Controls`](crate::Controls).
    Filtered,
    /// It opened an event.
    Opened,
    /// It was anomalous, in an event that was open already.
    Continued,
}
