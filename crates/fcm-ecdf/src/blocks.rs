//! One iteration of c-means, on a block of points at a time.
//!
//! The points lie across the lanes of a vector, so any number of clusters and coordinates fills them.

use aligned_vec::{AVec, CACHELINE_ALIGN, avec};
use pulp::{Arch, Simd, WithSimd};

use crate::lanes::{BLOCK, Lanes, each_pair, raised, reciprocals};
use crate::points::Points;

/// The lanes of the widest vector there is.
const WIDEST: usize = 8;
/// Below this total, a cluster's weighted coordinates could have underflowed.
const NO_WEIGHT: f64 = 1e-200;

pub(crate) struct Blocks {
    /// For each block, each coordinate of its points. The last block repeats the last point.
    coordinates: AVec<Lanes>,
    width: usize,
    len: usize,
}

impl Blocks {
    /// There must be a point.
    pub(crate) fn new(points: &Points<'_>) -> Self {
        let (width, len) = (points[0].len(), points.len());
        let mut coordinates = AVec::with_capacity(CACHELINE_ALIGN, width * len.div_ceil(BLOCK));
        for block in points.chunks(BLOCK) {
            let block: [&[f64]; BLOCK] = std::array::from_fn(|i| block[i.min(block.len() - 1)]);
            (0..width).for_each(|axis| coordinates.push(block.map(|point| point[axis])));
        }
        Self { coordinates, width, len }
    }

    /// The objective at `centres`, and the centres that their memberships call for. A cluster that
    /// has no weight stays where it is.
    pub(crate) fn step(&self, arch: Arch, centres: &[Vec<f64>], m: f64) -> (f64, Vec<Vec<f64>>) {
        arch.dispatch(Step { blocks: self, centres, m })
    }
}

struct Step<'a> {
    blocks: &'a Blocks,
    centres: &'a [Vec<f64>],
    m: f64,
}

impl WithSimd for Step<'_> {
    type Output = (f64, Vec<Vec<f64>>);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { blocks: Blocks { coordinates, width, len }, centres, m } = self;
        let mut weights = avec![[0.0; BLOCK]; centres.len()];
        // For each cluster, the weighted sum of each coordinate, and then the sum of the weights.
        let mut sums = avec![[0.0; WIDEST]; centres.len() * (width + 1)];
        let lines_each = (width * BLOCK / WIDEST).div_ceil(centres.len());
        let mut objective = [0.0; BLOCK];
        for block in 0..len.div_ceil(BLOCK) {
            let (points, later) = coordinates[block * width..].split_at(*width);
            let mut lines = later.as_flattened().iter().step_by(WIDEST);
            let mut least = [f64::INFINITY; BLOCK];
            for (weights, centre) in weights.iter_mut().zip(centres) {
                // Reading ahead a little at a time has the next block in the cache for its turn.
                for line in lines.by_ref().take(lines_each) {
                    std::hint::black_box(*line);
                }
                let squares = squared_distances(simd, points, centre);
                least = each_pair!(simd.min_f64s, least, squares);
                *weights = reciprocals(simd, squares);
            }
            let parts = weigh(simd, &mut weights, least, m, len - block * BLOCK);
            objective = each_pair!(simd.add_f64s, objective, parts);
            let (pairs, odd) = weights.as_chunks::<2>();
            let (of_pairs, of_odd) = sums.split_at_mut(2 * pairs.len() * (width + 1));
            for (&pair, sums) in pairs.iter().zip(of_pairs.chunks_exact_mut(2 * (width + 1))) {
                let sums = sums.split_at_mut(width + 1).into();
                add_weighted(simd, points, pair, sums);
            }
            if let &[weights] = odd {
                add_weighted(simd, points, [weights], [of_odd]);
            }
        }
        let moved = |(sums, centre): (&[[f64; WIDEST]], &Vec<f64>)| {
            let total: f64 = sums[*width].iter().sum();
            let means = sums[..*width].iter().map(|sums| sums.iter().sum::<f64>() / total);
            if total > NO_WEIGHT { means.collect() } else { centre.clone() }
        };
        (objective.iter().sum(), sums.chunks(width + 1).zip(centres).map(moved).collect())
    }
}

#[inline(always)]
fn squared_distances<S: Simd>(simd: S, points: &[Lanes], centre: &[f64]) -> Lanes {
    let mut squares = [0.0; BLOCK];
    for (along, &from) in points.iter().zip(centre) {
        let sums = S::as_mut_simd_f64s(&mut squares).0;
        for (sum, &x) in sums.iter_mut().zip(S::as_simd_f64s(along).0) {
            let apart = simd.sub_f64s(x, simd.splat_f64s(from));
            *sum = simd.mul_add_e_f64s(apart, apart, *sum);
        }
    }
    squares
}

/// Turns `weights` from the reciprocals of squared distances, of which these are the `least`, into
/// memberships to the power `m`. Returns each point's part of the objective. Points beyond the first
/// `count` weigh nothing.
#[inline(always)]
fn weigh<S: Simd>(simd: S, weights: &mut [Lanes], least: Lanes, m: f64, count: usize) -> Lanes {
    let (mut total, nearest) = ([0.0; BLOCK], reciprocals(simd, least));
    for shares in weights.iter_mut() {
        // As in `c_means::memberships`, the nearest has exactly 1, even at no distance.
        let mut ratios = each_pair!(simd.mul_f64s, least, *shares);
        let pairs = S::as_simd_f64s(shares).0.iter().zip(S::as_simd_f64s(&nearest).0);
        for (ratio, (&own, &nearest)) in S::as_mut_simd_f64s(&mut ratios).0.iter_mut().zip(pairs) {
            let is_nearest = simd.greater_than_or_equal_f64s(own, nearest);
            *ratio = simd.select_f64s(is_nearest, simd.splat_f64s(1.0), *ratio);
        }
        *shares = raised(ratios, 1.0 / (m - 1.0));
        total = each_pair!(simd.add_f64s, total, *shares);
    }
    let mut scale = each_pair!(simd.div_f64s, [1.0; BLOCK], total);
    scale[count.min(BLOCK)..].fill(0.0);
    for shares in weights {
        *shares = raised(each_pair!(simd.mul_f64s, *shares, scale), m);
    }
    each_pair!(simd.mul_f64s, each_pair!(simd.mul_f64s, least, total), raised(scale, m))
}

/// Adds `points` to the `sums` of `N` clusters, which share the reading of them.
#[inline(always)]
fn add_weighted<S: Simd, const N: usize>(
    simd: S,
    points: &[Lanes],
    weights: [Lanes; N],
    sums: [&mut [[f64; WIDEST]]; N],
) {
    assert!(sums.iter().all(|sums| sums.len() == points.len() + 1));
    for (axis, &along) in points.iter().enumerate() {
        for own in 0..N {
            add_products(simd, along, weights[own], &mut sums[own][axis]);
        }
    }
    for own in 0..N {
        add_products(simd, [1.0; BLOCK], weights[own], &mut sums[own][points.len()]);
    }
}

#[inline(always)]
fn add_products<S: Simd>(simd: S, a: Lanes, b: Lanes, sums: &mut [f64; WIDEST]) {
    let sum = &mut S::as_mut_simd_f64s(sums).0[0];
    for (&a, &b) in S::as_simd_f64s(&a).0.iter().zip(S::as_simd_f64s(&b).0) {
        *sum = simd.mul_add_e_f64s(a, b, *sum);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::c_means::{centres, memberships};
    use crate::points::squared_distance;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        /// Small whole coordinates put points on centres.
        #[test]
        fn a_step_agrees_with_its_plain_twin(
            points in prop::collection::vec([-3..3i32, -3..3i32, -3..3i32], 1..100),
            start in prop::collection::vec([-3..3i32, -3..3i32, -3..3i32], 1..6),
            m in prop::sample::select(vec![1.2, 1.5, 2.0, 3.0]),
        ) {
            let floats = |all: &[[i32; 3]]| all.iter().map(|own| own.map(f64::from).to_vec()).collect();
            let (points, start): (Vec<Vec<f64>>, Vec<Vec<f64>>) = (floats(&points), floats(&start));
            let points: Vec<&[f64]> = points.iter().map(Vec::as_slice).collect();
            let mut objective = 0.0;
            let plain = centres(&points, &start, m, |point, shares| {
                memberships(point, &start, m, shares);
                for (share, centre) in shares.iter().zip(&start) {
                    objective += share.powf(m) * squared_distance(point, centre);
                }
            });
            for arch in [Arch::new(), Arch::Scalar] {
                let fast = Blocks::new(&points).step(arch, &start, m);
                prop_assert!((fast.0 - objective).abs() < 1e-10);
                prop_assert!(squared_distance(&fast.1.concat(), &plain.concat()) < 1e-24);
            }
        }
    }
}
