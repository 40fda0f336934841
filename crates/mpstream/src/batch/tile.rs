//! The inner loop of a join: a band of neighbouring diagonals of the matrix of pairs, whose
//! covariances stay in registers from row to row.
//!
//! Nearly no pair improves on the best so far of either window. So the loop only asks whether any
//! might, and leaves the recording to a slow path.

use std::ops::Range;

use pulp::bytemuck::{cast_slice, cast_slice_mut, pod_read_unaligned};
use pulp::{Simd, WithSimd};

use super::screen::{Screen, VECTORS};
use super::side::{Best, Side};
use crate::Distance;
use crate::marks::Marks;
use crate::window::covariance;

/// The rows that every band of a tile goes through before any goes on, so that they share a screen.
const STRETCH: usize = 1024;

/// The pairs (row, row + diagonal) for some rows and diagonals.
pub(super) struct Tile<'a> {
    pub sides: (&'a Side, &'a Side),
    pub best: &'a mut Best,
    /// Where the columns' windows start in `best`.
    pub columns_from: usize,
    pub screen: &'a mut Screen,
    pub distance: Distance,
    pub rows: Range<usize>,
    /// A whole number of bands, unless it runs off the end.
    pub diagonals: Range<usize>,
}

impl WithSimd for Tile<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let width = VECTORS * S::F64_LANES;
        let mut bands = vec![[simd.splat_f64s(0.0); VECTORS]; self.diagonals.len().div_ceil(width)];
        let end = self.rows.end.min(self.sides.1.len - self.diagonals.start);
        for first in (self.rows.start..end).step_by(STRETCH) {
            let rows = first..end.min(first + STRETCH);
            if self.distance == Distance::ZNormalized {
                let end = self.sides.1.len.min(rows.end + self.diagonals.end);
                let columns = first + self.diagonals.start..end;
                let gains = (&self.best.gains[..], &self.best.gains[self.columns_from..]);
                self.screen.renew::<S>(self.sides, gains, rows.clone(), columns);
            }
            for (band, diagonal) in bands.iter_mut().zip(self.diagonals.clone().step_by(width)) {
                *band = match self.distance {
                    Distance::ZNormalized => {
                        self.band::<S, false>(simd, rows.clone(), diagonal, *band)
                    }
                    Distance::Euclidean => {
                        self.band::<S, true>(simd, rows.clone(), diagonal, *band)
                    }
                };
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
    /// Takes the `covariances` of the band from `diagonal` through `rows`.
    #[inline(always)]
    fn band<S: Simd, const EUCLIDEAN: bool>(
        &mut self,
        simd: S,
        rows: Range<usize>,
        diagonal: usize,
        mut covariances: [S::f64s; VECTORS],
    ) -> [S::f64s; VECTORS] {
        let ((down, across), width) = (self.sides, VECTORS * S::F64_LANES);
        let (mut row, end) = (rows.start, rows.end.min(across.len.saturating_sub(diagonal)));
        while row < end {
            // A row at which some covariances start afresh, then all those up to the next such.
            let column = row + diagonal;
            self.update(simd, row, column, &mut covariances);
            let is_all = row == self.rows.start || down.next_restart(row) == row;
            let mut fresh = covariances;
            let lanes = cast_slice_mut::<_, f64>(&mut fresh);
            let band_end = across.len.min(column + width);
            let all = column..if is_all { band_end } else { column };
            let some = across.restarts_from(all.end).iter().copied();
            for other in all.chain(some.take_while(|&other| other < band_end)) {
                lanes[other - column] = covariance(simd, down.at(row), across.at(other));
            }
            covariances = fresh;
            self.compare::<S, EUCLIDEAN>(simd, row, column, covariances);

            let in_band = across.next_restart(column + 1).saturating_sub(diagonal + width - 1);
            let next = end.min(down.next_restart(row + 1)).min(in_band).max(row + 1);
            row += 1;
            while row < next {
                if EUCLIDEAN {
                    self.update(simd, row, row + diagonal, &mut covariances);
                } else {
                    row = self.screen.pass_over(simd, row..next, diagonal, &mut covariances);
                }
                if row < next {
                    self.compare::<S, EUCLIDEAN>(simd, row, row + diagonal, covariances);
                    row += 1;
                }
            }
        }
        covariances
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

        let bar = simd.splat_f64s(self.best.gains[row]);
        let bars = load::<S>(&self.best.gains, self.columns_from + column);
        let mut any = simd.greater_than_or_equal_f64s(gains[0], simd.min_f64s(bars[0], bar));
        for v in 1..VECTORS {
            any = simd.or_m64s(
                any,
                simd.greater_than_or_equal_f64s(gains[v], simd.min_f64s(bars[v], bar)),
            );
        }
        if simd.first_true_m64s(any) < S::F64_LANES {
            let spilled = gains;
            self.record(row, column, cast_slice(&spilled));
        }
    }

    /// Offers those of a band's `gains` that reach a bar.
    #[inline(always)]
    fn record(&mut self, row: usize, column: usize, gains: &[f64]) {
        let (best, from) = (&mut *self.best, self.columns_from + column);
        let (bar, bars) = (best.gains[row], &best.gains[from..][..gains.len()]);
        let mut marks = Marks::default();
        for lane in 0..gains.len() {
            marks.set(lane, (gains[lane] >= bar) | (gains[lane] >= bars[lane]));
        }
        for lane in marks {
            best.offer(row, column + lane, gains[lane]);
            best.offer(from + lane, row, gains[lane]);
        }
    }
}
