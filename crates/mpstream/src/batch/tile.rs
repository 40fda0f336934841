//! The inner loop of a join: a band of neighbouring diagonals of the matrix of pairs, whose
//! covariances stay in registers from row to row.
//!
//! Nearly no pair improves on the best so far of either window. So the loop only asks whether any
//! might, and leaves the recording to a slow path.

use std::ops::Range;

use pulp::bytemuck::{cast_slice, cast_slice_mut, pod_read_unaligned};
use pulp::{Simd, WithSimd};

use super::side::{Best, Side};
use crate::Distance;
use crate::window::covariance;

/// Vectors in a band: enough to hide the latency of the update.
const VECTORS: usize = 4;

/// The pairs (row, row + diagonal) for some rows and diagonals.
pub(super) struct Tile<'a> {
    pub sides: (&'a Side, &'a Side),
    pub best: &'a mut (Best, Best),
    pub distance: Distance,
    pub rows: Range<usize>,
    /// A whole number of bands, unless it runs off the end.
    pub diagonals: Range<usize>,
}

impl WithSimd for Tile<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let width = VECTORS * size_of::<S::f64s>() / size_of::<f64>();
        for diagonal in self.diagonals.clone().step_by(width) {
            match self.distance {
                Distance::ZNormalized => self.band::<S, false>(simd, diagonal, width),
                Distance::Euclidean => self.band::<S, true>(simd, diagonal, width),
            }
        }
    }
}

/// A band's worth of `array`, from `start`.
#[inline(always)]
fn load<S: Simd>(array: &[f64], start: usize) -> [S::f64s; VECTORS] {
    let width = size_of::<[S::f64s; VECTORS]>() / size_of::<f64>();
    pod_read_unaligned(cast_slice(&array[start..start + width]))
}

impl Tile<'_> {
    #[inline(always)]
    fn band<S: Simd, const EUCLIDEAN: bool>(&mut self, simd: S, diagonal: usize, width: usize) {
        let (down, across) = self.sides;
        let end = self.rows.end.min(across.len.saturating_sub(diagonal));
        let mut covariances = [simd.splat_f64s(0.0); VECTORS];
        let mut row = self.rows.start;
        while row < end {
            // A row at which some covariances start afresh, then all those up to the next such.
            let column = row + diagonal;
            self.update(simd, row, column, &mut covariances);
            let is_all = row == self.rows.start || down.next_restart(row) == row;
            let mut fresh = covariances;
            for (other, lane) in (column..across.len).zip(cast_slice_mut::<_, f64>(&mut fresh)) {
                if is_all || across.next_restart(other) == other {
                    *lane = covariance(simd, down.at(row), across.at(other));
                }
            }
            covariances = fresh;
            self.compare::<S, EUCLIDEAN>(simd, row, column, covariances);

            let in_band = across.next_restart(column + 1).saturating_sub(diagonal + width - 1);
            let next = end.min(down.next_restart(row + 1)).min(in_band).max(row + 1);
            for row in row + 1..next {
                self.update(simd, row, row + diagonal, &mut covariances);
                self.compare::<S, EUCLIDEAN>(simd, row, row + diagonal, covariances);
            }
            row = next;
        }
    }

    #[inline(always)]
    fn update<S: Simd>(
        &self,
        simd: S,
        row: usize,
        column: usize,
        covariances: &mut [S::f64s; VECTORS],
    ) {
        let (down, across) = self.sides;
        let (f, g) = (simd.splat_f64s(down.f[row]), simd.splat_f64s(down.g[row]));
        let (fs, gs) = (load::<S>(&across.f, column), load::<S>(&across.g, column));
        for v in 0..VECTORS {
            covariances[v] =
                simd.mul_add_e_f64s(f, gs[v], simd.mul_add_e_f64s(g, fs[v], covariances[v]));
        }
    }

    #[inline(always)]
    fn compare<S: Simd, const EUCLIDEAN: bool>(
        &mut self,
        simd: S,
        row: usize,
        column: usize,
        covariances: [S::f64s; VECTORS],
    ) {
        let (down, across) = self.sides;
        let (weight, weights) =
            (simd.splat_f64s(down.weights[row]), load::<S>(&across.weights, column));
        let mut gains = covariances;
        if EUCLIDEAN {
            let (first, offset) =
                (simd.splat_f64s(down.firsts[row]), simd.splat_f64s(down.offsets[row]));
            let (firsts, offsets) =
                (load::<S>(&across.firsts, column), load::<S>(&across.offsets, column));
            let len = simd.splat_f64s(down.window as f64);
            for v in 0..VECTORS {
                let apart = simd
                    .add_f64s(simd.sub_f64s(firsts[v], first), simd.sub_f64s(offsets[v], offset));
                let spread = simd.mul_add_e_f64s(
                    simd.mul_f64s(apart, len),
                    apart,
                    simd.add_f64s(weights[v], weight),
                );
                gains[v] = simd.sub_f64s(simd.add_f64s(gains[v], gains[v]), spread);
            }
        } else {
            for v in 0..VECTORS {
                gains[v] = simd.mul_f64s(simd.mul_f64s(gains[v], weights[v]), weight);
            }
        }

        let (bar, bars) =
            (simd.splat_f64s(self.best.0.gains[row]), load::<S>(&self.best.1.gains, column));
        let mut any = simd.greater_than_or_equal_f64s(gains[0], simd.min_f64s(bars[0], bar));
        for v in 1..VECTORS {
            any = simd.or_m64s(
                any,
                simd.greater_than_or_equal_f64s(gains[v], simd.min_f64s(bars[v], bar)),
            );
        }
        if simd.first_true_m64s(any) < size_of::<S::f64s>() / size_of::<f64>() {
            let spilled = gains;
            for (other, &gain) in (column..).zip(cast_slice::<_, f64>(&spilled)) {
                self.best.0.offer(row, other, gain);
                self.best.1.offer(other, row, gain);
            }
        }
    }
}
