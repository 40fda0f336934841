//! How seldom a series gives so large a statistic, whatever that measures.
//!
//! Neighbouring rows have like statistics, so it learns from the peak of each block of rows. A
//! Fréchet law is laid through two quantiles of those peaks. Its tail is a power law, which is right
//! for heavy-tailed noise and cautious for any other. Faults are too rare to move the quantiles, so
//! one that comes back is as surprising as it was the first time.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::f64::consts::LN_10;

use serde::{Deserialize, Serialize};

use anomalon_support::Short;

/// The rows in a block, unless the statistic's window is longer.
pub(super) const BLOCK: usize = 16;
/// The peaks remembered, and the fewest that say anything.
const PEAKS: usize = 256;
const FEWEST_PEAKS: usize = 6;
/// The upper quantile is the peak that this share of blocks reach. What is more frequent is routine.
const ROUTINE_SHARE: f64 = 0.05;
/// The tail index lies between about that of Gaussian noise and that of Cauchy noise.
const TAIL_INDEX: (f64, f64) = (0.1, 1.0);
/// From n peaks it is known to about one part in √n, and is raised by this many such errors.
const CAUTION: f64 = 2.0;
/// A statistic is a record if it is this many times any peak of the last one or two eras of so many
/// rows: three to six weeks of minutes.
const RECORD_MARGIN: f64 = 1.05;
pub(super) const ERA: u64 = 32_768;

/// A row as rare as one block in ten to this power is in a fault, whether or not the segmenter says so.
const FAULT_RARITY: f64 = 3.0;

/// A statistic that is less rare than the first, and under the second times the median peak, can neither page nor
/// corroborate a page.
pub(crate) const UNREMARKABLE: (f64, f64) = (1.0, 2.0);

/// What a [`Calibrator`] makes of one statistic.
#[derive(Debug, Clone, Copy)]
pub(super) struct Calibration {
    /// One block in ten to this power has so high a peak.
    pub rarity: f64,
    pub is_record: bool,
    /// The statistic as a multiple of the median peak.
    pub size: f64,
    /// The same of the peak that one block in twenty reaches.
    pub multiple: f64,
}

/// The median and the upper quantile of the peaks, each with its place on the Gumbel scale.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Quantiles {
    median: (f64, f64),
    upper: (f64, f64),
    /// What the tail index is multiplied by, as few peaks may give too light a one.
    caution: f64,
    /// Under this multiple of the upper quantile the rarity is zero, whatever the resolution. Most rows are, and
    /// need no logarithm.
    #[serde(skip)]
    common: f64,
    /// Under this multiple it is too common to be remarkable.
    #[serde(skip)]
    ordinary: f64,
}

impl Quantiles {
    fn new(median: (f64, f64), upper: (f64, f64), caution: f64) -> Self {
        let own = Self { median, upper, caution, common: 0.0, ordinary: 0.0 };
        // A resolution only lowers the index. The last factor allows for rounding.
        let under = |rarity: f64| {
            ((rarity * LN_10 - upper.1) * own.tail_index(0.0)).exp().min(1.0) * 0.999_999
        };
        Self { common: under(0.0), ordinary: under(UNREMARKABLE.0), ..own }
    }

    fn tail_index(&self, resolution: f64) -> f64 {
        let Self { median, upper, caution, .. } = *self;
        let level = upper.0 + resolution;
        let spread = if level > 0.0 { (level / (median.0 + resolution)).ln() } else { 0.0 };
        caution * (spread / (upper.1 - median.1)).clamp(TAIL_INDEX.0, TAIL_INDEX.1)
    }

    /// That of a statistic which is this `multiple` of the upper quantile.
    fn rarity(&self, multiple: f64, resolution: f64) -> f64 {
        if multiple < self.common {
            return 0.0;
        }
        ((self.upper.1 + multiple.ln() / self.tail_index(resolution)) / LN_10).max(0.0)
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Calibrator {
    peaks: VecDeque<Short>,
    quantiles: Option<Quantiles>,
    /// Peaks taken since the quantiles were worked out.
    fresh: usize,
    /// This block's rows so far and its peak. The last block's peak waits too, so that the onset of
    /// a fault is not its own rival. Each says whether it had a fault in it.
    rows: usize,
    current: Option<(f64, bool)>,
    waiting: Option<(f64, bool)>,
    /// How many blocks in a row have had one.
    run: usize,
    /// The highest peaks of this era and the last, and the rows of this one.
    highest: [f64; 2],
    age: u64,
    /// Whether the last peak was the highest. Steady growth passes it in every block, and sets no record.
    is_rising: bool,
}

impl Calibrator {
    /// Takes the next row, which may have a `statistic` of the latest so many `rows` and may be `flagged`
    /// by the segmenter. Says what the statistic means beside those before it, unless it is plainly
    /// [`UNREMARKABLE`] and `is_wanted` only if not.
    #[inline]
    pub(super) fn observe(
        &mut self,
        statistic: Option<f64>,
        resolution: f64,
        flagged: bool,
        rows: usize,
        is_wanted: bool,
    ) -> Option<Calibration> {
        let is_unremarkable = |&own: &f64| {
            self.quantiles.as_ref().is_some_and(|Quantiles { median, upper, ordinary, .. }| {
                own < ordinary * (upper.0 + resolution)
                    && own < UNREMARKABLE.1 * (median.0 + resolution)
            })
        };
        let wanted = statistic.filter(|own| is_wanted || !is_unremarkable(own));
        let calibration = wanted.and_then(|own| self.calibrate(own, resolution));
        let is_fault = flagged || calibration.is_some_and(|own| own.rarity > FAULT_RARITY);
        self.learn(statistic.map(|own| (own, is_fault)), rows.max(BLOCK));
        calibration
    }

    /// What `statistic` means, if there have been enough peaks to say. Differences up to
    /// `resolution` mean nothing, as between whole numbers that tie.
    fn calibrate(&self, statistic: f64, resolution: f64) -> Option<Calibration> {
        let quantiles @ Quantiles { median, upper, .. } = self.quantiles.as_ref()?;
        let multiple =
            if statistic > 0.0 { (statistic / (upper.0 + resolution)).min(1e100) } else { 0.0 };
        let record = self.highest[0].max(self.highest[1]) + resolution;
        Some(Calibration {
            rarity: quantiles.rarity(multiple, resolution),
            size: if statistic > 0.0 { statistic / (median.0 + resolution) } else { 0.0 },
            multiple,
            is_record: !self.is_rising && statistic > RECORD_MARGIN * record,
        })
    }

    /// Moves on a row, in blocks of `block`. The row may have a statistic, and may be in a
    /// fault.
    #[inline]
    fn learn(&mut self, statistic: Option<(f64, bool)>, block: usize) {
        if let Some((own, is_fault)) = statistic {
            let (peak, has_fault) = self.current.unwrap_or_default();
            self.current = Some((peak.max(own), has_fault || is_fault));
        }
        (self.rows, self.age) = (self.rows + 1, self.age + 1);
        if self.age >= ERA {
            (self.highest, self.age) = ([0.0, self.highest[0]], 0);
        }
        if self.rows >= block && self.current.is_some() {
            self.rows = 0;
            if let Some(peak) = std::mem::replace(&mut self.waiting, self.current.take()) {
                self.enter(peak);
            }
        }
    }

    /// A fault of many blocks is one peak, until it has lasted an eighth of the memory.
    #[inline(never)]
    fn enter(&mut self, (peak, has_fault): (f64, bool)) {
        self.is_rising = peak > self.highest[0].max(self.highest[1]);
        self.highest[0] = self.highest[0].max(peak);
        self.run = if has_fault { self.run + 1 } else { 0 };
        if let Some(last) = self.peaks.back_mut().filter(|_| (2..=PEAKS / 8).contains(&self.run)) {
            *last = last.get().max(peak).into();
            return;
        }
        if self.peaks.len() == PEAKS {
            self.peaks.pop_front();
        }
        self.peaks.push_back(peak.into());
        self.fresh += 1;
        if self.peaks.len() >= FEWEST_PEAKS && self.fresh > self.peaks.len() / 32 {
            self.renew();
        }
    }

    fn renew(&mut self) {
        let (mut peaks, count): (Vec<Short>, _) =
            (self.peaks.iter().copied().collect(), self.peaks.len() as f64);
        // The highest peak is never a quantile, so that one glitch hides nothing.
        let mut quantile = |share: f64| {
            let rank = (share * count).round().max(2.0);
            let peak = peaks
                .select_nth_unstable_by_key(rank as usize - 1, |own| Reverse(own.key()))
                .1
                .get();
            // The next quantile is higher.
            peaks.truncate(rank as usize);
            // Benard's estimate of the share above the peak of that rank.
            let above = (rank - 0.3) / (count + 0.4);
            (peak, -(-(1.0 - above).ln()).ln())
        };
        let (median, upper) = (quantile(0.5), quantile(ROUTINE_SHARE));
        self.quantiles = Some(Quantiles::new(median, upper, 1.0 + CAUTION / count.sqrt()));
        self.fresh = 0;
    }

    /// Forgets what was usual, after a lasting change. Records stand. If the `growth` of the noise is known,
    /// the old quantiles serve until there are new ones, that much higher and with the most caution.
    pub(super) fn start_afresh(&mut self, growth: Option<f64>) {
        let caution = 1.0 + CAUTION / (FEWEST_PEAKS as f64).sqrt();
        let quantiles =
            self.quantiles.zip(growth).map(|(Quantiles { median, upper, .. }, growth)| {
                Quantiles::new((growth * median.0, median.1), (growth * upper.0, upper.1), caution)
            });
        *self = Self { quantiles, highest: self.highest, age: self.age, ..Self::default() };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passing_over_common_statistics_changes_no_rarity() {
        for (median, upper) in [(0.0, 0.0), (0.0, 2.0), (1.0, 1.0), (1.0, 1.4), (1.0, 50.0)] {
            let fast = Quantiles::new((median, 0.37), (upper, 2.9), 1.2);
            let plain = Quantiles { common: 0.0, ..fast };
            for (step, resolution) in (0..3000).zip([0.0, 1e-9, 0.3, 40.0].into_iter().cycle()) {
                let multiple = f64::from(step) / 2000.0;
                assert_eq!(fast.rarity(multiple, resolution), plain.rarity(multiple, resolution));
            }
            assert!(fast.common > 0.03);
        }
    }

    #[test]
    fn only_unremarkable_statistics_are_passed_over() {
        let (mut fast, mut plain, mut passed) = (Calibrator::default(), Calibrator::default(), 0);
        for row in 0..20_000 {
            let even = (f64::from(row) * 12.9898).sin() * 43_758.545;
            let (own, resolution) =
                (Some(even.rem_euclid(1.0).powf(-0.3)), f64::from(row % 3) / 4.0);
            let whole = plain.observe(own, resolution, false, 1, true);
            if let (None, Some(whole)) = (fast.observe(own, resolution, false, 1, false), whole) {
                assert!(whole.rarity < UNREMARKABLE.0 && whole.size < UNREMARKABLE.1);
                passed += 1;
            }
        }
        assert!(passed > 18_000, "{passed}");
    }
}
