//! Quick lower bounds on the distances from one window to many.
//!
//! A distance is two sums of squares less twice a dot product, at one multiply-add for each pair of
//! values. That form loses precision to differences of level, so it only rules windows out.

use aligned_vec::{AVec, avec};
use pulp::Simd;
use pulp::bytemuck::{cast_slice, pod_read_unaligned};

/// The vectors of windows whose dot products are summed at once.
const TILE: usize = 8;

/// For each window of `past`, no more than its mean squared difference from `query`, each less its
/// own mean. It may be NaN where the squares overflow.
#[inline(always)]
pub(super) fn bounds<S: Simd>(simd: S, query: &[f32], past: &[f32]) -> AVec<f32> {
    let (len, count, lanes) = (query.len(), past.len() + 1 - query.len(), S::F32_LANES);
    let share = 1.0 / len as f32;
    let level = query.iter().sum::<f32>() * share;
    // Four arrays and the query, each padded with zeros to whole tiles.
    let (tiled, padded) = (count.next_multiple_of(TILE * lanes), len.next_multiple_of(2 * lanes));
    let mut room = avec![0.0; 4 * (tiled + padded) + padded];
    let (bounds, rest) = room.split_at_mut(tiled + padded);
    let (own, rest) = rest.split_at_mut(padded);
    let (runs, rest) = rest.split_at_mut(tiled + padded);
    let (spare, sums) = rest.split_at_mut(tiled + padded);

    fill(own, query, |value| value - level);
    let (own_sum, own_squares) =
        own.iter().fold((0.0, 0.0), |sums, value| (sums.0 + value, sums.1 + value * value));
    fill(runs, past, |value| value - level);
    dot_products(simd, own, runs, &mut bounds[..tiled]);
    window_sums(runs, spare, len, &mut sums[..count]);
    for (bound, sum) in bounds.iter_mut().zip(&*sums) {
        let apart = sum - own_sum;
        *bound = 2.0 * *bound + apart * share * apart;
    }
    fill(runs, past, |value| (value - level) * (value - level));
    window_sums(runs, spare, len, &mut sums[..count]);
    // The rounding of each term is within `len` times epsilon of the two sums of squares.
    let kept = 1.0 - 4.0 * (len + 8) as f32 * f32::EPSILON;
    for (bound, squares) in bounds.iter_mut().zip(&*sums) {
        *bound = (kept * (own_squares + squares) - *bound) * share;
    }
    room.truncate(count);
    room
}

#[inline(always)]
fn fill(out: &mut [f32], values: &[f32], with: impl Fn(f32) -> f32) {
    for (out, &value) in out.iter_mut().zip(values) {
        *out = with(value);
    }
}

/// Two values of the query that are a vector apart meet the same vectors of the past, so they are
/// taken together. Unaligned loads would otherwise be the limit.
#[inline(always)]
fn dot_products<S: Simd>(simd: S, query: &[f32], past: &[f32], products: &mut [f32]) {
    let lanes = S::F32_LANES;
    for (tile, products) in products.chunks_exact_mut(TILE * lanes).enumerate() {
        let first = tile * TILE * lanes;
        let mut sums = [simd.splat_f32s(0.0); TILE];
        for (pair, values) in query.chunks_exact(2 * lanes).enumerate() {
            let past = &past[first + 2 * lanes * pair..][..(TILE + 2) * lanes];
            for lane in 0..lanes {
                let others: [S::f32s; TILE + 1] =
                    pod_read_unaligned(cast_slice(&past[lane..][..(TILE + 1) * lanes]));
                let (near, far) =
                    (simd.splat_f32s(values[lane]), simd.splat_f32s(values[lanes + lane]));
                for v in 0..TILE {
                    let sum = simd.mul_add_e_f32s(near, others[v], sums[v]);
                    sums[v] = simd.mul_add_e_f32s(far, others[v + 1], sum);
                }
            }
        }
        S::as_mut_simd_f32s(products).0.copy_from_slice(&{ sums });
    }
}

/// Writes the `sums` of the windows of `len` values in `runs`, from sums of 1, 2, 4, … of them.
/// Unlike a running sum it vectorises, and one vast value spoils only its own windows.
#[inline(always)]
fn window_sums<'a>(
    mut runs: &'a mut [f32],
    mut spare: &'a mut [f32],
    len: usize,
    sums: &mut [f32],
) {
    sums.fill(0.0);
    for bit in 0..=len.ilog2() {
        let width = 1 << bit;
        if len & width != 0 {
            for (sum, run) in sums.iter_mut().zip(&runs[len & (width - 1)..]) {
                *sum += run;
            }
        }
        if 2 * width <= len {
            for ((both, first), second) in spare.iter_mut().zip(&*runs).zip(&runs[width..]) {
                *both = first + second;
            }
            std::mem::swap(&mut runs, &mut spare);
        }
    }
}
