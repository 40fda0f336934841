//! Squared distances as |x|² − 2x·c + |c|², on tiles that stay in registers.
//!
//! faer could take the product. This also adds the norms, keeps each point's least distance and fetches the next
//! block as it goes, and `benches/fused.rs` times it beside faer.

use pulp::Simd;

use crate::lanes::Lanes;

/// A tile of distances is two centres by this many vectors, which is a whole block of the widest.
const VECTORS: usize = 6;

/// A line of the cache.
pub(crate) type Line = [f64; 8];

/// Writes the expanded squared distances of `points` to two centres, and lowers the `least` to them.
/// The `factors` are −2c along each axis, and then |c|². Meanwhile it asks for the lines `ahead`, one at a time.
#[inline(always)]
pub(crate) fn expanded_squares<S: Simd>(
    simd: S,
    (points, norms): (&[Lanes], &Lanes),
    factors: &[[f64; 2]],
    out: &mut [Lanes; 2],
    least: &mut Lanes,
    ahead: &mut std::slice::Iter<'_, Line>,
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
            if let Some(line) = ahead.next() {
                prefetch(line);
            }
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

#[inline(always)]
pub(crate) fn prefetch(line: &Line) {
    cfg_select! {
        target_arch = "x86_64" => if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(line.as_ptr().cast());
        },
        _ => _ = std::hint::black_box(line[0]),
    }
}
