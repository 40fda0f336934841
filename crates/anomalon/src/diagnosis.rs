//! Why a row was flagged, or was not.

use anomalon_core::{Mark, Span};
use anomalon_evidence::Measurement;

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
    /// What each source of evidence measured, in the channel that came nearest to a page.
    pub sources: Vec<Measurement>,
    /// The odds of an incident, as a multiple of those that a page needs. They are 0 if no source found the row unusual.
    pub odds: f64,
    /// What came of all that.
    pub decision: Decision,
}

/// What was done about a row when it came.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// Neither the segmenter nor any source found it anomalous.
    Ordinary,
    /// The segmenter did, but the evidence was too slight to open an event.
    Routine,
    /// It was anomalous, but on the wrong side or too small for the [`Controls`](crate::Controls).
    Filtered,
    /// It opened an event.
    Opened,
    /// It was anomalous, in an event that was open already.
    Continued,
}
