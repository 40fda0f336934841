//! The two matrix products of an iteration, on tiles that stay in registers.
//!
//! Each vector that is loaded serves several multiply-adds, so that these set the pace and the loads do not.

use pulp::Simd;

use crate::lanes::{BLOCK, Lanes};

/// A tile of sums is this many clusters by this many axes. With its operands, it fills 16 registers.
pub(crate) const GROUP: usize = 4;
pub(crate) const SIDE: usize = 3;
/// A tile of distances is two centres by this many vectors, which is a whole block of the widest.
const VECTORS: usize = 6;
/// The numbers in a line of the cache.
pub(crate) const LINE: usize = 8;

type Line = [f64; LINE];

/// Writes the expanded squared distances of `points` to two centres, and lowers the `least` to them.
/// The `factors` are −2c along each axis, and then |c|².
#[inline(always)]
pub(crate) fn expanded_squares<S: Simd>(
    simd: S,
    (points, norms): (&[Lanes], &Lanes),
    factors: &[[f64; 2]],
    out: &mut [Lanes; 2],
    least: &mut Lanes,
) {
    let least = S::as_mut_simd_f64s(least).0;
    for tile in 0..least.len() / VECTORS {
        let at = tile * VECTORS;
        let mut sums = [[simd.splat_f64s(0.0); VECTORS]; 2];
        for (sums, &own) in sums.iter_mut().zip(&factors[points.len()]) {
            for (sum, &norm) in sums.iter_mut().zip(&S::as_simd_f64s(norms).0[at..at + VECTORS]) {
                *sum = simd.add_f64s(norm, simd.splat_f64s(own));
            }
        }
        for (along, factors) in points.iter().zip(factors) {
            for (v, &x) in S::as_simd_f64s(along).0[at..at + VECTORS].iter().enumerate() {
                for (sums, &factor) in sums.iter_mut().zip(factors) {
                    sums[v] = simd.mul_add_e_f64s(x, simd.splat_f64s(factor), sums[v]);
                }
            }
        }
        for v in 0..VECTORS {
            S::as_mut_simd_f64s(&mut out[0]).0[at + v] = sums[0][v];
            S::as_mut_simd_f64s(&mut out[1]).0[at + v] = sums[1][v];
            least[at + v] = simd.min_f64s(least[at + v], simd.min_f64s(sums[0][v], sums[1][v]));
        }
    }
}

/// Adds the `points`, with the `weights` of a group of clusters, to those clusters' `sums` along each axis.
/// Meanwhile it asks for `ahead` a little at a time, so that the next block is in the cache for its turn.
#[inline(always)]
pub(crate) fn add_weighted<S: Simd>(
    simd: S,
    points: &[[Lanes; SIDE]],
    weights: &[Lanes; GROUP],
    sums: &mut [[[S::f64s; GROUP]; SIDE]],
    ahead: &[Line],
) {
    let mut ahead = ahead.chunks(ahead.len().div_ceil(points.len()).max(1));
    for (axes, out) in points.iter().zip(sums) {
        ahead.next().unwrap_or_default().iter().for_each(prefetch);
        let mut sums = *out;
        for at in 0..BLOCK / S::F64_LANES {
            for own in 0..GROUP {
                let weight = S::as_simd_f64s(&weights[own]).0[at];
                for axis in 0..SIDE {
                    let along = S::as_simd_f64s(&axes[axis]).0[at];
                    sums[axis][own] = simd.mul_add_e_f64s(along, weight, sums[axis][own]);
                }
            }
        }
        *out = sums;
    }
}

#[inline(always)]
fn prefetch(line: &Line) {
    cfg_select! {
        target_arch = "x86_64" => if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(line.as_ptr().cast());
        },
        _ => _ = std::hint::black_box(line[0]),
    }
}
