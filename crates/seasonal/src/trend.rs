//! The slow movement of a series, as straight lines between the medians of its blocks.

use anomalon_core::robust;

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
            let present = (first..).zip(rows).filter(|(_, value)| value.is_finite());
            let position = robust::median(present.map(|(row, _)| row as f64))?;
            Some((position, robust::median(rows.iter().copied())?))
        };
        let firsts = (values.len() % block..values.len()).step_by(block);
        Self { knots: firsts.filter_map(knot).collect() }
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
