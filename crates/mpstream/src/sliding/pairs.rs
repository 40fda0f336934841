//! The newest window set against each earlier one, a block of them at a time.
//!
//! Few blocks hold a pair that matters to either of its windows. So the pass over all of them keeps
//! only each block's least squared distance, and the others are worked out again where they are wanted.

use std::ops::Range;

use pulp::Simd;

use super::columns::Columns;
use crate::Distance;

/// The windows in a block: enough to share the cost of a minimum across lanes.
pub(super) const BLOCK: usize = 32;

/// A figure for each window of a block.
pub(super) type Block = [f64; BLOCK];

/// One field of the earlier windows, and of the newest.
#[derive(Clone, Copy)]
struct Field<'a>(&'a [f64], f64);

/// The pairs of the newest window with those at some places of the columns.
///
/// Blocks start at places that are multiples of [`BLOCK`], so a window stays in its block from one value
/// to the next. They are numbered from the first that has a pair.
pub(super) struct Pairs<'a> {
    f: Field<'a>,
    g: Field<'a>,
    bases: Field<'a>,
    scales: Field<'a>,
    firsts: Field<'a>,
    offsets: Field<'a>,
    /// The windows in the first block that have left the history.
    gone: usize,
    window: usize,
    distance: Distance,
    /// Whether they are z-normalised, and none is flat or has a missing value.
    are_shaped: bool,
}

/// [`Pairs`] whose covariances are up to date.
pub(super) struct Blocks<'a> {
    pairs: &'a Pairs<'a>,
    covariances: &'a [f64],
    /// The least squared distance in each block.
    pub minima: &'a [f64],
}

impl Blocks<'_> {
    /// The squared distances in the block `index`, which are infinite where it has no pair.
    #[inline(always)]
    pub(super) fn squares(&self, index: usize) -> Block {
        self.pairs.block(index, self.covariances)
    }
}

impl<'a> Pairs<'a> {
    /// The `columns` must hold a window.
    #[inline(always)]
    pub(super) fn new(
        columns: &'a Columns,
        places: Range<usize>,
        window: usize,
        distance: Distance,
    ) -> Self {
        let field = |all: &'a [f64]| Field(&all[places.clone()], all[all.len() - 1]);
        Self {
            f: field(&columns.f),
            g: field(&columns.g),
            bases: field(&columns.bases),
            scales: field(&columns.scales),
            firsts: field(&columns.firsts),
            offsets: field(&columns.offsets),
            gone: places.start % BLOCK,
            window,
            distance,
            are_shaped: distance == Distance::ZNormalized && columns.are_shaped(places.start),
        }
    }

    /// Moves the pairs' `covariances` on by a value, and writes each block's least squared distance.
    #[inline(always)]
    pub(super) fn advance<S: Simd>(
        &'a self,
        simd: S,
        covariances: &'a mut [f64],
        minima: &'a mut Vec<f64>,
    ) -> Blocks<'a> {
        let len = self.f.0.len();
        let covariances = &mut covariances[..len];
        minima.resize((self.gone + len).div_ceil(BLOCK), 0.0);
        let mut done = 0..0;
        if self.are_shaped && len >= BLOCK {
            // The ends are moved on at full width, overlapping their neighbours, as a loop of
            // changing length costs more in mispredictions.
            let mut ends = [[0.0; BLOCK]; 2];
            for (end, from) in ends.iter_mut().zip([0, len - BLOCK]) {
                end.copy_from_slice(&covariances[from..][..BLOCK]);
                self.update(from, end);
            }
            let (first, from) = if self.gone == 0 { (0, 0) } else { (1, BLOCK - self.gone) };
            let (rest, minima) = (&mut covariances[from..], &mut minima[first..]);
            done = first..first + self.advance_shaped(simd, from, rest, minima);
            covariances[..BLOCK].copy_from_slice(&ends[0]);
            covariances[len - BLOCK..].copy_from_slice(&ends[1]);
        } else {
            self.update(0, covariances);
        }
        let mut index = 0;
        loop {
            index = if index == done.start { done.end } else { index };
            let Some(minimum) = minima.get_mut(index) else { break };
            *minimum = least(simd, &self.block(index, covariances));
            index += 1;
        }
        Blocks { pairs: self, covariances, minima }
    }

    #[inline(always)]
    fn block(&self, index: usize, covariances: &[f64]) -> Block {
        let (len, end) = (self.f.0.len(), (index + 1) * BLOCK - self.gone);
        let mut squares = [0.0; BLOCK];
        if (BLOCK..=len).contains(&end) {
            self.write_squares(end - BLOCK, covariances, &mut squares);
            return squares;
        }
        // The nearest full width of pairs is worked out, and shifted into place.
        let from = end.min(len).saturating_sub(BLOCK);
        let mut padded = [f64::INFINITY; 3 * BLOCK];
        if len >= BLOCK {
            self.write_squares(from, covariances, &mut padded[BLOCK..2 * BLOCK]);
        } else {
            self.write_squares(0, covariances, &mut padded[BLOCK..][..len]);
        }
        squares.copy_from_slice(&padded[end - from..][..BLOCK]);
        squares
    }

    /// The squared distances from the pair `from` on. It is written plainly for the compiler to vectorise.
    #[inline(always)]
    pub(super) fn write_squares(&self, from: usize, covariances: &[f64], squares: &mut [f64]) {
        let count = squares.len();
        let part = |Field(all, own): Field<'a>| (&all[from..from + count], own);
        let ((bases, base), covariances) = (part(self.bases), &covariances[from..from + count]);
        if self.distance == Distance::Euclidean {
            let ((firsts, first), (offsets, offset)) = (part(self.firsts), part(self.offsets));
            let len = self.window as f64;
            for i in 0..count {
                let apart = (firsts[i] - first) + (offsets[i] - offset);
                squares[i] = (bases[i] + base) - 2.0 * covariances[i] + len * apart * apart;
            }
        } else {
            let (scales, scale) = part(self.scales);
            for i in 0..count {
                squares[i] = (bases[i] + base) + covariances[i] * scales[i] * (-2.0 * scale);
            }
        }
    }

    #[inline(always)]
    fn update(&self, from: usize, covariances: &mut [f64]) {
        let (Field(fs, f), Field(gs, g), end) = (self.f, self.g, from + covariances.len());
        for ((covariance, fs), gs) in covariances.iter_mut().zip(&fs[from..end]).zip(&gs[from..end])
        {
            *covariance += fs * g + gs * f;
        }
    }

    /// As [`advance`](Self::advance), for the whole blocks of shaped windows from the pair `from` on, and returns
    /// how many there are. Their bases are equal and rounding keeps order, so the greatest scaled covariance
    /// gives the least square to the last bit.
    #[inline(always)]
    fn advance_shaped<S: Simd>(
        &self,
        simd: S,
        from: usize,
        covariances: &mut [f64],
        minima: &mut [f64],
    ) -> usize {
        let (f, g) = (simd.splat_f64s(self.f.1), simd.splat_f64s(self.g.1));
        let (base, scale) = (2.0 * self.bases.1, -2.0 * self.scales.1);
        let blocks = covariances.as_chunks_mut::<BLOCK>().0;
        let count = blocks.len();
        let part = |field: Field<'a>| &field.0[from..].as_chunks::<BLOCK>().0[..count];
        let (fs, gs, scales) = (part(self.f), part(self.g), part(self.scales));
        let minima = &mut minima[..count];
        for index in 0..count {
            let covariances = S::as_mut_simd_f64s(&mut blocks[index]).0;
            let (fs, gs) = (S::as_simd_f64s(&fs[index]).0, S::as_simd_f64s(&gs[index]).0);
            let scales = S::as_simd_f64s(&scales[index]).0;
            let mut most = simd.splat_f64s(0.0);
            for v in 0..covariances.len() {
                let step = simd.add_f64s(simd.mul_f64s(fs[v], g), simd.mul_f64s(gs[v], f));
                covariances[v] = simd.add_f64s(covariances[v], step);
                let scaled = simd.mul_f64s(covariances[v], scales[v]);
                most = if v == 0 { scaled } else { simd.max_f64s(most, scaled) };
            }
            minima[index] = base + simd.reduce_max_f64s(most) * scale;
        }
        count
    }
}

#[inline(always)]
fn least<S: Simd>(simd: S, block: &Block) -> f64 {
    let vectors = S::as_simd_f64s(block).0;
    let mut least = vectors[0];
    for &vector in &vectors[1..] {
        least = simd.min_f64s(least, vector);
    }
    simd.reduce_min_f64s(least)
}
