//! Days and weeks, in a series whose rows are so close that no profile could hold them.
//!
//! They are learned from the mean of each minute, and taken off the values before any other model sees those.

use anomalon_core::{Cadence, Forecast, Span};
use anomalon_seasonal::{self as seasonal, Baseline};
use serde::{Deserialize, Serialize};

/// The longest period that a profile can have, in slots.
const LONGEST_PERIOD: f64 = 32_768.0;

#[derive(Serialize, Deserialize)]
pub(crate) struct LongCycles {
    /// The slots in a minute, and those of the first minute that came before slot 0.
    slots: u64,
    lead: u64,
    #[serde(with = "seasonal::version_1")]
    baseline: Baseline,
    /// The minute under way, the sum of its values, how many they are, and how many of them were flagged.
    minute: u64,
    sum: f64,
    count: u64,
    flagged: u64,
    /// What is left of the jumps.
    carry: f64,
}

impl LongCycles {
    /// `None` unless a week is too long for a profile at this `cadence`.
    pub(crate) fn new(cadence: Cadence) -> Option<Self> {
        let (step, minute) = (cadence.step(), Span::from_seconds(60));
        (7.0 * Span::DAY.ratio(step) > LONGEST_PERIOD).then_some(())?;
        let slots = minute.ratio(step).round();
        // Schedules keep to whole minutes, and so their edges stay sharp.
        let into = Span::from_nanos(cadence.time(0).nanos().rem_euclid(minute.nanos()));
        let lead = into.ratio(step).round() as u64 % slots as u64;
        // The baseline needs a row to start from, so minutes count from 1.
        let baseline =
            Baseline::fit(&Default::default(), &[f64::NAN], Some(step.times(slots))).ok()?;
        Some(Self {
            slots: slots as u64,
            lead,
            baseline,
            minute: 1,
            sum: 0.0,
            count: 0,
            flagged: 0,
            carry: 0.0,
        })
    }

    /// The minute of `slot`, and how many slots of it came before.
    fn place(&self, slot: u64) -> (u64, u64) {
        ((slot + self.lead) / self.slots + 1, (slot + self.lead) % self.slots)
    }

    fn mean_of(&self, minute: u64) -> f64 {
        self.baseline.season_beyond(minute, LONGEST_PERIOD / self.slots as f64)
    }

    /// What the cycles add at `slot`.
    pub(crate) fn at(&self, slot: u64) -> f64 {
        let (minute, before) = self.place(slot);
        let [last, own, next] = [minute - 1, minute, minute + 1].map(|own| self.mean_of(own));
        // The lesser of the slopes on either side (minmod) follows a curve, and does not smear an edge.
        let (into, out) = (own - last, next - own);
        let slope = into.min(out).max(0.0) + into.max(out).min(0.0);
        self.carry + own + slope * ((before as f64 + 0.5) / self.slots as f64 - 0.5)
    }

    /// Moves on to `slot`, and learns from any minute that is then over.
    pub(crate) fn reach(&mut self, slot: u64) {
        let (minute, _) = self.place(slot);
        if minute <= self.minute {
            return;
        }
        let on_course = self.mean_of(minute);
        self.baseline.observe(self.sum / self.count as f64, 2 * self.flagged > self.count);
        self.baseline.skip(minute - self.minute - 1);
        // When the cycles are fitted afresh, the jump is let in over a day: as slowly as a day's own swing.
        self.carry = self.carry * (1.0 - 1.0 / 1440.0) + (on_course - self.mean_of(minute));
        (self.minute, self.sum, self.count, self.flagged) = (minute, 0.0, 0, 0);
    }

    /// Takes the `value` of the slot that has been reached.
    pub(crate) fn learn(&mut self, value: f64, flagged: bool) {
        if value.is_finite() {
            (self.sum, self.count) = (self.sum + value, self.count + 1);
            self.flagged += u64::from(flagged);
        }
    }

    /// In slots.
    pub(crate) fn periods(&self) -> impl Iterator<Item = f64> {
        let periods = self.baseline.periods().iter().map(|own| own * self.slots as f64);
        periods.filter(|&own| own > LONGEST_PERIOD)
    }
}

/// The `forecast` of a value from which a `season` was taken off, as one of the whole value. The sources of
/// evidence see the value without it.
pub(crate) fn with_season(forecast: Forecast, season: f64) -> Forecast {
    let mut forecast = forecast.shifted(season);
    (forecast.season, forecast.adjustment) =
        (forecast.season + season, forecast.adjustment + season);
    forecast
}
