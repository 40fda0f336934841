//! One iteration of c-means, on a block of points at a time.
//!
//! The points lie across the lanes of a vector, so any number of clusters and coordinates fills them.

use aligned_vec::{AVec, CACHELINE_ALIGN, avec};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use pulp::{Arch, Simd, WithSimd};

use crate::lanes::{BLOCK, Lanes, each_pair};
use crate::points::Points;
use crate::squares::Centres;
use crate::weights::weigh;

/// Below this total, a cluster's weighted coordinates could have underflowed.
const NO_WEIGHT: f64 = 1e-200;

pub(crate) struct Blocks {
    /// For each block: each coordinate of its points from the origin, then a 1 for each point, which sums
    /// its weights, and its squared distance from the origin. The last block repeats the last point.
    coordinates: AVec<Lanes>,
    greatest_norm: f64,
    origin: Vec<f64>,
    len: usize,
}

impl Blocks {
    /// There must be a point.
    pub(crate) fn new(points: &Points<'_>) -> Self {
        let (origin, len) = (origin(points), points.len());
        let (width, count) = (origin.len(), len.div_ceil(BLOCK));
        let mut coordinates = AVec::with_capacity(CACHELINE_ALIGN, (width + 2) * count);
        let (mut own, mut greatest_norm) = (vec![[0.0; BLOCK]; width + 2], 0.0);
        own[width] = [1.0; BLOCK];
        for block in points.chunks(BLOCK) {
            for lane in 0..BLOCK {
                let point = block[lane.min(block.len() - 1)];
                for ((along, x), from) in own.iter_mut().zip(point).zip(&origin) {
                    along[lane] = x - from;
                }
            }
            let mut norm = [0.0; BLOCK];
            for along in &own[..width] {
                norm.iter_mut().zip(along).for_each(|(norm, x)| *norm += x * x);
            }
            own[width + 1] = norm;
            coordinates.extend_from_slice(&own);
            greatest_norm = norm.into_iter().fold(greatest_norm, f64::max);
        }
        Self { coordinates, greatest_norm, origin, len }
    }

    /// The objective at `centres`, and the centres that their memberships call for. A cluster that
    /// has no weight stays where it is.
    pub(crate) fn step(&self, arch: Arch, centres: &[Vec<f64>], m: f64) -> (f64, Vec<Vec<f64>>) {
        arch.dispatch(Step { blocks: self, centres, m })
    }
}

/// A place among the points, so that a large level costs no precision. Along each axis it is 0 unless all
/// are within a factor of two, and so subtracting it is always exact.
fn origin(points: &Points<'_>) -> Vec<f64> {
    let (mut lows, mut highs) = (points[0].to_vec(), points[0].to_vec());
    let is_narrow = |low: f64, high: f64| high <= 2.0 * low || low >= 2.0 * high;
    for block in points.chunks(BLOCK) {
        for point in block {
            for ((low, high), &x) in lows.iter_mut().zip(&mut highs).zip(*point) {
                (*low, *high) =
                    (if x < *low { x } else { *low }, if x > *high { x } else { *high });
            }
        }
        if !lows.iter().zip(&highs).any(|(&low, &high)| is_narrow(low, high)) {
            break;
        }
    }
    let middle = |(low, high)| if is_narrow(low, high) { f64::midpoint(low, high) } else { 0.0 };
    lows.into_iter().zip(highs).map(middle).collect()
}

/// A matrix with a row for each point of a block.
fn matrix(columns: &[Lanes]) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(columns.as_flattened(), BLOCK, columns.len())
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
        let Self { blocks: Blocks { coordinates, greatest_norm, origin, len }, centres, m } = self;
        let width = origin.len();
        let mut from_origin = Centres::new(centres, origin, *len);
        let most = 2.0 * (greatest_norm + from_origin.greatest_norm());
        let mut weights = avec![[0.0; BLOCK]; centres.len().next_multiple_of(2)];
        // For each cluster, the weighted sum along each axis, and then that of the weights.
        let mut sums = Mat::zeros(centres.len(), width + 1);
        let mut objective = [0.0; BLOCK];
        for (block, points) in coordinates.chunks_exact(width + 2).enumerate() {
            let next =
                coordinates[(block + 1) * (width + 2)..].get(..width + 2).unwrap_or_default();
            let least = from_origin.squares(
                simd,
                (&points[..width], &points[width + 1]),
                next,
                &mut weights,
            );
            let weights = &mut weights[..centres.len()];
            let parts = weigh(simd, weights, (&least, most), m, len - block * BLOCK);
            objective = each_pair!(simd.add_f64s, objective, parts);
            let (weights, points) = (matrix(weights).transpose(), matrix(&points[..=width]));
            matmul(&mut sums, Accum::Add, weights, points, 1.0, Par::Seq);
        }
        let moved = |(cluster, centre): (usize, &Vec<f64>)| {
            let total: f64 = sums[(cluster, width)];
            let means =
                origin.iter().enumerate().map(|(axis, from)| from + sums[(cluster, axis)] / total);
            if total > NO_WEIGHT { means.collect() } else { centre.clone() }
        };
        (objective.iter().sum(), centres.iter().enumerate().map(moved).collect())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::c_means::{centres, memberships};
    use crate::points::squared_distance;

    fn plain_step(points: &Points<'_>, start: &[Vec<f64>], m: f64) -> (f64, Vec<Vec<f64>>) {
        let mut objective = 0.0;
        let moved = centres(points, start, m, |point, shares| {
            memberships(point, start, m, shares);
            for (share, centre) in shares.iter().zip(start) {
                objective += share.powf(m) * squared_distance(point, centre);
            }
        });
        (objective, moved)
    }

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
            let (objective, plain) = plain_step(&points, &start, m);
            for arch in [Arch::new(), Arch::Scalar] {
                let fast = Blocks::new(&points).step(arch, &start, m);
                prop_assert!((fast.0 - objective).abs() < 1e-10);
                prop_assert!(squared_distance(&fast.1.concat(), &plain.concat()) < 1e-24);
            }
        }
    }

    /// Blobs of some `spread` in a unit cube, in other units and at another level. Wide ones take the expanded
    /// form, and tight ones would cancel in it.
    #[test]
    fn a_step_keeps_its_precision_at_any_level_and_in_any_units() {
        let units = [(1.0, 0.0), (1.0, 3.0), (1.0, -1e9), (1e-90, 0.0), (1e90, 0.0)];
        for (count, width, spread) in [(1, 1, 1.0), (4, 5, 0.5), (7, 20, 0.5), (6, 3, 1e-6)] {
            for ((unit, level), m) in units.into_iter().flat_map(|own| [(own, 2.0), (own, 1.5)]) {
                let noise = |seed: usize| ((seed as f64).sin() * 1e5).fract();
                let near = |i: usize| -> Vec<f64> {
                    let along = |axis| {
                        noise(i % count * width + axis) + spread * noise(999 + i * width + axis)
                    };
                    (0..width).map(|axis| level + unit * along(axis)).collect()
                };
                let points: Vec<Vec<f64>> = (0..300).map(near).collect();
                let start: Vec<Vec<f64>> = (300..300 + count).map(near).collect();
                let points: Vec<&[f64]> = points.iter().map(Vec::as_slice).collect();
                let (objective, plain) = plain_step(&points, &start, m);
                for arch in [Arch::new(), Arch::Scalar] {
                    let fast = Blocks::new(&points).step(arch, &start, m);
                    assert!((fast.0 / objective - 1.0).abs() < 1e-13);
                    for (fast, plain) in fast.1.concat().iter().zip(plain.concat()) {
                        assert!((fast - plain).abs() <= 1e-13 * unit + f64::EPSILON * level.abs());
                    }
                }
            }
        }
    }
}
