//! The distance from one window to the nearest of many, each less its own mean.
//!
//! It is worked out afresh each time, a few times per window. A matrix profile's running sums are
//! quicker per row, but would be most of a series' state.

use pulp::{Arch, Simd, WithSimd};

use super::lower_bound;

/// Candidates compared at once. Each lane sums in the same order on every processor.
const LANES: usize = 16;

/// The least, over the windows of `past`, of the mean squared difference from `query` plus the
/// window's `penalty`, given the place where it starts. `past` must hold a window.
pub(super) fn nearest(query: &[f32], past: &[f32], penalty: impl Fn(usize) -> f32) -> f32 {
    Arch::new().dispatch(Search { query, past, penalty })
}

struct Search<'a, F> {
    query: &'a [f32],
    past: &'a [f32],
    penalty: F,
}

impl<F: Fn(usize) -> f32> WithSimd for Search<'_, F> {
    type Output = f32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f32 {
        let Self { query, past, penalty } = self;
        let count = past.len() + 1 - query.len();
        let with_handicap = |(place, square): (usize, f32)| square.max(0.0) + penalty(place);
        let mut least = f32::INFINITY;
        if count < LANES {
            let squares = (0..count).map(|place| (place, block::<1>(query, &past[place..])[0]));
            return squares.map(with_handicap).fold(least, f32::min);
        }
        let bounds = lower_bound::bounds(simd, query, past);
        // The likeliest block goes first, and then rules out most of the others. Bits are near enough
        // in the order of their values, and their least vectorises.
        let lowest =
            bounds.iter().fold(i32::MAX, |lowest, bound| lowest.min(bound.to_bits() as i32));
        let has_lowest =
            |block: &[f32]| block.iter().fold(false, |any, b| any | (b.to_bits() as i32 == lowest));
        let likeliest = bounds.chunks(LANES).position(has_lowest);
        for block_number in likeliest.into_iter().chain(0..count.div_ceil(LANES)) {
            // The last block overlaps.
            let start = (block_number * LANES).min(count - LANES);
            if !bounds[start..][..LANES].iter().fold(true, |all, &bound| all & (bound >= least)) {
                let squares = block::<LANES>(query, &past[start..]);
                let nearer = (start..).zip(squares).filter(|&(_, square)| square < least);
                least = nearer.map(with_handicap).fold(least, f32::min);
            }
        }
        least
    }
}

/// The mean squared differences for the first `N` windows of `past`. Each window is measured from
/// its first value, so that a difference of level costs no precision.
#[inline(always)]
fn block<const N: usize>(query: &[f32], past: &[f32]) -> [f32; N] {
    let (mut sums, mut squares) = ([0.0; N], [0.0; N]);
    let mut anchors = [0.0; N];
    anchors.copy_from_slice(&past[..N]);
    for (&own, others) in query.iter().zip(past.array_windows::<N>()) {
        let own = own - query[0];
        for lane in 0..N {
            let difference = own - (others[lane] - anchors[lane]);
            sums[lane] += difference;
            squares[lane] += difference * difference;
        }
    }
    let share = 1.0 / query.len() as f32;
    for lane in 0..N {
        squares[lane] = (squares[lane] - sums[lane] * sums[lane] * share) * share;
    }
    squares
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn plain(query: &[f32], past: &[f32], penalty: impl Fn(usize) -> f32) -> f64 {
        let centred = |window: &[f32]| {
            let mean = window.iter().map(|&v| f64::from(v)).sum::<f64>() / window.len() as f64;
            window.iter().map(|&v| f64::from(v) - mean).collect::<Vec<_>>()
        };
        let distance = |(place, window): (usize, &[f32])| {
            let pairs = centred(query).into_iter().zip(centred(window));
            pairs.map(|(a, b)| (a - b).powi(2)).sum::<f64>() / query.len() as f64
                + f64::from(penalty(place))
        };
        past.windows(query.len()).enumerate().map(distance).fold(f64::INFINITY, f64::min)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn it_agrees_with_its_plain_twin(
            query in prop::collection::vec(-1f32..1.0, 2..80),
            past in prop::collection::vec(-1f32..1.0, 81..400),
            level in prop::sample::select(vec![0.0f32, 1e4]),
            spike in prop::sample::select(vec![0.0f32, 1e15]),
        ) {
            let mut past: Vec<f32> = past.iter().map(|value| value + level).collect();
            past[0] += spike;
            let penalty = |place: usize| (place % 7) as f32 / 20.0;
            let (fast, plain) = (nearest(&query, &past, penalty), plain(&query, &past, penalty));
            prop_assert!((f64::from(fast) - plain).abs() < 1e-5, "{fast} for {plain}");
            let search = Search { query: &query, past: &past, penalty };
            prop_assert_eq!(Arch::Scalar.dispatch(search), fast);
        }
    }
}
