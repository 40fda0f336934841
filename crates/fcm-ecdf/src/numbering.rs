//! Numbering the clusters in the order of their first members.

use anomalon_core::Assignment;
use pulp::{Simd, WithSimd};

use crate::c_means::memberships_from;
use crate::centre_columns::CentreColumns;
use crate::points::{Points, least};

/// `centres` in the order of their first members, and then those that have none. With them comes each point's
/// assignment among them, and its squared distance from that centre.
pub(crate) fn by_first_member(
    points: &Points<'_>,
    centres: &[Vec<f64>],
    m: f64,
) -> (Vec<Vec<f64>>, Vec<(Assignment, f64)>) {
    pulp::Arch::new().dispatch(Numbering { points, centres, m })
}

/// [`by_first_member`], compiled for each instruction set.
struct Numbering<'a> {
    points: &'a Points<'a>,
    centres: &'a [Vec<f64>],
    m: f64,
}

impl WithSimd for Numbering<'_> {
    type Output = (Vec<Vec<f64>>, Vec<(Assignment, f64)>);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { points, centres, m } = self;
        let (columns, mut squares) = (CentreColumns::new(centres), Vec::new());
        // The order is usually settled within a few points, and only those are measured twice.
        let mut order = Vec::new();
        for point in points {
            columns.squares(simd, point, &mut squares);
            let nearest = least(squares.iter().copied()).0;
            order.extend((!order.contains(&nearest)).then_some(nearest));
            if order.len() == centres.len() {
                break;
            }
        }
        for centre in 0..centres.len() {
            order.extend((!order.contains(&centre)).then_some(centre));
        }
        let ordered: Vec<Vec<f64>> =
            order.into_iter().map(|centre| centres[centre].clone()).collect();
        let (columns, mut nearest) =
            (CentreColumns::new(&ordered), Vec::with_capacity(points.len()));
        for point in points {
            columns.squares(simd, point, &mut squares);
            nearest.push(memberships_from(&mut squares, m));
        }
        (ordered, nearest)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::c_means::memberships;
    use crate::points::nearest;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        /// Small whole coordinates make ties, and centres with no member.
        #[test]
        fn it_agrees_with_plainly_ordering_and_then_assigning(
            points in prop::collection::vec([-3..3i32, -3..3i32], 1..40),
            centres in prop::collection::vec([-3..3i32, -3..3i32], 1..12),
        ) {
            let points: Vec<[f64; 2]> = points.iter().map(|own| own.map(f64::from)).collect();
            let points: Vec<&[f64]> = points.iter().map(|own| &own[..]).collect();
            let centres: Vec<Vec<f64>> = centres.iter().map(|own| own.map(f64::from).to_vec()).collect();
            let mut order = Vec::new();
            for label in points.iter().map(|point| nearest(point, &centres).0).chain(0..centres.len()) {
                if !order.contains(&label) {
                    order.push(label);
                }
            }
            let ordered: Vec<Vec<f64>> = order.iter().map(|&own| centres[own].clone()).collect();
            let plain = points.iter().map(|point| memberships(point, &ordered, 2.0, &mut Vec::new())).collect();
            prop_assert_eq!(by_first_member(&points, &centres, 2.0), (ordered, plain));
        }
    }
}
