//! From a block's squared distances to its memberships, raised to the power m.

use std::ops::RangeInclusive;

use pulp::Simd;

use crate::lanes::{BLOCK, Lanes, each_pair, raised};

/// Products of two squared distances in this range, and their reciprocals, are normal numbers.
const MODERATE: RangeInclusive<f64> = 1e-120..=1e120;

/// Turns `weights` from squared distances, which are between `least` and `most`, into memberships to the power `m`.
/// Returns each point's part of the objective. Points beyond the first `count` weigh nothing.
#[inline(always)]
pub(crate) fn weigh<S: Simd>(
    simd: S,
    weights: &mut [Lanes],
    (least, most): (&Lanes, f64),
    m: f64,
    count: usize,
) -> Lanes {
    let are_moderate =
        least.iter().fold(most <= *MODERATE.end(), |all, own| all & (own >= MODERATE.start()));
    if (m == 2.0 || m == 1.5) && are_moderate {
        return weigh_by_products(simd, weights, m == 1.5, count);
    }
    let mut total = [0.0; BLOCK];
    for shares in weights.iter_mut() {
        // As in `c_means::memberships`, the nearest has exactly 1, even at no distance.
        for (share, &least) in
            S::as_mut_simd_f64s(shares).0.iter_mut().zip(S::as_simd_f64s(least).0)
        {
            let is_nearest = simd.less_than_or_equal_f64s(*share, least);
            *share =
                simd.select_f64s(is_nearest, simd.splat_f64s(1.0), simd.div_f64s(least, *share));
        }
        *shares = raised(*shares, 1.0 / (m - 1.0));
        total = each_pair!(simd.add_f64s, total, *shares);
    }
    let mut scale = each_pair!(simd.div_f64s, [1.0; BLOCK], total);
    scale[count.min(BLOCK)..].fill(0.0);
    for shares in weights {
        *shares = raised(each_pair!(simd.mul_f64s, *shares, scale), m);
    }
    each_pair!(simd.mul_f64s, each_pair!(simd.mul_f64s, *least, total), raised(scale, m))
}

/// The usual exponents need no root for each cluster. With r = 1/d, the weights are (rs)² at m = 2, where
/// s = 1/Σr, and (rs)³ at m = 1.5, where s = 1/√Σr². Either way s is the point's part of the objective.
#[inline(always)]
fn weigh_by_products<S: Simd>(
    simd: S,
    weights: &mut [Lanes],
    is_cubed: bool,
    count: usize,
) -> Lanes {
    let (one, mut total) = (simd.splat_f64s(1.0), [0.0; BLOCK]);
    let totals = S::as_mut_simd_f64s(&mut total).0;
    let (pairs, odd) = weights.as_chunks_mut::<2>();
    for [a, b] in pairs {
        let (a, b) = (S::as_mut_simd_f64s(a).0, S::as_mut_simd_f64s(b).0);
        for v in 0..totals.len() {
            // Two reciprocals share one division.
            let both = simd.div_f64s(one, simd.mul_f64s(a[v], b[v]));
            (a[v], b[v]) = (simd.mul_f64s(both, b[v]), simd.mul_f64s(both, a[v]));
            let terms = if is_cubed {
                simd.mul_add_e_f64s(a[v], a[v], simd.mul_f64s(b[v], b[v]))
            } else {
                simd.add_f64s(a[v], b[v])
            };
            totals[v] = simd.add_f64s(totals[v], terms);
        }
    }
    if let [last] = odd {
        *last = each_pair!(simd.div_f64s, [1.0; BLOCK], *last);
        let terms = if is_cubed { each_pair!(simd.mul_f64s, *last, *last) } else { *last };
        total = each_pair!(simd.add_f64s, total, terms);
    }
    for total in S::as_mut_simd_f64s(&mut total).0 {
        *total = simd.div_f64s(one, if is_cubed { simd.sqrt_f64s(*total) } else { *total });
    }
    let mut scale = total;
    scale[count.min(BLOCK)..].fill(0.0);
    for shares in weights {
        for (share, &scale) in
            S::as_mut_simd_f64s(shares).0.iter_mut().zip(S::as_simd_f64s(&scale).0)
        {
            let root = simd.mul_f64s(*share, scale);
            let square = simd.mul_f64s(root, root);
            *share = if is_cubed { simd.mul_f64s(square, root) } else { square };
        }
    }
    scale
}
