//! The slow movement of a series, as straight lines between the medians of its blocks.

use anomalon_support::robust;

/// The slope is read from this many of the latest blocks, and believed when it is this many times
/// their scatter: then nearly every block agrees with it, which no wandering series keeps up.
const SLOPE_BLOCKS: usize = 16;
const SLOPE_SCATTERS: f64 = 1.0;

#[derive(Debug, Clone)]
pub(crate) struct Trend {
    /// Each block's position and median, in order.
    knots: Vec<(f64, f64)>,
}

impl Trend {
    /// Blocks are counted back from the end, so that the latest is whole.
    pub(crate) fn fit(values: &[f64], block: usize) -> Self {
        let block = block.clamp(1, values.len().max(1));
        let knot = |first: usize| {
            let rows = &values[first..values.len().min(first + block)];
            let present = || (first..).zip(rows).filter(|(_, value)| value.is_finite());
            // They are in order already.
            let count = present().count();
            let [low, high] = [count.checked_sub(1)? / 2, count / 2].map(|n| present().nth(n));
            let position = (low?.0 + high?.0) as f64 / 2.0;
            Some((position, robust::median(rows.iter().copied())?))
        };
        let firsts = (values.len() % block..values.len()).step_by(block);
        Self { knots: firsts.filter_map(knot).collect() }
    }

    /// The trend of a seasonal series, from blocks of whole cycles.
    ///
    /// An outage at the peak of a cycle moves that block's median a long way. It does not move the
    /// median of the differences from the block before, so those are added up instead.
    pub(crate) fn across_cycles(values: &[f64], block: usize) -> Self {
        let block = block.clamp(1, values.len().max(1));
        let mut knots: Vec<(f64, f64)> = Vec::new();
        let mut earlier: &[f64] = &[];
        for first in (values.len() % block..values.len()).step_by(block) {
            let rows = &values[first..first + block];
            let rise = robust::median(rows.iter().zip(earlier).map(|(now, then)| now - then));
            let level = knots.last().zip(rise).map(|(knot, rise)| knot.1 + rise);
            if let Some(level) = level.or_else(|| robust::median(rows.iter().copied())) {
                knots.push((first as f64 + (block - 1) as f64 / 2.0, level));
                earlier = rows;
            }
        }
        Self { knots }
    }

    /// `values` with the trend taken off.
    pub(crate) fn removed_from(&self, values: &[f64]) -> Vec<f64> {
        let mut next = 1;
        let remove = |(row, value): (usize, &f64)| {
            let row = row as f64;
            while next + 1 < self.knots.len() && self.knots[next].0 < row {
                next += 1;
            }
            match (self.knots.get(next - 1), self.knots.get(next)) {
                (Some(a), Some(b)) => (value - a.1) - (b.1 - a.1) * (row - a.0) / (b.0 - a.0),
                (Some(only), None) => value - only.1,
                _ => *value,
            }
        };
        values.iter().enumerate().map(remove).collect()
    }

    /// The change per row if it has been steady lately, or else zero.
    pub(crate) fn slope(&self) -> f64 {
        let recent = &self.knots[self.knots.len().saturating_sub(SLOPE_BLOCKS + 1)..];
        let slopes = || recent.windows(2).map(|k| (k[1].1 - k[0].1) / (k[1].0 - k[0].0));
        let slope = robust::median(slopes()).unwrap_or(0.0);
        let scatter = robust::mad_sigma(slopes(), slope).unwrap_or(0.0);
        // Few blocks can agree by luck, and must agree all the more closely.
        let blocks = recent.len() as f64 - 1.0;
        let needed = SLOPE_SCATTERS * (SLOPE_BLOCKS as f64 / blocks).powi(2);
        if blocks >= 2.0 && slope.abs() > needed * scatter { slope } else { 0.0 }
    }
}
