//! The search itself: one triangle of the matrix of pairs, a strip at a time.
//!
//! A strip's dot products are taken in single precision. They only give a lower bound on
//! each distance, which allows for their rounding. The few pairs that it cannot rule out are then
//! measured exactly, so the result owes nothing to single precision.

use std::sync::atomic::{AtomicUsize, Ordering};

use anomalon_support::{robust, threads};
use pulp::{Simd, WithSimd};

use super::products::{FEW, Strip};
use super::{LARGEST, Nearest, squared_distance};

/// Items in a strip, which then fits in the second-level cache.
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

    /// The item at `place`, as its products are taken.
    #[inline(always)]
    fn scaled(&self, place: usize) -> impl Iterator<Item = f32> {
        self.rows[place]
            .iter()
            .zip(&self.centre)
            .map(|(value, centre)| ((value - centre) * self.scale) as f32)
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
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { items, found, top, apart } = self;
        let (len, dimensions) = (items.rows.len(), items.centre.len());
        let mut strip = Strip::new(SIDE, dimensions);
        (top..len.min(top + SIDE)).for_each(|own| strip.set(own - top, items.scaled(own)));
        let (mut few, mut products) = (vec![[0.0; FEW]; dimensions], [[0.0; SIDE]; FEW]);
        for first in (top + apart..len).step_by(FEW) {
            let later = first..len.min(first + FEW);
            for own in later.clone() {
                few.iter_mut()
                    .zip(items.scaled(own))
                    .for_each(|(to, value)| to[own - first] = value);
            }
            strip.multiply(simd, &few, &mut products);
            for (own, products) in later.zip(&products) {
                found.scan(items, own, top, &products[..SIDE.min(own + 1 - apart - top)]);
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
