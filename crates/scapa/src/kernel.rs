//! The inner loop: add one value to every candidate segment, and bound each one's cost from below.
//!
//! The exact cost needs a logarithm. The bound does not, and it rules out nearly every candidate,
//! so few exact costs are ever worked out.

use std::f64::consts::{E, LN_2};

use crate::simd::{Arch, Simd, Vector, WithSimd, shifted};
use crate::tuning::BARE_FLOOR;

/// Slices given to the kernel are a multiple of this long, the widest vector there is.
pub(crate) const LANES: usize = 8;

/// log₂ m ≥ (m − 1) + BOW·(m − 1)(2 − m) on [1, 2]. The largest such constant is 1 − 1/(2 ln 2),
/// or 0.2787; with this one the bound is never out by more than 0.021.
const BOW: f64 = 0.278;
/// Taken off each bound, relative to its size, so that rounding cannot lift it over the true cost.
const SLACK: f64 = 1e-9;

/// The bounds that a sweep can work out: for the mean-only cost, and two for mean and variance. The
/// bare one is quicker, and loose only for a variance near the floor.
const MEAN: u8 = 0;
const BARE: u8 = 1;
const FLOORED: u8 = 2;

/// Under this number's exponent, the top 11 mantissa bits count units.
const CARRIER: f64 = 2048.0;
const EXPONENT_BIAS: f64 = 1023.0;

/// The moments of one channel for every candidate, and what they cost.
pub(crate) struct Sweep<'a> {
    /// The new value, or NaN to leave the moments as they are.
    pub value: f64,
    pub means: &'a mut [f64],
    /// Sums of squared deviations from the means.
    pub squares: &'a mut [f64],
    /// How many values each candidate has, the new one included.
    pub counts: &'a [f64],
    pub reciprocals: &'a [f64],
    /// Zero where a candidate's length is allowed, infinite elsewhere. A lone channel's bounds leave
    /// it out, and so cover the candidates that will be long enough later.
    pub bars: &'a [f64],
    /// The least variance that a segment is credited with, or `None` for the mean-only cost.
    pub variance_floor: Option<f64>,
    /// What each value in a segment costs on top.
    pub row_penalty: f64,
    /// The least price of joining a segment, if the channel may also stay out of it. `None` for a
    /// lone channel, which needs less work.
    pub price: Option<f64>,
    /// The cost of each candidate so far.
    pub before: &'a [f64],
    /// Receives that cost with this channel's bound added.
    pub after: &'a mut [f64],
}

impl Sweep<'_> {
    /// Runs the sweep, and returns the least of the new bounds.
    pub(crate) fn run(self, arch: Arch) -> f64 {
        arch.dispatch(self)
    }

    #[inline(always)]
    fn sweep<S: Simd, const BOUND: u8, const SHARED: bool>(self, simd: S) -> f64 {
        let vectors = |slice| S::as_simd_f64s(slice).0;
        let means = S::as_mut_simd_f64s(self.means).0;
        let n = means.len();
        let squares = &mut S::as_mut_simd_f64s(self.squares).0[..n];
        let after = &mut S::as_mut_simd_f64s(self.after).0[..n];
        let counts = &vectors(self.counts)[..n];
        let reciprocals = &vectors(self.reciprocals)[..n];
        let bars = &vectors(self.bars)[..if SHARED { n } else { 0 }];
        let before = &vectors(self.before)[..n];

        let present = !self.value.is_nan();
        let value = simd.splat_f64s(self.value);
        let floor = self.variance_floor.unwrap_or(1.0);
        let (over_floor, low_floor) = (simd.splat_f64s(floor.recip()), simd.splat_f64s(floor / E));
        let (floor, one) = (simd.splat_f64s(floor), simd.splat_f64s(1.0));
        let price = simd.splat_f64s(self.price.unwrap_or(0.0));
        let row_penalty = simd.splat_f64s(self.row_penalty);
        let shrink = simd.splat_f64s(1.0 - SLACK);
        let mut least = simd.splat_f64s(f64::INFINITY);

        for i in 0..n {
            if present {
                let step = simd.sub_f64s(value, means[i]);
                means[i] = simd.mul_add_e_f64s(step, reciprocals[i], means[i]);
                squares[i] = simd.mul_add_e_f64s(step, simd.sub_f64s(value, means[i]), squares[i]);
            }
            let variance = simd.mul_f64s(squares[i], reciprocals[i]);
            let mut cost = if BOUND == BARE {
                let each =
                    ln_bound(simd, simd.max_f64s(variance, low_floor), 1.0 + self.row_penalty);
                simd.mul_add_e_f64s(counts[i], each, before[i])
            } else if BOUND == FLOORED {
                let log = ln_bound(simd, simd.max_f64s(variance, floor), self.row_penalty);
                let fit = simd.min_f64s(simd.mul_f64s(variance, over_floor), one);
                simd.mul_add_e_f64s(counts[i], simd.add_f64s(log, fit), before[i])
            } else {
                let own = simd.mul_add_e_f64s(counts[i], row_penalty, squares[i]);
                simd.mul_add_e_f64s(own, shrink, before[i])
            };
            if SHARED {
                let mean_square = simd.mul_f64s(means[i], means[i]);
                let typical = simd.mul_add_e_f64s(counts[i], mean_square, squares[i]);
                let outside = simd.mul_add_e_f64s(typical, shrink, before[i]);
                cost = simd.min_f64s(simd.add_f64s(cost, simd.add_f64s(price, bars[i])), outside);
            }
            after[i] = cost;
            least = simd.min_f64s(least, cost);
        }
        simd.reduce_min_f64s(least)
    }
}

impl WithSimd for Sweep<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        match (self.variance_floor, self.price.is_some()) {
            (Some(BARE_FLOOR), false) => self.sweep::<S, BARE, false>(simd),
            (Some(_), false) => self.sweep::<S, FLOORED, false>(simd),
            (Some(_), true) => self.sweep::<S, FLOORED, true>(simd),
            (None, false) => self.sweep::<S, MEAN, false>(simd),
            (None, true) => self.sweep::<S, MEAN, true>(simd),
        }
    }
}

/// Appends the `places` of the `bounds` that are at most `limit`.
pub(crate) struct AtMost<'a> {
    pub bounds: &'a [f64],
    pub limit: f64,
    pub places: &'a mut Vec<usize>,
}

impl WithSimd for AtMost<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let limit = simd.splat_f64s(self.limit);
        for (vector, &bounds) in S::as_simd_f64s(self.bounds).0.iter().enumerate() {
            // Only whether there is one: with AVX-512, pulp counts lanes from the other end.
            if simd.first_true_m64s(simd.less_than_or_equal_f64s(bounds, limit)) < S::F64_LANES {
                let places = vector * S::F64_LANES..(vector + 1) * S::F64_LANES;
                self.places.extend(places.filter(|&place| self.bounds[place] <= self.limit));
            }
        }
    }
}

/// [`CARRIER`] plus the biased exponent of x: its exponent bits, moved 11 places down.
#[inline(always)]
fn exponent<S: Simd>(simd: S, x: Vector<S>) -> Vector<S> {
    let kept = simd.and_f64s(shifted(simd, x), simd.splat_f64s(f64::from_bits(0x7ff << 41)));
    simd.or_f64s(kept, simd.splat_f64s(CARRIER))
}

/// A lower bound on ln x + `offset` for positive, normal x, out by up to 0.015.
#[inline(always)]
fn ln_bound<S: Simd>(simd: S, x: Vector<S>, offset: f64) -> Vector<S> {
    const MANTISSA: u64 = (1 << 52) - 1;
    let exponent = exponent(simd, x);
    let mantissa = simd.and_f64s(x, simd.splat_f64s(f64::from_bits(MANTISSA)));
    let mantissa = simd.or_f64s(mantissa, simd.splat_f64s(1.0));

    let constant = offset - SLACK - LN_2 * (CARRIER + EXPONENT_BIAS + 1.0 + 2.0 * BOW);
    let whole = simd.mul_add_e_f64s(exponent, simd.splat_f64s(LN_2), simd.splat_f64s(constant));
    let slope = simd.mul_add_e_f64s(
        mantissa,
        simd.splat_f64s(-BOW * LN_2),
        simd.splat_f64s((1.0 + 3.0 * BOW) * LN_2),
    );
    simd.mul_add_e_f64s(mantissa, slope, whole)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_is_just_below_the_logarithm() {
        for step in -300_000..300_000 {
            let x = (f64::from(step) / 1024.0).exp2();
            let gap = x.ln() - ln_bound(crate::simd::Scalar, x, 0.0);
            assert!(gap > 0.0 && gap < 0.015, "{x}: {gap}");
        }
    }
}
