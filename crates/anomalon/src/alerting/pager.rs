//! Alerts by surprise: one page for each excursion beyond the budget of false pages, however often
//! its like has happened, and one more if it soon goes on to set a record.

use serde::{Deserialize, Serialize};

use crate::fusion::{QUIET_ROWS, Verdict};

/// From here an alert is worth waking someone, and from the second it is also a record.
pub(crate) const PAGE: f64 = 0.5;
const RECORD: f64 = 0.75;
/// The least alert of a new event.
const FAINTEST: f64 = 0.01;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Pager {
    /// The row and the alert of the last page.
    last: Option<(u64, f64)>,
}

impl Pager {
    /// Raise it with any change to the fields.
    pub(crate) const STATE_VERSION: u32 = 1;

    /// Whether `row`, which has this `verdict`, would page if it were in an event.
    pub(crate) fn would_page(&self, row: u64, verdict: Verdict) -> bool {
        verdict.excess >= 0.0
            && self.last.is_none_or(|(last, alert)| {
                let is_worse = alert < grade(verdict) && row - last <= QUIET_ROWS;
                is_worse || last + QUIET_ROWS < verdict.onset
            })
    }

    /// The alert for that row, in an event that `is_new` or not.
    pub(crate) fn rate(&mut self, row: u64, verdict: Verdict, is_new: bool) -> f64 {
        let excess = verdict.excess;
        if self.would_page(row, verdict) {
            // Halfway to the next grade at a hundred times beyond the budget.
            let alert = grade(verdict) + (RECORD - PAGE) * excess / (excess + 2.0);
            self.last = Some((row, alert));
            return alert;
        }
        if is_new {
            (PAGE * 10_f64.powf(excess.min(0.0) / 2.0)).clamp(FAINTEST, PAGE - FAINTEST)
        } else {
            0.0
        }
    }
}

fn grade(verdict: Verdict) -> f64 {
    if verdict.is_record { RECORD } else { PAGE }
}
