//! The search itself: one triangle of the matrix of pairs, a strip at a time.
//!
//! A strip's dot products are taken in single precision. They only give a lower bound on
//! each distance, which allows for their rounding. The few pairs that it cannot rule out are then
//! measured exactly, so the result owes nothing to single precision.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use anomalon_support::{robust, threads};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use pulp::{Simd, WithSimd};

use super::nearest::{LARGEST, Nearest, squared_distance};

/// Items in a strip, which then fits in the second-level cache.
const SIDE: usize = 384;
/// The later items that are multiplied by a strip at once.
const LATER: usize = 96;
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

    /// Fills the first columns of `out` with the items at `places`, as their products are taken.
    #[inline(always)]
    fn scale_into(&self, places: Range<usize>, out: &mut Mat<f32>) {
        for (column, row) in self.rows[places].iter().enumerate() {
            let values = row.iter().zip(&self.centre);
            for (to, (value, centre)) in out.col_as_slice_mut(column).iter_mut().zip(values) {
                *to = ((value - centre) * self.scale) as f32;
            }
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

/// Sets the strip of items from `top` against all the later ones that are at least `apart` from them.
struct Sweep<'a> {
    items: &'a Items<'a>,
    found: &'a mut Found,
    top: usize,
    apart: usize,
}

impl WithSimd for Sweep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { items, found, top, apart } = self;
        let (len, dimensions) = (items.rows.len(), items.centre.len());
        let side = SIDE.min(len - top);
        let mut strip = Mat::zeros(dimensions, side);
        items.scale_into(top..top + side, &mut strip);
        // A product is quickest when the same coordinate of neighbouring items lies together.
        let strip = strip.transpose().to_owned();
        let (mut later, mut products) = (Mat::zeros(dimensions, LATER), Mat::zeros(side, LATER));
        for first in (top + apart..len).step_by(LATER) {
            let places = first..len.min(first + LATER);
            items.scale_into(places.clone(), &mut later);
            matmul(&mut products, Accum::Replace, &strip, &later, 1.0, Par::Seq);
            for place in places {
                let allowed = side.min(place + 1 - apart - top);
                found.scan(items, place, top, &products.col_as_slice(place - first)[..allowed]);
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
        let strips = std::iter::repeat_with(|| next.fetch_add(SIDE, Ordering::Relaxed));
        for top in strips.take_while(|&top| top < len) {
            pulp::Arch::new().dispatch(Sweep { items: &items, found: &mut found, top, apart });
        }
        found.nearest
    };
    let merge =
        |a: Vec<Nearest>, b: Vec<Nearest>| a.into_iter().zip(b).map(|(a, b)| a.merged(b)).collect();
    let workers = threads::count().min(len.div_ceil(SIDE));
    threads::map(0..workers, work).reduce(merge).unwrap_or_default()
}
