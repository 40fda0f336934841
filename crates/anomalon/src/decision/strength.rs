//! Alerts by the strength of a segment. Being abnormal makes an event; being unusual even beside
//! the series' earlier anomalies makes it worth waking someone.

use anomalon_evidence::PAGE;
use serde::{Deserialize, Serialize};

/// Before any anomaly has been seen, one needs this many times the least evidence to be unusual.
/// For a lone point that is about eight standard deviations.
const FIRST_RECORD: f64 = 3.0;
/// Each later event leaves this share of the record standing, so that one freak is forgotten
/// after a few dozen ordinary anomalies.
const RECORD_KEPT: f64 = 0.9;
/// An event has got markedly worse when its evidence has grown by this factor.
const WORSE: f64 = 4.0;
/// The most that a departure from a perfectly flat series gets: there is no telling a fault from
/// a flicker in the last decimal place.
const WITHOUT_SCALE: f64 = 0.25;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Alerts {
    /// The strongest evidence among earlier events.
    record: f64,
    /// The latest event's strongest evidence, and its evidence and alert when last alerted.
    peak: f64,
    last: (f64, f64),
}

impl Alerts {
    /// Raise it with any change to the fields.
    pub(crate) const STATE_VERSION: u32 = 1;

    /// The alert for a row of an event, new or not, whose evidence now has this `strength`.
    pub(crate) fn rate(&mut self, is_new: bool, strength: f64, has_scale: bool) -> f64 {
        let strength = if strength >= 1.0 { strength.min(f64::MAX / 4.0) } else { 1.0 };
        if is_new {
            self.record = self.peak.max(self.record * RECORD_KEPT);
            self.peak = 0.0;
        }
        self.peak = self.peak.max(strength);
        let alert = strength / (strength + self.record.max(FIRST_RECORD));
        let alert = if has_scale { alert } else { alert.min(WITHOUT_SCALE) };
        let is_worse = strength >= WORSE * self.last.0 && alert > self.last.1;
        let now_wakes = alert >= PAGE && self.last.1 < PAGE;
        if is_new || (self.last.1 < PAGE && is_worse) || now_wakes {
            self.last = (strength, alert);
            alert
        } else {
            0.0
        }
    }
}
