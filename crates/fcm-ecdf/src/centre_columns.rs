//! The squared distances from one point after another to the same centres.
//!
//! The centres lie across the lanes of a vector. Each distance is summed in the order of
//! [`squared_distance`](crate::points::squared_distance), so a fitted vector that is assigned again gets the same
//! answer to the last bit.

use pulp::Simd;

/// The centres that are measured together.
const LANES: usize = 8;

pub(crate) struct CentreColumns {
    /// For each group of centres, their coordinates along each axis. The last group repeats the last centre.
    groups: Vec<Vec<[f64; LANES]>>,
    count: usize,
}

impl CentreColumns {
    pub(crate) fn new(centres: &[Vec<f64>]) -> Self {
        let columns = |group: &[Vec<f64>]| {
            let along = |axis| std::array::from_fn(|lane| group[lane.min(group.len() - 1)][axis]);
            (0..group[0].len()).map(along).collect()
        };
        Self { groups: centres.chunks(LANES).map(columns).collect(), count: centres.len() }
    }

    /// Writes the squared distance from `point` to each centre.
    #[inline(always)]
    pub(crate) fn squares<S: Simd>(&self, simd: S, point: &[f64], out: &mut Vec<f64>) {
        out.resize(self.groups.len() * LANES, 0.0);
        let (fours, rest) = point.as_chunks::<4>();
        for (group, out) in self.groups.iter().zip(out.as_chunks_mut::<LANES>().0) {
            let (group_fours, group_rest) = group.as_chunks::<4>();
            let mut sums = [[0.0; LANES]; 4];
            for (point, centres) in fours.iter().zip(group_fours) {
                for axis in 0..4 {
                    add_squares(simd, point[axis], &centres[axis], &mut sums[axis]);
                }
            }
            for (lane, out) in out.iter_mut().enumerate() {
                *out = sums[0][lane] + sums[1][lane] + sums[2][lane] + sums[3][lane];
            }
            for (&x, centres) in rest.iter().zip(group_rest) {
                add_squares(simd, x, centres, out);
            }
        }
        out.truncate(self.count);
    }
}

#[inline(always)]
fn add_squares<S: Simd>(simd: S, x: f64, centres: &[f64; LANES], sums: &mut [f64; LANES]) {
    for (sum, &centre) in S::as_mut_simd_f64s(sums).0.iter_mut().zip(S::as_simd_f64s(centres).0) {
        let apart = simd.sub_f64s(simd.splat_f64s(x), centre);
        *sum = simd.add_f64s(*sum, simd.mul_f64s(apart, apart));
    }
}

#[cfg(test)]
mod tests {
    use pulp::{Arch, WithSimd};

    use super::*;
    use crate::points::squared_distance;

    struct Check;

    impl WithSimd for Check {
        type Output = ();

        fn with_simd<S: Simd>(self, simd: S) {
            let vector = |seed: usize, width: usize| -> Vec<f64> {
                (0..width).map(|axis| ((seed * 31 + axis) as f64).sin()).collect()
            };
            for (count, width) in [(1, 0), (1, 1), (3, 4), (8, 7), (19, 22)] {
                let centres: Vec<Vec<f64>> = (0..count).map(|seed| vector(seed, width)).collect();
                let (point, mut fast) = (vector(100, width), Vec::new());
                let plain: Vec<f64> =
                    centres.iter().map(|own| squared_distance(&point, own)).collect();
                CentreColumns::new(&centres).squares(simd, &point, &mut fast);
                assert_eq!(fast, plain);
            }
        }
    }

    #[test]
    fn the_squares_are_those_of_the_plain_twin_to_the_last_bit() {
        Arch::new().dispatch(Check);
        Arch::Scalar.dispatch(Check);
    }
}
