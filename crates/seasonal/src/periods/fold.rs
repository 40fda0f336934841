//! Laying a series' cycles over each other: a one-way analysis of variance by phase.

use anomalon_support::robust;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use crate::cycle::split;

/// Enough bins to line cycles up by, and few enough that their means are steady.
const COARSE_BINS: usize = 64;

#[derive(Debug)]
pub(super) struct Fold {
    /// Each bin's count and sum.
    bins: Vec<(f64, f64)>,
    squares: f64,
}

/// The bin of each row in turn.
fn phases(period: f64, bins: usize) -> impl Iterator<Item = usize> {
    let (step, turn) = (bins as f64 / period, bins as f64);
    let mut position = step / 2.0 % turn;
    std::iter::repeat_with(move || {
        let bin = (position as usize).min(bins - 1);
        position += step;
        if position >= turn {
            position -= turn;
        }
        bin
    })
}

impl Fold {
    fn new(values: &[f64], period: f64, bins: usize) -> Self {
        let mut fold = Self { bins: vec![(0.0, 0.0); bins], squares: 0.0 };
        for (value, bin) in values.iter().zip(phases(period, bins)).filter(|(v, _)| v.is_finite()) {
            fold.bins[bin].0 += 1.0;
            fold.bins[bin].1 += value;
            fold.squares += value * value;
        }
        fold
    }

    /// A bin for each whole row of the cycle. With more, a period of 24.5 could pass for one of 49,
    /// as its odd and even cycles would fall in different bins.
    pub(super) fn fine(values: &[f64], period: f64) -> Self {
        Self::new(values, period, (period as usize).max(1))
    }

    /// The sums of squares between and within the bins, each with its degrees of freedom.
    fn variation(&self) -> [(f64, f64); 2] {
        let used = || self.bins.iter().filter(|bin| bin.0 > 0.0);
        let (count, sum) = used().fold((0.0, 0.0), |all, bin| (all.0 + bin.0, all.1 + bin.1));
        let fitted: f64 = used().map(|(count, sum)| sum * sum / count).sum();
        let bins = used().count() as f64;
        [(fitted - sum * sum / count, bins - 1.0), ((self.squares - fitted).max(0.0), count - bins)]
    }

    /// How many values each phase has, of the phases that have any.
    pub(super) fn depth(&self) -> f64 {
        robust::mean(self.bins.iter().map(|bin| bin.0).filter(|&count| count > 0.0)).unwrap_or(0.0)
    }

    /// The share of the variance that the phase explains, beyond what any bins would (adjusted R²).
    pub(super) fn explained(&self) -> f64 {
        let [between, within] = self.variation();
        let share = 1.0 - within.0 / within.1 * (between.1 + within.1) / (between.0 + within.0);
        if share.is_finite() { share } else { 0.0 }
    }
}

/// Folds of one series at any period near a rough one, all with the same number of bins, so that
/// they can be compared.
pub(super) struct CoarseFolds {
    bins: usize,
    /// The count and the sum of the values before each row.
    before: Vec<(f64, f64)>,
    squares: f64,
}

impl CoarseFolds {
    pub(super) fn new(values: &[f64], rough: f64) -> Self {
        let (mut totals, mut squares) = ((0.0, 0.0), 0.0);
        let add = |value: &f64| {
            if value.is_finite() {
                (totals, squares) = ((totals.0 + 1.0, totals.1 + value), squares + value * value);
            }
            totals
        };
        let before = std::iter::once((0.0, 0.0)).chain(values.iter().map(add)).collect();
        Self { bins: COARSE_BINS.min(rough as usize).max(1), before, squares }
    }

    /// A bin takes each run of rows at once. A row is in the bin that its middle is in.
    pub(super) fn at(&self, period: f64) -> Fold {
        let mut fold = Fold { bins: vec![(0.0, 0.0); self.bins], squares: self.squares };
        let (width, rows) = (period / self.bins as f64, self.before.len() - 1);
        let (mut runs, mut row) = (0.0, 0);
        while row < rows {
            for bin in &mut fold.bins {
                runs += 1.0;
                let (whole, share) = split(runs * width);
                let next = (whole + usize::from(share > 0.5)).min(rows);
                let (from, to) = (self.before[row], self.before[next]);
                (*bin, row) = ((bin.0 + (to.0 - from.0), bin.1 + (to.1 - from.1)), next);
            }
        }
        fold
    }
}

/// Takes the median of its phase off each value.
pub(super) fn remove(values: &mut [f64], period: f64) {
    // A fractional period has rows at every phase, and coarse bins would leave a ripple behind.
    let finer = if period.fract() == 0.0 { 1 } else { COARSE_BINS.min(values.len() / 8).max(1) };
    let mut bins = vec![Vec::new(); (period.round() as usize).max(finer)];
    for (&value, bin) in values.iter().zip(phases(period, bins.len())) {
        bins[bin].push(value);
    }
    let medians: Vec<f64> =
        bins.into_iter().map(|bin| robust::median(bin).unwrap_or(0.0)).collect();
    for (value, bin) in values.iter_mut().zip(phases(period, medians.len())) {
        *value -= medians[bin];
    }
}

/// The chance that cycles would agree this well in a series with no such period.
///
/// The F test wants independent errors, and wandering series would pass it often. So it is run on
/// the means of blocks, less what each block inherits from the one before. Smooth cycles show best
/// in long blocks and sharp ones in short blocks, so several lengths are tried.
pub(super) fn chance(values: &[f64], period: f64) -> f64 {
    let finest = period as usize;
    let coarser =
        std::iter::successors(Some(8), |bins| Some(bins * 4)).take_while(|&b| 2 * b <= finest);
    let chances: Vec<f64> =
        coarser.chain([finest]).map(|bins| chance_in_blocks(values, period, bins)).collect();
    chances.iter().copied().fold(1.0, f64::min) * chances.len() as f64
}

fn chance_in_blocks(values: &[f64], period: f64, bins: usize) -> f64 {
    let edge = |block: usize| (block as f64 * period / bins as f64).round() as usize;
    let mean = |block: usize| robust::mean(values[edge(block)..edge(block + 1)].iter().copied());
    let blocks = (0..).take_while(|&block| edge(block + 1) <= values.len());
    let means: Vec<f64> = blocks.map(|block| mean(block).unwrap_or(f64::NAN)).collect();

    let mut errors = means.clone();
    remove(&mut errors, bins as f64);
    let sum =
        |products: &mut dyn Iterator<Item = f64>| products.filter(|p| p.is_finite()).sum::<f64>();
    let carried =
        sum(&mut errors.windows(2).map(|e| e[0] * e[1])) / sum(&mut errors.iter().map(|e| e * e));
    // The estimate falls short by about 3 / n when the errors are close to a random walk.
    let carried = (carried.max(0.0) + 3.0 / means.len() as f64).min(1.0);
    let fresh: Vec<f64> = means.windows(2).map(|pair| pair[1] - carried * pair[0]).collect();

    // In ranks, the two edges of an outage cannot outweigh every cycle.
    2.0 * f_test(&fresh, bins).min(f_test(&super::ranks(&fresh), bins))
}

fn f_test(values: &[f64], bins: usize) -> f64 {
    let [between, within] = Fold::new(values, bins as f64, bins).variation();
    let ratio = (between.0 / between.1) / (within.0 / within.1);
    match FisherSnedecor::new(between.1, within.1) {
        Ok(distribution) if ratio > 0.0 => distribution.sf(ratio.min(1e30)),
        _ => 1.0,
    }
}

/// Each value's rank about the middle one, ties sharing theirs. Missing values stay missing.
pub(super) fn ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<(f64, usize)> =
        values.iter().copied().zip(0..).filter(|v| v.0.is_finite()).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut ranks = vec![f64::NAN; values.len()];
    let mut below = -(order.len() as f64) / 2.0;
    for ties in order.chunk_by(|a, b| a.0 == b.0) {
        ties.iter().for_each(|&(_, row)| ranks[row] = below + ties.len() as f64 / 2.0);
        below += ties.len() as f64;
    }
    ranks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coarse_fold_is_the_one_made_a_row_at_a_time() {
        let value = |row: i32| if row % 17 == 0 { f64::NAN } else { f64::from(row * row % 101) };
        let values: Vec<f64> = (0..3000).map(value).collect();
        for period in [3.217_31, 24.0, 63.618_03, 64.0, 288.0, 977.123_45] {
            let fast = CoarseFolds::new(&values, period).at(period * 1.000_001);
            let plain = Fold::new(&values, period * 1.000_001, fast.bins.len());
            assert_eq!((fast.bins, fast.squares), (plain.bins, plain.squares), "{period}");
        }
    }
}
