//! A series in which nothing was judged is no series without anomalies.

use anomalon_core::EventKind;

use super::collector::Detection;
use crate::engine::Stages;
use crate::error::Error;
use crate::sink::Note;

/// What was `found` in a series, or an error if none of its rows could be judged.
pub(super) fn require(
    stages: &Stages,
    found: Result<Detection, Error>,
) -> Result<Detection, Error> {
    let detection = found?;
    // A user's own segmenter need give no scores.
    let gives_scores = stages.segmenter.learns_under.is_some();
    if !gives_scores || detection.events.iter().any(|event| event.kind != EventKind::Gap) {
        return Ok(detection);
    }
    let out_of_range = detection
        .notes
        .iter()
        .find(|note| matches!(note, Note::OutOfRange { channel: None, hides_changes: true, .. }));
    let cause = match out_of_range {
        Some(note) => note.to_string(),
        None if detection.judged_rows > 0 => return Ok(detection),
        None => "each is missing, excluded or learned from, or in a window that the method cannot compare".to_owned(),
    };
    Err(Error::NothingJudged { cause })
}
