//! A long run of past values in a byte or two each.
//!
//! A stage's memory of a series is most of its state, and the last digits of a noisy value tell it
//! nothing. Each block of values is rounded to a small share of its own noise. A block with no
//! noise is kept as it is, and so are missing values, a block's median and vast outliers.
//!
//! Snapshots and saved baselines hold their history in this form, so its layout is kept for good.

use std::collections::VecDeque;

use crate::robust;

const BLOCK: usize = 256;
/// The largest count of steps that an `f64` holds exactly.
const MOST_STEPS: f64 = (1u64 << 52) as f64;
/// Codes that are not a count of steps.
const MISSING: u64 = 0;
const VERBATIM: u64 = 1;
const FIRST_COUNT: u64 = 2;

/// How finely values are kept.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Grain {
    /// To a twentieth of the noise's standard deviation, in about one byte.
    Coarse,
    /// To a two-thousandth, in about two.
    Fine,
}

/// The latest values of a series.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Packed {
    grain: Grain,
    blocks: VecDeque<Block>,
    /// How many values of the oldest block have been dropped.
    dropped: usize,
    #[cfg_attr(feature = "serde", serde(with = "missing_as_null"))]
    newest: Vec<f64>,
}

/// Values as counts of `step` from `origin`, each coded by how far it is off the line through the
/// two before it.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Block {
    origin: f64,
    step: f64,
    codes: Box<[u8]>,
}

impl Packed {
    /// No values yet.
    pub fn new(grain: Grain) -> Self {
        Self { grain, blocks: VecDeque::new(), dropped: 0, newest: Vec::new() }
    }

    /// Whether its parts fit together. Ask before using one that was loaded from an untrusted source.
    pub fn is_consistent(&self) -> bool {
        let oldest = if self.blocks.is_empty() { self.newest.len() } else { BLOCK };
        self.dropped <= oldest && self.newest.len() <= BLOCK
    }

    /// How many values are held.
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
    pub fn push(&mut self, value: f64) {
        if self.newest.len() == BLOCK {
            self.blocks.push_back(Block::of(&self.newest, self.grain));
            self.newest.clear();
        }
        self.newest.push(if value.is_finite() { value } else { f64::NAN });
    }

    /// Drops all but the latest `most` values.
    pub fn keep_last(&mut self, most: usize) {
        self.dropped += self.len().saturating_sub(most);
        while self.dropped >= BLOCK && self.blocks.pop_front().is_some() {
            self.dropped -= BLOCK;
        }
    }

    /// The latest `count` values or all there are, oldest first.
    pub fn last(&self, count: usize) -> Vec<f64> {
        let count = count.min(self.len());
        let blocks = count.saturating_sub(self.newest.len()).div_ceil(BLOCK);
        let mut values = Vec::with_capacity((blocks + 1) * BLOCK);
        self.blocks.range(self.blocks.len() - blocks..).for_each(|block| block.unpack(&mut values));
        values.extend_from_slice(&self.newest);
        values.drain(..values.len() - count);
        values
    }

    /// Every value, oldest first.
    pub fn to_vec(&self) -> Vec<f64> {
        self.last(usize::MAX)
    }

    /// How far rounding has moved the values of a typical block, at most.
    pub fn rounding(&self) -> f64 {
        robust::median(self.blocks.iter().map(|block| block.step / 2.0)).unwrap_or(0.0)
    }
}

impl Block {
    fn of(values: &[f64], grain: Grain) -> Self {
        let origin = robust::median(values.iter().copied()).unwrap_or(0.0);
        let usual = |sizes: &mut dyn Iterator<Item = f64>| robust::quantile(sizes, 0.75);
        let bend = usual(&mut values.windows(3).map(|v| ((v[2] - v[1]) - (v[1] - v[0])).abs()));
        let reach = usual(&mut values.iter().map(|value| (value - origin).abs()));
        let parts = match grain {
            Grain::Coarse => 32.0,
            Grain::Fine => 2048.0,
        };
        let step = (bend.unwrap_or(0.0) / parts).max(2.0 * reach.unwrap_or(0.0) / MOST_STEPS);

        let mut codes = Vec::with_capacity(2 * BLOCK);
        let mut line = Line::default();
        for &value in values {
            let steps = if value == origin { 0.0 } else { ((value - origin) / step).round() };
            if value.is_nan() {
                write(MISSING, &mut codes);
            } else if steps.abs() <= MOST_STEPS {
                let miss = steps as i64 - line.next();
                line.pass(steps as i64);
                write(((miss << 1) ^ (miss >> 63)) as u64 + FIRST_COUNT, &mut codes);
            } else {
                write(VERBATIM, &mut codes);
                write(value.to_bits(), &mut codes);
            }
        }
        Self { origin, step, codes: codes.as_slice().into() }
    }

    fn unpack(&self, values: &mut Vec<f64>) {
        let (mut codes, mut line) = (self.codes.iter(), Line::default());
        values.extend((0..BLOCK).map(|_| match read(&mut codes) {
            MISSING => f64::NAN,
            VERBATIM => f64::from_bits(read(&mut codes)),
            code => {
                let folded = (code - FIRST_COUNT) as i64;
                let steps = line.next().wrapping_add((folded >> 1) ^ -(folded & 1));
                line.pass(steps);
                self.origin + steps as f64 * self.step
            }
        }));
    }
}

/// The last two counts.
#[derive(Default)]
struct Line([i64; 2]);

impl Line {
    fn next(&self) -> i64 {
        self.0[1].wrapping_mul(2).wrapping_sub(self.0[0])
    }

    fn pass(&mut self, steps: i64) {
        self.0 = [self.0[1], steps];
    }
}

/// Seven bits to a byte, lowest first. The eighth says that more follow.
fn write(mut code: u64, bytes: &mut Vec<u8>) {
    while code >= 0x80 {
        bytes.push(code as u8 | 0x80);
        code >>= 7;
    }
    bytes.push(code as u8);
}

fn read(bytes: &mut std::slice::Iter<'_, u8>) -> u64 {
    let mut code = 0;
    for (shift, &byte) in (0..64).step_by(7).zip(bytes) {
        code |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
    }
    code
}

/// JSON has no NaN.
#[cfg(feature = "serde")]
mod missing_as_null {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub(super) fn serialize<S: Serializer>(values: &[f64], to: S) -> Result<S::Ok, S::Error> {
        if !to.is_human_readable() {
            return values.serialize(to);
        }
        to.collect_seq(values.iter().map(|value| value.is_finite().then_some(value)))
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<f64>, D::Error> {
        if !from.is_human_readable() {
            return Vec::deserialize(from);
        }
        let values = Vec::<Option<f64>>::deserialize(from)?;
        Ok(values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect())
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
        for (grain, error, bytes) in [(Grain::Coarse, 0.06, 1.2), (Grain::Fine, 0.001, 2.1)] {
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
    fn only_the_latest_are_kept() {
        for most in [0, 1, 255, 256, 257, 700] {
            let mut packed = Packed::new(Grain::Coarse);
            for len in 1..1200usize {
                packed.push((len - 1) as f64);
                packed.keep_last(most);
                let rows = |count: usize| len.saturating_sub(count)..len;
                assert!(packed.to_vec().iter().map(|v| v.round() as usize).eq(rows(most)));
                assert!(packed.last(9).iter().map(|v| v.round() as usize).eq(rows(most.min(9))));
            }
        }
    }
}
