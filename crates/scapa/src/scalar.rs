//! Without the `simd` feature, this stands in for the parts of `pulp` and `aligned-vec` that the kernel uses.
//! Its vectors have one lane, so the same kernel runs a value at a time.

pub(crate) use std::vec as avec;

pub(crate) type AVec<T> = Vec<T>;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) enum Arch {
    #[default]
    Scalar,
}

impl Arch {
    pub(crate) fn new() -> Self {
        Self::Scalar
    }

    pub(crate) fn dispatch<W: WithSimd>(self, work: W) -> W::Output {
        work.with_simd(Scalar)
    }
}

pub(crate) trait WithSimd {
    type Output;

    fn with_simd<S: Simd>(self, simd: S) -> Self::Output;
}

impl<T, F: FnOnce() -> T> WithSimd for F {
    type Output = T;

    fn with_simd<S: Simd>(self, _: S) -> T {
        self()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Scalar;

impl Simd for Scalar {}

/// A vector of `f64`.
pub(crate) type Vector<S> = <S as HasVector>::Vector;

pub(crate) trait HasVector {
    type Vector;
}

impl<S> HasVector for S {
    type Vector = f64;
}

pub(crate) trait Simd: Copy {
    const F64_LANES: usize = 1;

    fn as_simd_f64s(values: &[f64]) -> (&[f64], ()) {
        (values, ())
    }

    fn as_mut_simd_f64s(values: &mut [f64]) -> (&mut [f64], ()) {
        (values, ())
    }

    fn splat_f64s(self, value: f64) -> f64 {
        value
    }

    fn add_f64s(self, a: f64, b: f64) -> f64 {
        a + b
    }

    fn sub_f64s(self, a: f64, b: f64) -> f64 {
        a - b
    }

    fn mul_f64s(self, a: f64, b: f64) -> f64 {
        a * b
    }

    fn mul_add_e_f64s(self, a: f64, b: f64, c: f64) -> f64 {
        a * b + c
    }

    fn min_f64s(self, a: f64, b: f64) -> f64 {
        a.min(b)
    }

    fn max_f64s(self, a: f64, b: f64) -> f64 {
        a.max(b)
    }

    fn and_f64s(self, a: f64, b: f64) -> f64 {
        f64::from_bits(a.to_bits() & b.to_bits())
    }

    fn or_f64s(self, a: f64, b: f64) -> f64 {
        f64::from_bits(a.to_bits() | b.to_bits())
    }

    fn reduce_min_f64s(self, a: f64) -> f64 {
        a
    }

    fn less_than_or_equal_f64s(self, a: f64, b: f64) -> bool {
        a <= b
    }

    fn first_true_m64s(self, mask: bool) -> usize {
        usize::from(!mask)
    }
}

/// The bits of `x`, moved 11 places down.
pub(crate) fn shifted<S: Simd>(_: S, x: f64) -> f64 {
    f64::from_bits(x.to_bits() >> 11)
}
