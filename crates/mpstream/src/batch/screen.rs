//! A cheap test that rules out a whole row of a band in a z-normalised join.
//!
//! A pair matters only if its correlation reaches the best so far of one of its windows. Neighbouring windows
//! have much the same best, so the least over a band is nearly as strict a bar as each one's own. The
//! test then takes one multiply-add for a pair, and no comparison.

use std::ops::Range;

use pulp::Simd;
use pulp::bytemuck::{cast_slice, cast_slice_mut};

use super::side::Side;

/// Vectors in a band: enough to hide the latency of the update, and to share the work of a row.
pub(super) const VECTORS: usize = 8;
/// Bars are lowered by far more than the rounding of a correlation, so that a tie is never ruled out.
const SLACK: f64 = 1e-12;
/// The numbers in a line of the cache.
const LINE: usize = 8;

/// What the test needs for some rows and columns. The best matches only improve, so old bars stay safe.
#[derive(Debug, Default)]
pub(super) struct Screen {
    /// The first row and column.
    corner: (usize, usize),
    /// For each row: its f and g, its bar, and its norm, which turns a bar into the units of the test.
    rows: Vec<[f64; 4]>,
    /// For each column, the least bar in a band that starts there.
    band_bars: Vec<f64>,
    /// For each column, the vectors of f, g and weights that start there. A band moves by one column a
    /// row, so in the side's own arrays it would seldom be aligned, and loads would take twice as long.
    vectors: Vec<f64>,
}

impl Screen {
    /// For the bands that start in `columns`.
    #[inline(always)]
    pub(super) fn renew<S: Simd>(
        &mut self,
        (down, across): (&Side, &Side),
        (row_gains, column_gains): (&[f64], &[f64]),
        rows: Range<usize>,
        columns: Range<usize>,
    ) {
        let (lanes, width) = (S::F64_LANES, VECTORS * S::F64_LANES);
        self.corner = (rows.start, columns.start);
        self.rows.resize(rows.len(), [0.0; 4]);
        for (own, row) in self.rows.iter_mut().zip(rows) {
            let weight = down.weights[row];
            *own = [down.f[row], down.g[row], bar(weight, row_gains[row]), weight.recip()];
        }

        let span = columns.start..columns.end + width - 1;
        let [fs, gs, weights, gains] =
            [&across.f, &across.g, &across.weights, column_gains].map(|all| &all[span.clone()]);
        self.band_bars.resize(span.len(), 0.0);
        let bars = &mut self.band_bars[..];
        for ((own, &weight), &gain) in bars.iter_mut().zip(weights).zip(gains) {
            *own = bar(weight, gain);
        }
        for reach in (0..width.ilog2()).map(|power| 1 << power) {
            for i in 0..bars.len() - reach {
                bars[i] = lesser(bars[i], bars[i + reach]);
            }
        }

        let count = span.len() + 1 - lanes;
        self.vectors.resize(self.vectors.len().max(3 * lanes * count + LINE), 0.0);
        let aligned = self.aligned();
        let vectors = self.vectors[aligned..].chunks_exact_mut(3 * lanes);
        let sources = fs.windows(lanes).zip(gs.windows(lanes)).zip(weights.windows(lanes));
        for (own, ((f, g), weight)) in vectors.zip(sources) {
            let own: &mut [S::f64s] = cast_slice_mut(own);
            for (own, source) in own.iter_mut().zip([f, g, weight]) {
                *own = S::as_simd_f64s(source).0[0];
            }
        }
    }

    /// Where the first line of the cache starts in `vectors`.
    fn aligned(&self) -> usize {
        (self.vectors.as_ptr().addr() / size_of::<f64>()).wrapping_neg() % LINE
    }

    /// Moves a band's `covariances` on to the first of `rows` that is not ruled out, and returns it, or else
    /// the end.
    #[inline(always)]
    pub(super) fn pass_over<S: Simd>(
        &self,
        simd: S,
        rows: Range<usize>,
        diagonal: usize,
        covariances: &mut [S::f64s; VECTORS],
    ) -> usize {
        let (lanes, column) = (S::F64_LANES, rows.start + diagonal - self.corner.1);
        let own = &self.rows[rows.start - self.corner.0..rows.end - self.corner.0];
        let vectors = S::as_simd_f64s(&self.vectors[self.aligned()..]).0.as_chunks::<3>().0;
        let bands = vectors[column..].windows((VECTORS - 1) * lanes + 1);
        let all = own.iter().zip(&self.band_bars[column..]).zip(bands);
        for (passed, ((&[f, g, row_bar, norm], &band_bar), band)) in all.enumerate() {
            let (f, g) = (simd.splat_f64s(f), simd.splat_f64s(g));
            let bar = simd.splat_f64s(lesser(row_bar, band_bar) * norm);
            // A shortfall is negative where a pair passes the bar, and the signs are gathered by their bit. A
            // NaN of either sign is safe, as its pair is never matched.
            let mut signs = simd.splat_f64s(0.0);
            for (v, covariance) in covariances.iter_mut().enumerate() {
                let [fs, gs, weights] = band[v * lanes];
                *covariance = simd.mul_add_e_f64s(f, gs, simd.mul_add_e_f64s(g, fs, *covariance));
                signs = simd.or_f64s(signs, simd.negate_mul_add_e_f64s(*covariance, weights, bar));
            }
            if cast_slice::<_, i64>(&[signs]).iter().fold(false, |any, &bits| any | (bits < 0)) {
                return rows.start + passed;
            }
        }
        rows.end
    }
}

/// A window that is never matched has no best, and must not lower the bar of its band.
#[inline(always)]
fn bar(weight: f64, gain: f64) -> f64 {
    if weight.is_nan() { f64::INFINITY } else { gain - SLACK }
}

#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}
