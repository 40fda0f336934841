//! An outage that has lasted so long that its stream takes it as normal. Its alert must go on.

use anomalon::Event;

use crate::checkpoint::record::{OutageRecord, Text};

/// A series is down at or below this share of its old level, and is back from the second.
const SHARES: (f64, f64) = (0.1, 0.25);
/// The stream has this many rows to notice that the series is back.
const ROWS_TO_NOTICE: u32 = 30;

#[derive(Debug)]
pub(super) struct Outage {
    /// What was expected, and the strength of the alert.
    pub level: f64,
    pub strength: f64,
    /// The rows since the series came back, or zero.
    rows_back: u32,
}

impl Outage {
    /// The outage that the level `shift` is, if it is one and has an alert of this `strength`.
    pub(super) fn of(shift: &Event, strength: f64) -> Option<Self> {
        let (observed, level) = shift.observed.zip(shift.expected)?;
        let is_outage = level > 0.0 && (0.0..=SHARES.0 * level).contains(&observed);
        (is_outage && strength > 0.0).then_some(Self { level, strength, rows_back: 0 })
    }

    pub(super) fn from_record(OutageRecord { level, strength, rows_back }: OutageRecord) -> Self {
        Self { level: level.0, strength: strength.0, rows_back }
    }

    pub(super) fn to_record(&self) -> OutageRecord {
        OutageRecord {
            level: Text(self.level),
            strength: Text(self.strength),
            rows_back: self.rows_back,
        }
    }

    pub(super) fn is_down(&self) -> bool {
        self.rows_back == 0
    }

    /// Takes the newest `value`, and returns whether the series is down.
    pub(super) fn observe(&mut self, value: Option<f64>) -> bool {
        let most = self.level * if self.is_down() { SHARES.1 } else { SHARES.0 };
        if let Some(value) = value {
            self.rows_back = if value <= most { 0 } else { self.rows_back.saturating_add(1) };
        }
        self.is_down()
    }

    /// Whether the series is back and its stream can be believed again, as it no longer sees an anomaly.
    pub(super) fn is_past(&self, is_anomaly: bool) -> bool {
        self.rows_back > ROWS_TO_NOTICE && !is_anomaly
    }
}
