//! A new level that an operator has accepted.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::checkpoint::record::NewLevelRecord;

/// An operator's word that a series is at a new level.
#[derive(Debug)]
pub(crate) struct NewLevel {
    /// The id of that feedback.
    pub feedback: String,
    /// Once the level is adopted: what the stream knew before, and how many rows it had.
    pub before: Option<(Vec<u8>, u64)>,
}

impl NewLevel {
    pub(super) fn from_record(NewLevelRecord { feedback, before }: NewLevelRecord) -> Self {
        Self {
            feedback,
            before: before.map(|(text, rows)| (STANDARD.decode(text).unwrap_or_default(), rows)),
        }
    }

    pub(super) fn to_record(&self) -> NewLevelRecord {
        let before = self.before.as_ref().map(|(bytes, rows)| (STANDARD.encode(bytes), *rows));
        NewLevelRecord { feedback: self.feedback.clone(), before }
    }

    /// Whether the stream has yet to see enough of the new level to learn it.
    pub(super) fn is_waiting(&self) -> bool {
        self.before.is_none()
    }
}
