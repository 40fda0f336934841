//! Sums over rows of the product of three columns: the inner loop of training.
//!
//! A general matrix product would have to store the products of two columns, and then repack them.
//! Here a few are made at a time, and used while they are in the nearest cache.

use pulp::{Arch, Simd, WithSimd};

use crate::matrix::Matrix;

/// The pairs taken at once. With four columns, or two where registers are few, their sums fill them.
const PAIRS: usize = 6;

/// Adds to `sums[(p, c)]` the sum, over the first `rows`, of both columns of pair `p` times
/// column `c`.
pub(crate) struct TripleSums<'a> {
    pub sums: &'a mut Matrix,
    pub pairs: &'a [(&'a [f64], &'a [f64])],
    pub columns: &'a Matrix,
    pub rows: usize,
}

impl TripleSums<'_> {
    pub(crate) fn add(self) {
        Arch::new().dispatch(self);
    }

    #[inline(always)]
    fn in_tiles<S: Simd, const COLUMNS: usize>(self, simd: S) {
        let (len, count) = (self.rows / S::F64_LANES, self.columns.columns());
        let vectors = |values| &S::as_simd_f64s(values).0[..len];
        let mut products = aligned_vec::avec![[simd.splat_f64s(0.0); PAIRS]; len];
        for (top, pairs) in (0..).step_by(PAIRS).zip(self.pairs.chunks(PAIRS)) {
            // The last tiles repeat a pair or a column, and leave those sums out.
            let factors: [_; PAIRS] = std::array::from_fn(|place| {
                let (a, b) = pairs[place.min(pairs.len() - 1)];
                (vectors(a), vectors(b))
            });
            for (row, products) in products.iter_mut().enumerate() {
                for (product, (a, b)) in products.iter_mut().zip(factors) {
                    *product = simd.mul_f64s(a[row], b[row]);
                }
            }
            for first in (0..count).step_by(COLUMNS) {
                let column = |c: usize| vectors(self.columns.column((first + c).min(count - 1)));
                let tile = tile::<S, COLUMNS>(simd, &products, std::array::from_fn(column));
                for (column, sums) in (first..count).zip(tile) {
                    let totals = &mut self.sums.column_mut(column)[top..top + pairs.len()];
                    for (total, sum) in totals.iter_mut().zip(sums) {
                        *total += simd.reduce_sum_f64s(sum);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn tile<S: Simd, const COLUMNS: usize>(
    simd: S,
    products: &[[S::f64s; PAIRS]],
    columns: [&[S::f64s]; COLUMNS],
) -> [[S::f64s; PAIRS]; COLUMNS] {
    let mut sums = [[simd.splat_f64s(0.0); PAIRS]; COLUMNS];
    assert!(columns.iter().all(|column| column.len() == products.len()));
    for (row, products) in products.iter().enumerate() {
        for (pair, &product) in products.iter().enumerate() {
            for c in 0..COLUMNS {
                sums[c][pair] = simd.mul_add_e_f64s(product, columns[c][row], sums[c][pair]);
            }
        }
    }
    sums
}

impl WithSimd for TripleSums<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if S::REGISTER_COUNT >= 32 {
            self.in_tiles::<S, 4>(simd);
        } else {
            self.in_tiles::<S, 2>(simd);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::LANES;

    #[test]
    fn the_best_path_and_the_portable_one_match_the_plain_sums() {
        let values = Matrix::from_fn(3 * LANES, 7, |row, column| ((row * 7 + column) as f64).sin());
        let pairs: Vec<_> = (0..13).map(|p| (values.column(p % 7), values.column(p / 2))).collect();
        let rows = 2 * LANES;
        let plain = Matrix::from_fn(13, 7, |p, c| {
            1.0 + (0..rows).map(|r| pairs[p].0[r] * pairs[p].1[r] * values[(r, c)]).sum::<f64>()
        });
        for arch in [Arch::new(), Arch::Scalar] {
            let mut sums = Matrix::filled(13, 7, 1.0);
            arch.dispatch(TripleSums { sums: &mut sums, pairs: &pairs, columns: &values, rows });
            assert!((0..13).all(|p| (0..7).all(|c| (sums[(p, c)] - plain[(p, c)]).abs() < 1e-13)));
        }
    }
}
