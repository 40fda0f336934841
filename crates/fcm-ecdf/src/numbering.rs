//! Numbering the clusters in the order of their first members.

use anomalon_core::Assignment;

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
    let columns = CentreColumns::new(pulp::Arch::new(), centres);
    let (mut squares, mut shares) = (Vec::new(), vec![0.0; centres.len()]);
    let mut assign = |squares: &[f64], order: &[usize]| {
        shares.iter_mut().zip(order).for_each(|(share, &own)| *share = squares[own]);
        memberships_from(&mut shares, m)
    };
    // The order is usually settled within a few points, and only those are measured twice.
    let mut order: Vec<usize> = (0..centres.len()).collect();
    let (mut placed, mut unsettled) = (0, 0);
    let mut nearest = Vec::with_capacity(points.len());
    for (index, point) in points.iter().enumerate() {
        columns.squares(point, &mut squares);
        let own = assign(&squares, &order);
        if order[placed..].iter().any(|&other| squares[other] == own.1) {
            let first = least(squares.iter().copied()).0;
            if let Some(place) = order[placed..].iter().position(|&other| other == first) {
                order[placed..=placed + place].rotate_right(1);
                (placed, unsettled) = (placed + 1, index + 1);
            }
        }
        nearest.push(own);
    }
    for (own, point) in nearest.iter_mut().zip(&points[..unsettled]) {
        columns.squares(point, &mut squares);
        *own = assign(&squares, &order);
    }
    (order.into_iter().map(|own| centres[own].clone()).collect(), nearest)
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
        fn one_pass_agrees_with_ordering_and_then_assigning(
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
