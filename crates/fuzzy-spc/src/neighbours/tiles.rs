//! The search itself: one triangle of the matrix of pairs, a tile at a time.
//!
//! A tile's dot products are a matrix product in single precision. They only give a lower bound on
//! each distance, which allows for their rounding. The few pairs that it cannot rule out are then
//! measured exactly, so the result owes nothing to single precision.

use std::sync::atomic::{AtomicUsize, Ordering};

use anomalon_core::robust;
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use rayon::prelude::*;

use super::{LARGEST, Nearest, squared_distance};

/// Items along each side of a tile, whose products then fit in the second-level cache.
const SIDE: usize = 384;
/// The centre is read from this many items.
const SAMPLE: usize = 101;
/// Bounds are looked through in blocks, most of which hold no candidate.
const BLOCK: usize = 32;
/// Taken off each bound for whatever is too small for single precision to hold.
const UNDERFLOW: f32 = 1e-30;

struct Items<'a> {
    rows: &'a [&'a [f64]],
    /// Items are taken about this centre, and multiplied by `scale` to lie within ±1.
    centre: Vec<f64>,
    scale: f64,
    /// Each item's scaled squared norm, less an allowance for rounding. NaN if it has a missing
    /// value, which then fails every comparison.
    norms: Vec<f32>,
}

impl<'a> Items<'a> {
    fn new(rows: &'a [&'a [f64]]) -> Self {
        let is_whole = |row: &[f64]| row.iter().all(|value| value.abs() <= LARGEST);
        let whole = || rows.iter().filter(|row| is_whole(row));
        let sample: Vec<_> = whole().step_by(rows.len().div_ceil(SAMPLE)).collect();
        let middle =
            |axis: usize| robust::median(sample.iter().map(|row| row[axis])).unwrap_or(0.0);
        let centre: Vec<f64> = (0..rows[0].len()).map(middle).collect();
        let furthest = whole()
            .flat_map(|row| row.iter().zip(&centre))
            .fold(0.0, |far, (x, c)| (x - c).abs().max(far));
        let scale = 1.0 / f64::max(furthest, 1.0 / LARGEST);
        let kept = 1.0 - 2.0 * (centre.len() + 8) as f64 * f64::from(f32::EPSILON);
        let norm = |row: &&[f64]| {
            if is_whole(row) {
                (kept * scale * scale * squared_distance(row, &centre)) as f32 - UNDERFLOW
            } else {
                f32::NAN
            }
        };
        Self { rows, norms: rows.iter().map(norm).collect(), centre, scale }
    }

    /// The items from `first`, one to a column.
    fn pack(&self, first: usize, into: &mut Mat<f32>) {
        for (column, row) in self.rows[first..].iter().take(SIDE).enumerate() {
            let packed = into.col_as_slice_mut(column).iter_mut().zip(*row).zip(&self.centre);
            packed.for_each(|((to, value), centre)| *to = ((value - centre) * self.scale) as f32);
        }
    }
}

/// One thread's findings.
struct Found {
    nearest: Vec<Nearest>,
    /// Each item's bar in the units of the bounds, rounded up.
    bars: Vec<f32>,
}

impl Found {
    /// Offers `own` and the items from `first` to each other, given their dot `products` with it.
    #[inline(always)]
    fn scan(&mut self, items: &Items<'_>, own: usize, first: usize, products: &[f32]) {
        let norm = items.norms[own];
        for (from, products) in (first..).step_by(BLOCK).zip(products.chunks(BLOCK)) {
            let (norms, bar) = (&items.norms[from..from + products.len()], self.bars[own]);
            let bounds = || {
                products.iter().zip(norms).map(|(product, other)| (norm + other) - 2.0 * product)
            };
            if !bounds()
                .zip(&self.bars[from..])
                .fold(false, |any, (bound, &other)| any | (bound <= bar) | (bound <= other))
            {
                continue;
            }
            for (other, bound) in (from..).zip(bounds()) {
                if bound <= self.bars[own] || bound <= self.bars[other] {
                    let square = squared_distance(items.rows[own], items.rows[other]);
                    for (to, index) in [(own, other), (other, own)] {
                        self.nearest[to].offer(square, index);
                        self.bars[to] =
                            ((self.nearest[to].bar() * items.scale * items.scale) as f32).next_up();
                    }
                }
            }
        }
    }
}

/// The nearest `k` for each of `rows`, among those whose positions are at least `apart` from it.
pub(super) fn search(rows: &[&[f64]], k: usize, apart: usize) -> Vec<Nearest> {
    let items = Items::new(rows);
    let (len, next) = (rows.len(), AtomicUsize::new(0));
    let work = |_| {
        let mut found =
            Found { nearest: vec![Nearest::new(k); len], bars: vec![f32::INFINITY; len] };
        let (mut left, mut right) =
            (Mat::zeros(rows[0].len(), SIDE), Mat::zeros(rows[0].len(), SIDE));
        let mut products = Mat::zeros(SIDE, SIDE);
        let strips = std::iter::repeat_with(|| next.fetch_add(SIDE, Ordering::Relaxed));
        for top in strips.take_while(|&top| top < len) {
            items.pack(top, &mut right);
            for first in (top..len).step_by(SIDE) {
                items.pack(first, &mut left);
                matmul(&mut products, Accum::Replace, left.transpose(), &right, 1.0, Par::Seq);
                let end = len.min(first + SIDE);
                pulp::Arch::new().dispatch(
                    #[inline(always)]
                    || {
                        for own in top..len.min(top + SIDE) {
                            let from = first.max(own + apart).min(end);
                            found.scan(
                                &items,
                                own,
                                from,
                                &products.col_as_slice(own - top)[from - first..end - first],
                            );
                        }
                    },
                );
            }
        }
        found.nearest
    };
    let merge =
        |a: Vec<Nearest>, b: Vec<Nearest>| a.into_iter().zip(b).map(|(a, b)| a.merged(b)).collect();
    let workers = rayon::current_num_threads().min(len.div_ceil(SIDE));
    (0..workers).into_par_iter().map(work).reduce_with(merge).unwrap_or_default()
}
