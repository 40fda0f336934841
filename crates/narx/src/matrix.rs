//! The little linear algebra that training needs: sums of columns, and Cholesky's method.

use std::ops::{Index, IndexMut};

use aligned_vec::{AVec, avec};

/// Columns are stored a multiple of this long, the widest vector there is.
pub(crate) const LANES: usize = 8;
/// The rows that are summed at once: enough vectors to hide the latency of an addition.
const CHUNK: usize = 4 * LANES;

/// A matrix stored column after column, each of which starts on a cache line.
#[derive(Debug, Clone)]
pub(crate) struct Matrix {
    rows: usize,
    columns: usize,
    stride: usize,
    values: AVec<f64>,
}

impl Matrix {
    pub(crate) fn filled(rows: usize, columns: usize, value: f64) -> Self {
        let stride = rows.next_multiple_of(LANES);
        Self { rows, columns, stride, values: avec![value; stride * columns] }
    }

    pub(crate) fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let mut matrix = Self::filled(rows, columns, 0.0);
        for column in 0..columns {
            let entries = matrix.column_mut(column).iter_mut().enumerate();
            entries.for_each(|(row, to)| *to = entry(row, column));
        }
        matrix
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    #[inline]
    pub(crate) fn column(&self, column: usize) -> &[f64] {
        &self.values[column * self.stride..][..self.rows]
    }

    #[inline]
    pub(crate) fn column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.values[column * self.stride..][..self.rows]
    }

    /// Adds to `sums` each of the first columns times its weight, from row `first` on.
    #[inline(always)]
    pub(crate) fn add_columns(&self, first: usize, weights: &[f64], sums: &mut [f64]) {
        add_columns(&self.values[first.min(self.values.len())..], self.stride, weights, sums);
    }

    /// The x for which (A + `damping`·I) x = `target`, where A is this symmetric matrix. `None` if that
    /// sum is not positive definite.
    pub(crate) fn solve(&self, damping: f64, target: &[f64]) -> Option<Vec<f64>> {
        pulp::Arch::new().dispatch(Solve { matrix: self, damping, target })
    }

    /// The L for which LLᵀ = A + `damping`·I. What stands above its diagonal means nothing.
    #[inline(always)]
    fn cholesky(&self, damping: f64) -> Option<Self> {
        let (mut factor, stride) = (self.clone(), self.stride);
        let mut weights = Vec::with_capacity(self.columns);
        for j in 0..self.columns {
            let (earlier, own) = factor.values.split_at_mut(j * stride);
            // Starting on a whole vector costs a few entries above the diagonal, and saves a scalar loop.
            let first = j - j % LANES;
            weights.clear();
            weights.extend((0..j).map(|column| -earlier[column * stride + j]));
            add_columns(&earlier[first..], stride, &weights, &mut own[first..stride]);
            let pivot = Some((own[j] + damping).sqrt()).filter(|root| root.is_normal())?;
            for l in &mut own[first..stride] {
                *l /= pivot;
            }
            own[j] = pivot;
        }
        Some(factor)
    }
}

/// [`Matrix::solve`], compiled for each instruction set.
struct Solve<'a> {
    matrix: &'a Matrix,
    damping: f64,
    target: &'a [f64],
}

impl pulp::WithSimd for Solve<'_> {
    type Output = Option<Vec<f64>>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Self::Output {
        let factor = self.matrix.cholesky(self.damping)?;
        let mut x = self.target.to_vec();
        for j in 0..x.len() {
            let (column, (own, later)) = (factor.column(j), x.split_at_mut(j + 1));
            own[j] /= column[j];
            for (x, l) in later.iter_mut().zip(&column[j + 1..]) {
                *x -= l * own[j];
            }
        }
        for j in (0..x.len()).rev() {
            let column = factor.column(j);
            let known: f64 = column[j + 1..].iter().zip(&x[j + 1..]).map(|(l, x)| l * x).sum();
            x[j] = (x[j] - known) / column[j];
        }
        Some(x)
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.values[column * self.stride + row]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.values[column * self.stride + row]
    }
}

/// Adds to `sums` each column of `values` times its weight. The columns start `stride` apart.
#[inline(always)]
fn add_columns(values: &[f64], stride: usize, weights: &[f64], sums: &mut [f64]) {
    let done = in_chunks::<CHUNK>(values, stride, weights, sums, 0);
    let done = in_chunks::<LANES>(values, stride, weights, sums, done);
    in_chunks::<1>(values, stride, weights, sums, done);
}

/// The same for as many whole chunks of `N` rows as there are after those `done`. Returns how many then are.
#[inline(always)]
fn in_chunks<const N: usize>(
    values: &[f64],
    stride: usize,
    weights: &[f64],
    sums: &mut [f64],
    mut done: usize,
) -> usize {
    for chunk in sums[done..].as_chunks_mut::<N>().0 {
        let mut own = *chunk;
        for (column, weight) in weights.iter().enumerate() {
            let values = &values[column * stride + done..][..N];
            for row in 0..N {
                own[row] += weight * values[row];
            }
        }
        (*chunk, done) = (own, done + N);
    }
    done
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scattered(rows: usize, columns: usize) -> Matrix {
        Matrix::from_fn(rows, columns, |row, column| ((row * row + 31 * column * row) as f64).sin())
    }

    #[test]
    fn a_sum_of_columns_is_the_one_made_a_row_at_a_time() {
        let (matrix, weights) = (scattered(90, 4), [0.5, -2.0, 3.0]);
        for (first, len) in [(0, 90), (7, 43), (89, 1), (90, 0)] {
            let mut sums = vec![1.0; len];
            matrix.add_columns(first, &weights, &mut sums);
            let plain = |row| (0..3).fold(1.0, |sum, c| sum + weights[c] * matrix[(row, c)]);
            assert_eq!(sums, (first..first + len).map(plain).collect::<Vec<_>>());
        }
    }

    #[test]
    fn a_solution_satisfies_its_equations() {
        for size in [1, 7, 8, 9, 45, 133] {
            let root = scattered(size, size);
            let dot = |a, b| root.column(a).iter().zip(root.column(b)).map(|(a, b)| a * b).sum();
            let matrix = Matrix::from_fn(size, size, dot);
            let target: Vec<f64> = (0..size).map(|row| (row as f64).cos()).collect();
            let x = matrix.solve(0.1, &target).unwrap();
            for row in 0..size {
                let found: f64 = (0..size).map(|c| matrix[(row, c)] * x[c]).sum();
                assert!((found + 0.1 * x[row] - target[row]).abs() < 1e-10, "{size}");
            }
            assert_eq!(matrix.solve(-1e3, &target), None);
        }
        assert_eq!(Matrix::filled(2, 2, f64::NAN).solve(1.0, &[1.0, 1.0]), None);
    }
}
