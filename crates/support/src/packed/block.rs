//! One full block of values, as counts of a step from an origin.

use super::rice::{self, BLOCK, Figure};
use super::varint;
use crate::robust;

/// The largest count of steps that an `f64` holds exactly.
const MOST_STEPS: f64 = (1u64 << 52) as f64;
/// In memory a block starts with its origin, its step and the length of its codes.
const HEAD: usize = 8 + 8 + 2;
/// An old block's step is at most this share of the noise's standard deviation, which adds 4% to its variance.
/// For white noise that is about this many coarse steps.
const OLD_STEP: f64 = 0.7;
const MOST_TIMES: f64 = 7.0;

/// How finely values are kept.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Grain {
    /// To a twentieth of the noise's standard deviation, in about six bits.
    Coarse,
    /// To a two-thousandth, in about twelve.
    Fine,
}

#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    pub origin: f64,
    /// Its sign tells the two codings apart. If it is negative, the codes are how many times the step has been
    /// widened, and then [Rice codes](rice). If not, they are [varints](varint), which are only read.
    pub step: f64,
    pub codes: &'a [u8],
}

impl<'a> Block<'a> {
    /// The bytes of a block of `values`.
    pub(super) fn pack(values: &[f64], grain: Grain) -> Vec<u8> {
        let origin = robust::median(values.iter().copied()).unwrap_or(0.0);
        let bends = values.windows(3).map(|v| ((v[2] - v[1]) - (v[1] - v[0])).abs());
        let parts = match grain {
            Grain::Coarse => 32.0,
            Grain::Fine => 2048.0,
        };
        let mut step = robust::quantile(bends, 0.75).unwrap_or(0.0) / parts;
        let reaches = || values.iter().map(|value| (value - origin).abs());
        if reaches().any(|reach| 2.0 * reach > step * MOST_STEPS) {
            step = step.max(2.0 * robust::quantile(reaches(), 0.75).unwrap_or(0.0) / MOST_STEPS);
        }
        encode(values, origin, step, 1)
    }

    /// The bytes of this block with a wider step, if a `noise` of that size leaves room for one.
    pub(super) fn coarsened(self, noise: f64) -> Option<Vec<u8>> {
        let times = (OLD_STEP * noise / self.step.abs()).clamp(0.0, MOST_TIMES) as u8;
        // With an even number, some counts would fall halfway, and rounding errors would decide them.
        let times = times.saturating_sub(1) | 1;
        (times > 1 && self.step != 0.0).then(|| {
            let mut values = Vec::with_capacity(BLOCK);
            self.unpack(&mut values);
            encode(&values, self.origin, self.step.abs(), times)
        })
    }

    /// The first block in `bytes`, which are left to start after it.
    pub(super) fn take_from(bytes: &mut &'a [u8]) -> Option<Self> {
        let (origin, rest) = bytes.split_first_chunk()?;
        let (step, rest) = rest.split_first_chunk()?;
        let (len, rest) = rest.split_first_chunk()?;
        let codes;
        (codes, *bytes) = rest.split_at_checked(u16::from_ne_bytes(*len).into())?;
        Some(Self { origin: f64::from_ne_bytes(*origin), step: f64::from_ne_bytes(*step), codes })
    }

    /// Only a damaged block has more codes than fit, and it is never read that far.
    pub(super) fn to_bytes(self) -> Vec<u8> {
        let len = u16::try_from(self.codes.len()).unwrap_or(u16::MAX);
        let codes = &self.codes[..len.into()];
        [&self.origin.to_ne_bytes()[..], &self.step.to_ne_bytes(), &len.to_ne_bytes(), codes]
            .concat()
    }

    /// The length of [its bytes](Self::to_bytes).
    pub(super) fn size(self) -> usize {
        HEAD + self.codes.len()
    }

    /// Adds its values to `values`: a block's worth, whatever the codes.
    pub(super) fn unpack(self, values: &mut Vec<f64>) {
        let value = |figure: Figure, step: f64| match figure {
            Figure::Missing => f64::NAN,
            Figure::Count(steps) => self.origin + steps as f64 * step,
            Figure::Verbatim(value) => value,
        };
        if self.step.is_sign_positive() {
            return values.extend(varint::decode(self.codes).map(|own| value(own, self.step)));
        }
        let (&times, codes) = self.codes.split_first().unwrap_or((&1, &[]));
        let step = -self.step * f64::from(times);
        values.extend(rice::decode(codes).map(|own| value(own, step)));
    }
}

fn encode(values: &[f64], origin: f64, step: f64, times: u8) -> Vec<u8> {
    let figure = |&value: &f64| {
        let steps =
            if value == origin { 0.0 } else { (value - origin) / (step * f64::from(times)) };
        match () {
            // Without SSE 4.1, `round` is a call into the C library.
            () if steps.abs() <= MOST_STEPS => {
                Figure::Count((steps + 0.5_f64.copysign(steps)) as i64)
            }
            () if value.is_nan() => Figure::Missing,
            () => Figure::Verbatim(value),
        }
    };
    let mut codes = Vec::with_capacity(2 * BLOCK);
    codes.push(times);
    rice::encode(&values.iter().map(figure).collect::<Vec<_>>(), &mut codes);
    Block { origin, step: -step.abs(), codes: &codes }.to_bytes()
}
