//! The dot products of a few vectors with many, in single precision.

use aligned_vec::{AVec, avec};
use pulp::Simd;

/// The vectors that are multiplied by a [`Strip`] at once. With their sums they fill the registers.
pub(super) const FEW: usize = 6;
/// The vectors of a panel: four of the widest registers there are.
const PANEL: usize = 64;

/// Many vectors, stored in panels so that the same coordinate of neighbouring ones lies together.
pub(super) struct Strip {
    dimensions: usize,
    values: AVec<f32>,
}

impl Strip {
    /// Room for `len` vectors, which is a multiple of 64.
    pub(super) fn new(len: usize, dimensions: usize) -> Self {
        Self { dimensions, values: avec![0.0; len * dimensions] }
    }

    pub(super) fn set(&mut self, place: usize, vector: impl Iterator<Item = f32>) {
        let panel =
            self.values.iter_mut().skip(place / PANEL * PANEL * self.dimensions + place % PANEL);
        panel.step_by(PANEL).zip(vector).for_each(|(to, value)| *to = value);
    }

    /// Puts in `products[a][b]` the dot product of vector `b` with vector `a` of the `few`, which are given
    /// a coordinate at a time.
    #[inline(always)]
    pub(super) fn multiply<S: Simd, const LEN: usize>(
        &self,
        simd: S,
        few: &[[f32; FEW]],
        products: &mut [[f32; LEN]; FEW],
    ) {
        if S::REGISTER_COUNT >= 32 {
            self.in_tiles::<S, LEN, 4>(simd, few, products);
        } else {
            self.in_tiles::<S, LEN, 2>(simd, few, products);
        }
    }

    #[inline(always)]
    fn in_tiles<S: Simd, const LEN: usize, const VECTORS: usize>(
        &self,
        simd: S,
        few: &[[f32; FEW]],
        products: &mut [[f32; LEN]; FEW],
    ) {
        let (width, size) = (VECTORS * S::F32_LANES, PANEL * self.dimensions);
        for first in (0..LEN).step_by(width) {
            let panel = self.values[first / PANEL * size..][..size].as_chunks::<PANEL>().0;
            let mut sums = [[simd.splat_f32s(0.0); VECTORS]; FEW];
            for (many, few) in panel.iter().zip(few) {
                let many = &S::as_simd_f32s(&many[first % PANEL..][..width]).0[..VECTORS];
                for a in 0..FEW {
                    let own = simd.splat_f32s(few[a]);
                    for b in 0..VECTORS {
                        sums[a][b] = simd.mul_add_e_f32s(own, many[b], sums[a][b]);
                    }
                }
            }
            for (products, sums) in products.iter_mut().zip(sums) {
                S::as_mut_simd_f32s(&mut products[first..][..width]).0.copy_from_slice(&sums);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use pulp::{Arch, WithSimd};

    use super::*;

    struct Check(usize);

    impl WithSimd for Check {
        type Output = ();

        fn with_simd<S: Simd>(self, simd: S) {
            // Whole numbers, so that every order of summing is exact.
            let vector =
                |own: usize| (0..self.0).map(move |axis| ((own * own + 7 * axis) % 23) as f32);
            let mut strip = Strip::new(128, self.0);
            (0..128).for_each(|own| strip.set(own, vector(own)));
            let coordinate = |axis| std::array::from_fn(|a| vector(200 + a).nth(axis).unwrap());
            let few: Vec<_> = (0..self.0).map(coordinate).collect();
            let mut products = [[f32::NAN; 128]; FEW];
            strip.multiply(simd, &few, &mut products);
            let dot = |a: usize, b| vector(200 + a).zip(vector(b)).map(|(x, y)| x * y).sum::<f32>();
            assert_eq!(products, std::array::from_fn(|a| std::array::from_fn(|b| dot(a, b))));
        }
    }

    #[test]
    fn every_path_gives_the_plain_products() {
        let paths = [
            Some(Arch::Scalar),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Arch::V3),
            Some(Arch::new()),
        ];
        for arch in paths.into_iter().flatten() {
            [0, 1, 19].into_iter().for_each(|dimensions| arch.dispatch(Check(dimensions)));
        }
    }
}
