//! How loudly the automatic method raises an event: by how far it goes beyond the series' earlier
//! departures, and once for each excursion beyond the limits.

use serde::{Deserialize, Serialize};

use super::running_statistics::Novelty;

/// The alert is one half at the limit, and three quarters at one and a half times it.
const STEEPNESS: f64 = 2.7;
/// A record amid calm residuals is still raised this far short of its limit, though not to wake.
const WORTH_A_NOTE: f64 = 0.3;
/// An excursion is over after this many rows within the limits.
const QUIET_ROWS: u64 = 100;
/// It has got markedly worse when its excess has grown by this much, half as large again, over
/// at least this many rows.
const WORSE: f64 = 0.4;
const SOONEST_WORSE: u64 = 32;
/// The range of alerts for a new event that is no news.
const FAINT: (f64, f64) = (0.01, 0.25);

/// The last time that there was news.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Excursion {
    row: u64,
    excess: f64,
    /// The last row at which it was beyond a limit.
    until: u64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Pager {
    excursion: Option<Excursion>,
}

impl Pager {
    /// Moves on to `row`, which has this `novelty`.
    pub(super) fn pass(&mut self, row: u64, novelty: Novelty) {
        self.excursion.take_if(|excursion| row - excursion.until > QUIET_ROWS);
        if let Some(excursion) = self.excursion.as_mut().filter(|_| novelty.excess > 0.0) {
            excursion.until = row;
        }
    }

    /// Whether `novelty` at `row` is more than has been said already.
    pub(super) fn is_new_information(
        &self,
        row: u64,
        Novelty { excess, calm, .. }: Novelty,
    ) -> bool {
        self.excursion.map_or(excess >= -WORTH_A_NOTE * calm, |excursion| {
            let is_worse =
                excess > excursion.excess + WORSE && row - excursion.row >= SOONEST_WORSE;
            if excursion.excess < 0.0 { excess >= 0.0 } else { is_worse }
        })
    }

    /// The alert for `row`, which is in an event that `is_new` or not.
    pub(super) fn rate(&mut self, row: u64, is_new: bool, novelty: Novelty) -> f64 {
        let alert = 1.0 / (1.0 + (-STEEPNESS * novelty.excess).exp());
        if self.is_new_information(row, novelty) {
            self.excursion = Some(Excursion { row, excess: novelty.excess, until: row });
            alert
        } else if is_new {
            alert.clamp(FAINT.0, FAINT.1)
        } else {
            0.0
        }
    }
}
