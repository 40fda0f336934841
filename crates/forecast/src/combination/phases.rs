//! What is usual at each phase of a channel's shortest cycle: its value, and the size of its errors.

use anomalon_support::robust;
use serde::{Deserialize, Serialize};

use crate::statistics::{FAR, follow};

/// Quarter hours, if the cycle is a day.
const MOST_BINS: usize = 96;
/// The cycles that a bin's mean is over. The size of its errors is over three times as many.
const CYCLES: f64 = 14.0;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Bin {
    /// The mean value, how far values lie from it, and the rows that those rest on.
    mean: f64,
    scatter: f64,
    values: f64,
    /// The size of the errors, and the rows that it rests on.
    size: f64,
    errors: f64,
    /// The last cycle with an error that was far out, and how many cycles in a row had one before it.
    last_far: u64,
    streak: u8,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Phases {
    /// In slots, or zero if there is no cycle.
    pub period: f64,
    /// What takes a slot to its place in the cycle, once the period has been measured again.
    offset: f64,
    bins: Vec<Bin>,
    /// The cycle and the bin that have been reached, and how far through that bin.
    cycle: u64,
    bin: usize,
    share: f64,
    /// Over all bins: the lowest mean, the highest, and the middling size of the errors.
    floor: f64,
    peak: f64,
    typical: f64,
    /// The recent sums of the rows' heights above the floor times the usual ones, and of the squares of those.
    heights: [f64; 2],
}

impl Phases {
    /// Takes up this `period` from `slot` on. One that has only been measured again keeps what was learned.
    pub(super) fn set_period(&mut self, period: f64, slot: u64) {
        if (period / self.period - 1.0).abs() < 0.01 {
            let place = slot as f64 + self.offset;
            (self.offset, self.period) =
                (self.offset + place * (period / self.period - 1.0), period);
        } else if period != self.period {
            let bins = vec![Bin::default(); (period as usize).min(MOST_BINS)];
            *self = Self { period, bins, ..Self::default() };
        }
    }

    pub(super) fn forget_values(&mut self) {
        self.bins.iter_mut().for_each(|bin| bin.values = 0.0);
        self.heights = [0.0; 2];
    }

    pub(super) fn reach(&mut self, slot: u64) {
        if self.bins.is_empty() {
            return;
        }
        let cycles = (slot as f64 + self.offset + 0.5) / self.period;
        let position = (cycles - (cycles as u64) as f64) * self.bins.len() as f64;
        let bin = (position as usize).min(self.bins.len() - 1);
        (self.cycle, self.share) = (cycles as u64, position - bin as f64);
        // The summaries change slowly, and are renewed eight times in a cycle.
        let part = |bin: usize| 8 * bin / self.bins.len();
        if part(std::mem::replace(&mut self.bin, bin)) != part(bin) {
            let means = || self.bins.iter().filter(|bin| bin.values > 0.0).map(|bin| bin.mean);
            (self.floor, self.peak) =
                (means().fold(f64::MAX, f64::min), means().fold(f64::MIN, f64::max));
            let sizes = self.bins.iter().filter(|bin| bin.errors > 0.0).map(|bin| bin.size);
            // Where most phases are all but exact, the others are no measure of how much noisier a phase can be.
            let least = robust::mean(sizes.clone()).unwrap_or(0.0) / CYCLES;
            self.typical =
                robust::median(sizes.filter(|&size| size > 0.0)).unwrap_or(0.0).max(least);
        }
    }

    fn near(&self, bins: isize) -> Bin {
        let place = (self.bin as isize + bins).checked_rem_euclid(self.bins.len() as isize);
        place.map_or_else(Bin::default, |place| self.bins[place as usize])
    }

    fn rows_in_a_bin(&self) -> f64 {
        self.period / self.bins.len().max(1) as f64
    }

    /// The mean value at this phase, or NaN.
    pub(super) fn mean(&self) -> f64 {
        let (here, next) = (self.near(0), self.near(if self.share < 0.5 { -1 } else { 1 }));
        let slope = if next.values > 0.0 { next.mean - here.mean } else { 0.0 };
        if here.values > 0.0 { here.mean + (self.share - 0.5).abs() * slope } else { f64::NAN }
    }

    /// How far values lie from that mean.
    pub(super) fn scatter(&self) -> f64 {
        self.near(0).scatter
    }

    /// That mean, as much higher or lower as the latest rows have been. This is how the sun's power goes from a
    /// clear day to a cloudy one. Where the cycle comes to rest, the last one's height is forgotten.
    pub(super) fn guess(&self) -> f64 {
        let rest = ((self.peak - self.floor) / MOST_BINS as f64).powi(2);
        // A cycle that is all but missing is no low one, and is not followed.
        let ratio = ((self.heights[0] + rest) / (self.heights[1] + rest)).clamp(FAR.recip(), FAR);
        self.floor + (self.mean() - self.floor) * ratio
    }

    /// Whether the phases differ by more than the cycles do, and it comes to rest at some of them.
    pub(super) fn has_a_shape(&self) -> bool {
        let scatter = robust::mean(self.bins.iter().map(|bin| bin.scatter));
        self.cycles_seen() >= 3.0
            && scatter.is_some_and(|size| {
                self.peak - self.floor > FAR * size
                    && self.bins.iter().any(|bin| CYCLES * bin.scatter < size)
            })
    }

    pub(super) fn cycles_seen(&self) -> f64 {
        self.near(0).errors / self.rows_in_a_bin()
    }

    /// The logarithm of how many times larger errors are than at most phases, here and in so many `bins` each side.
    pub(super) fn log_size(&self, bins: isize) -> f64 {
        let near = (-bins..=bins).map(|bins| self.near(bins)).filter(|bin| bin.errors > 0.0);
        let (sum, count) = near.fold((0.0, 0.0), |(sum, count), bin| (sum + bin.size, count + 1.0));
        let log = (sum / count / self.typical + 1.0 / MOST_BINS as f64).ln();
        if log.is_finite() { log.min((CYCLES * MOST_BINS as f64).ln()) } else { 0.0 }
    }

    /// How many times larger errors are here, less what chance could explain after so few cycles.
    pub(super) fn noisiness(&self) -> f64 {
        let (log, samples) = (self.log_size(0), self.cycles_seen() * self.rows_in_a_bin().min(2.0));
        // A phase that is narrowed by mistake has its rows flagged, and so learns no better. That waits for more.
        let evidence = log * log * if log < 0.0 { samples - FAR } else { samples };
        if evidence > FAR { (log * (1.0 - FAR / evidence)).exp() } else { 1.0 }
    }

    /// Takes the `value` of the slot that has been reached, which is NaN if it is not to be learned from.
    pub(super) fn learn_value(&mut self, value: f64) {
        let (usual, most) = (self.mean() - self.floor, CYCLES * self.rows_in_a_bin());
        let products = [(value - self.floor) * usual, usual * usual];
        let products = if products[0].is_finite() { products } else { [0.0; 2] };
        self.heights = [0, 1].map(|sum| self.heights[sum] / 4.0 + products[sum]);
        if let Some(bin) = self.bins.get_mut(self.bin).filter(|_| value.is_finite()) {
            bin.values = (bin.values + 1.0).min(most);
            follow(&mut bin.mean, value, bin.values);
            follow(&mut bin.scatter, (value - bin.mean).abs(), bin.values);
        }
    }

    /// Takes the `size` of that row's error. One that is beyond `far` counts as no more than that, and as nothing
    /// unless the row `is_ordinary`. But what comes in three cycles running is a habit, and counts in full.
    pub(super) fn learn_error(&mut self, size: f64, far: f64, is_ordinary: bool) {
        let (cycle, most) = (self.cycle, 3.0 * CYCLES * self.rows_in_a_bin());
        let Some(bin) = self.bins.get_mut(self.bin) else { return };
        if size > far && cycle != bin.last_far {
            bin.streak = if cycle == bin.last_far + 1 { bin.streak.saturating_add(1) } else { 0 };
            bin.last_far = cycle;
        }
        let is_a_habit = size > far && bin.streak >= 2;
        if is_ordinary || is_a_habit {
            bin.errors = (bin.errors + 1.0).min(most);
            follow(&mut bin.size, if is_a_habit { size } else { size.min(far) }, bin.errors);
        }
    }
}
