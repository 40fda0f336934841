//! Something that every cycle has is missing from this one, such as the day's sun or its sign-ups.
//!
//! Where cycles vary much, none of its rows need be far from the forecast. But their total is far
//! below that of the poorest earlier cycle.

use std::collections::VecDeque;

use anomalon_core::Observation;
use anomalon_support::robust;
use serde::{Deserialize, Serialize};

use super::statistic::Statistic;

/// A cycle is cut into parts of an eighth of it, or of at most this many rows. A total is over two.
const PARTS: f64 = 8.0;
const LONGEST_PART: f64 = 32.0;
/// The parts of a longer cycle would take too much room.
const LONGEST_CYCLE: f64 = 32_768.0;
/// The cycles that a total is set against, and the fewest that say anything: days enough for a weekend.
const CYCLES: usize = 14;
const FEWEST_CYCLES: usize = 9;
/// A total under this share of an average one is as good as nothing.
const NOTHING: f64 = 0.1;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Absence {
    /// The period in slots, and the parts in it. There may be none.
    cycle: Option<(f64, usize)>,
    /// The mean of each of the latest parts, NaN if it had no values, and the number of the last.
    means: VecDeque<f64>,
    part: u64,
    /// The sum and the count of the next one's values.
    sum: (f64, f64),
    /// What counts as nothing in the latest statistic.
    nothing: f64,
}

impl Absence {
    /// How many times the latest total falls short of the poorest earlier one, less one.
    fn shortfall(&self, parts: usize) -> Option<f64> {
        let total = |cycles: usize| {
            let last = self.means.len().checked_sub(1 + cycles * parts)?;
            Some(self.means[last].midpoint(self.means[last.checked_sub(1)?]))
                .filter(|own| own.is_finite())
        };
        let mut earlier: Vec<f64> = (1..=CYCLES).filter_map(total).collect();
        earlier.sort_unstable_by(f64::total_cmp);
        // The poorest of all may have been the same fault.
        let (now, poorest) =
            (total(0)?, *earlier.get(1).filter(|_| earlier.len() >= FEWEST_CYCLES)?);
        if now >= poorest {
            return Some(0.0);
        }
        // Nothing is the level that each cycle comes down to, as far as they agree on one.
        let means: Vec<f64> = self.means.iter().copied().collect();
        let lows =
            || means.chunks_exact(parts).map(|own| own.iter().copied().fold(f64::NAN, f64::min));
        let floor = robust::median(lows())?;
        let doubt = 3.0 * robust::mad_sigma(lows(), floor)? + self.nothing;
        let average =
            robust::mean(means.iter().copied())?.min(robust::quantile(means.iter().copied(), 0.9)?);
        Some((poorest - now) / ((now - floor).max(0.0) + NOTHING * (average - floor) + doubt))
            .filter(|own| own.is_finite())
    }
}

impl Statistic for Absence {
    fn window(&self) -> usize {
        self.cycle.map_or(1, |(period, parts)| (2.0 * period / parts as f64).ceil() as usize)
    }

    fn measure(&mut self, Observation { slot, value, .. }: Observation) -> Option<f64> {
        let (period, parts) = self.cycle?;
        let part = |slot: u64| (slot as i64 as f64 * parts as f64 / period) as i64 as u64;
        if value.is_finite() {
            self.sum = (self.sum.0 + value, self.sum.1 + 1.0);
        }
        if part(slot + 1) == part(slot) || part(slot) <= self.part {
            return None;
        }
        let (most, (sum, count)) = (CYCLES * parts + 2, std::mem::take(&mut self.sum));
        let skipped =
            (part(slot) - std::mem::replace(&mut self.part, part(slot)) - 1).min(most as u64);
        self.means.extend((0..skipped).map(|_| f64::NAN).chain([if skipped > 0 {
            f64::NAN
        } else {
            sum / count
        }]));
        self.means.drain(..self.means.len().saturating_sub(most));
        self.means.shrink_to(most + 1);
        self.shortfall(parts)
    }

    fn resolution(&mut self, _seen: Observation, of_mean: &dyn Fn(usize) -> f64) -> f64 {
        self.nothing = of_mean(self.window());
        1.0
    }

    fn set_periods(&mut self, periods: &[f64], _rows: u64) {
        let period =
            periods.iter().copied().find(|period| (2.0 * PARTS..=LONGEST_CYCLE).contains(period));
        let cycle = period.map(|own| (own, PARTS.max(own / LONGEST_PART).ceil() as usize));
        if cycle != self.cycle {
            *self = Self { cycle, ..Self::default() };
        }
    }

    fn adopt(&mut self, _rows: usize) {
        self.means.clear();
    }
}
