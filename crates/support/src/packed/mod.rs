//! A long run of past values in a byte or so each.
//!
//! A stage's memory of a series is most of its state, and the last digits of a noisy value tell it
//! nothing. Each block of values is rounded to a small share of its own noise. A block with no
//! noise is kept as it is, and so are missing values, a block's median and vast outliers.
//!
//! Snapshots and saved baselines hold their history in this form, so its stored layout is kept for good.

mod block;
mod pages;
mod rice;
#[cfg(feature = "serde")]
mod stored;
mod varint;

use crate::robust;
use block::Block;
pub use block::Grain;
use pages::Pages;
use rice::BLOCK;

/// The latest values of a series.
#[derive(Debug, Clone)]
pub struct Packed {
    grain: Grain,
    blocks: Pages,
    /// How many values of the oldest block have been dropped.
    dropped: usize,
    newest: Vec<f64>,
}

impl Packed {
    /// No values yet.
    pub fn new(grain: Grain) -> Self {
        Self { grain, blocks: Pages::default(), dropped: 0, newest: Vec::new() }
    }

    /// Whether its parts fit together. Ask before using one that was loaded from an untrusted source.
    pub fn is_consistent(&self) -> bool {
        let oldest = if self.blocks.len() == 0 { self.newest.len() } else { BLOCK };
        self.dropped <= oldest && self.newest.len() <= BLOCK
    }

    /// How many values are held.
    #[inline]
    pub fn len(&self) -> usize {
        self.blocks.len() * BLOCK + self.newest.len() - self.dropped
    }

    /// Whether none are.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Forgets every value.
    pub fn clear(&mut self) {
        *self = Self::new(self.grain);
    }

    /// Adds a value. One that is not finite comes back as NaN.
    #[inline]
    pub fn push(&mut self, value: f64) {
        if self.newest.len() == BLOCK {
            self.seal();
        }
        self.newest.push(if value.is_finite() { value } else { f64::NAN });
    }

    /// Drops all but the latest `most` values.
    #[inline]
    pub fn keep_last(&mut self, most: usize) {
        self.dropped += self.len().saturating_sub(most);
        let gone = (self.dropped / BLOCK).min(self.blocks.len());
        if gone > 0 {
            self.blocks.drop_oldest(gone);
            self.dropped -= gone * BLOCK;
        }
    }

    /// Takes as many of the latest values of `other` as it has now, in place of its own and in the same room.
    #[doc(hidden)]
    pub fn share(&mut self, other: &Self) {
        let len = self.len();
        (self.blocks, self.dropped) = (other.blocks.clone(), other.dropped);
        self.newest.clone_from(&other.newest);
        self.keep_last(len);
    }

    /// Whether the newest value has begun a block, and so the last one is not shared yet.
    #[doc(hidden)]
    #[inline]
    pub fn has_begun_a_block(&self) -> bool {
        self.newest.len() == 1
    }

    /// Lets values that are older than the latest `recent` take about three bits each. They are rounded
    /// again, to at most 0.7 of the standard deviation that `noise` gives, or of their own if that is less.
    ///
    /// Call it after each [`push`](Self::push). It acts once in a block's length.
    #[inline]
    pub fn coarsen(&mut self, recent: usize, noise: impl FnOnce() -> f64) {
        if self.has_begun_a_block() {
            self.blocks.change(recent.div_ceil(BLOCK), |own| own.coarsened(noise()));
        }
    }

    /// The latest `count` values or all there are, oldest first.
    pub fn last(&self, count: usize) -> Vec<f64> {
        let count = count.min(self.len());
        let blocks = count.saturating_sub(self.newest.len()).div_ceil(BLOCK);
        let mut values = Vec::with_capacity((blocks + 1) * BLOCK);
        let latest = self.blocks.iter().skip(self.blocks.len() - blocks);
        latest.for_each(|block| block.unpack(&mut values));
        values.extend_from_slice(&self.newest);
        values.drain(..values.len() - count);
        values
    }

    /// Every value, oldest first.
    pub fn to_vec(&self) -> Vec<f64> {
        self.last(usize::MAX)
    }

    /// How far rounding has moved the values of a typical block, at most, before any [coarsening](Self::coarsen).
    pub fn rounding(&self) -> f64 {
        robust::median(self.blocks.iter().map(|block| block.step.abs() / 2.0)).unwrap_or(0.0)
    }

    fn seal(&mut self) {
        self.blocks.push(&Block::pack(&self.newest, self.grain));
        self.newest.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Even noise with a standard deviation of 1.
    fn noise(row: usize) -> f64 {
        ((row as f64 * 12.9898).sin() * 43_758.545).rem_euclid(1.0) * 12f64.sqrt()
    }

    fn packed(values: &[f64], grain: Grain) -> Packed {
        let mut packed = Packed::new(grain);
        values.iter().for_each(|&value| packed.push(value));
        packed
    }

    #[test]
    fn noisy_values_come_back_to_a_share_of_their_noise_in_any_unit() {
        for (grain, error, bytes) in [(Grain::Coarse, 0.06, 1.0), (Grain::Fine, 0.001, 1.8)] {
            for (scale, offset) in [(1.0, 1e9), (1e-80, 0.0), (1e80, 0.0)] {
                let mut values: Vec<f64> =
                    (0..5000).map(|row| offset + scale * (noise(row) + row as f64)).collect();
                (values[700], values[701]) = (1e100, f64::NAN);
                let packed = packed(&values, grain);
                let back = packed.to_vec();
                assert!(back[700] == 1e100 && back[701].is_nan() && back.len() == 5000);
                let worst =
                    back.iter().zip(&values).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
                assert!(worst <= error * scale, "{worst}");
                let size: usize = packed.blocks.iter().map(|block| block.codes.len()).sum();
                assert!(size as f64 <= bytes * 5000.0, "{size}");
            }
        }
    }

    #[test]
    fn values_with_no_noise_come_back_as_they_were() {
        let shapes: [fn(usize) -> f64; 4] = [
            |_| 7.3,
            |row| if row % 100 == 0 { 0.1 } else { 0.0 },
            |row| if row % 288 < 100 { 80.7 } else { 20.1 },
            |row| 0.1 * row as f64,
        ];
        for shape in shapes {
            let values: Vec<f64> = (0..2000).map(shape).collect();
            for (back, value) in packed(&values, Grain::Coarse).to_vec().iter().zip(&values) {
                assert!((back - value).abs() <= 1e-13, "{back} for {value}");
            }
        }
    }

    #[test]
    fn older_values_are_coarser_as_far_as_the_noise_allows() {
        let values: Vec<f64> = (0..20_000).map(|row| 1e9 + noise(row)).collect();
        let fine = packed(&values, Grain::Coarse);
        for (given, error, bits) in [(1.0, 0.41, 4.0), (1e6, 0.45, 4.0), (0.0, 0.06, 7.0)] {
            let mut packed = Packed::new(Grain::Coarse);
            for &value in &values {
                packed.push(value);
                packed.coarsen(1000, || given);
            }
            let errors = packed.to_vec().into_iter().zip(&values).map(|(a, b)| (a - b).abs());
            assert!(errors.fold(0.0, f64::max) <= error, "{given}");
            assert_eq!((packed.last(1000), packed.rounding()), (fine.last(1000), fine.rounding()));
            let bytes: usize = packed.blocks.iter().map(Block::size).sum();
            assert!(8.0 * bytes as f64 <= bits * 20_000.0, "{bytes}");
        }
    }

    #[test]
    fn only_the_latest_are_kept() {
        for most in [0, 1, 255, 256, 257, 700] {
            let mut packed = Packed::new(Grain::Coarse);
            for len in 1..1200usize {
                packed.push((len - 1) as f64);
                packed.keep_last(most);
                let rows = |count: usize| len.saturating_sub(count)..len;
                assert!(packed.to_vec().iter().map(|v| v.round() as usize).eq(rows(most)));
                assert!(packed.blocks.len() <= most / BLOCK + 2);
                assert!(packed.last(9).iter().map(|v| v.round() as usize).eq(rows(most.min(9))));
            }
        }
    }
}
