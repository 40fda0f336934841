//! Placing times on an even grid.

use std::f64::consts::TAU;

use anomalon_core::{Cadence, Clock, Span, Time};
use anomalon_support::robust;

/// Round steps, in seconds. A measured step this close to one is taken to be it, as an error of
/// even a thousandth would put the daily cycle an hour out within six weeks.
const ROUND_STEPS: [i64; 19] = [
    1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1200, 1800, 3600, 7200, 21_600, 86_400,
    604_800,
];
const NEAR: f64 = 0.04;
/// The Gregorian month, in seconds. Months, quarters and years vary in length, and get its multiples.
const MONTH: i64 = 2_629_746;
/// No slot is later than this, which leaves room to count on from it.
const LAST_SLOT: i128 = 1 << 60;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Grid {
    pub origin: Time,
    pub step: Span,
}

impl Grid {
    /// The grid that `times`, which are in order, lie on. `None` unless two of them differ.
    pub(crate) fn fit(times: &[Time], clock: Clock) -> Option<Self> {
        let mut steps: Vec<Span> =
            times.windows(2).map(|t| t[1] - t[0]).filter(|s| s.nanos() > 0).collect();
        steps.sort_unstable();
        let middle = *steps.get(steps.len().checked_sub(1)? / 2)?;
        // Jitter cancels in the mean of consecutive steps, far faster than in their median.
        let usual =
            steps.iter().map(|step| step.ratio(middle)).filter(|ratio| (0.5..1.5).contains(ratio));
        let mean = middle.times(robust::mean(usual)?);
        let round =
            ROUND_STEPS.into_iter().chain([MONTH, 3 * MONTH, 12 * MONTH]).map(Span::from_seconds);
        let is_near = |step: &Span| clock.has_calendar() && (mean.ratio(*step) - 1.0).abs() < NEAR;
        let is_exact = 2 * steps.iter().filter(|&&step| step == middle).count() > steps.len();
        let is_monthly = middle >= Span::DAY.times(28.0);
        let step = match round.into_iter().find(is_near) {
            Some(round) if is_monthly || !is_exact => round,
            _ if is_exact => middle,
            _ => mean,
        };

        // The first time has jitter too. The grid goes where the times fall on average.
        let first = *times.first()?;
        let angle = |&time: &Time| {
            TAU * Span::from_nanos((time - first).nanos() % step.nanos()).ratio(step)
        };
        let (sin, cos) =
            times.iter().map(angle).fold((0.0, 0.0), |sum, a| (sum.0 + a.sin(), sum.1 + a.cos()));
        Some(Self { origin: first + step.times(f64::atan2(sin, cos) / TAU), step })
    }

    /// The nearest slot.
    pub(crate) fn slot(self, time: Time) -> u64 {
        let (since, step) = ((time - self.origin).nanos(), self.step.nanos());
        let since = since.saturating_add(step / 2);
        // Dividing in 128 bits is a call, and takes several times as long.
        let slot = match (u64::try_from(since), u64::try_from(step)) {
            (Ok(since), Ok(step)) => (since / step).into(),
            _ => since / step,
        };
        slot.clamp(0, LAST_SLOT) as u64
    }

    /// The time of `slot`.
    pub(crate) fn time(self, slot: u64) -> Time {
        self.cadence().map_or(self.origin, |cadence| cadence.time(slot))
    }

    /// The same grid, counted from `slots` slots later.
    pub(crate) fn later_by(self, slots: u64) -> Self {
        Self { origin: self.time(slots), ..self }
    }

    pub(crate) fn cadence(self) -> Option<Cadence> {
        Cadence::new(self.origin, self.step)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slots(seconds: impl Iterator<Item = i64>) -> Vec<u64> {
        let times: Vec<Time> = seconds.map(Time::from_seconds).collect();
        let grid = Grid::fit(&times[..100], Clock::Utc).unwrap();
        times.iter().map(|&time| grid.slot(time)).collect()
    }

    #[test]
    fn jitter_and_months_never_slip_a_slot() {
        let in_order: Vec<u64> = (0..5000).collect();
        assert_eq!(slots((0..5000).map(|i| 60 * i + (i + 3) * (i + 3) % 41 - 20)), in_order);
        let month = |i: i64| jiff::civil::date(1600 + (i / 12) as i16, 1 + (i % 12) as i8, 1);
        let days = (0..5000).map(|i| i64::from((month(i) - month(0)).get_days()));
        assert_eq!(slots(days.map(|days| days * 86_400)), in_order);
    }

    #[test]
    fn an_exact_step_is_kept_however_odd() {
        assert_eq!(slots((0..5000).map(|i| 61 * i))[4999], 4999);
    }
}
