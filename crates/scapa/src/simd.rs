//! The vectors that the kernel runs on, with the `simd` feature. Without it, `scalar.rs` takes this file's place.

pub(crate) use aligned_vec::{AVec, avec};
#[cfg(test)]
pub(crate) use pulp::Scalar;
use pulp::bytemuck::cast;
pub(crate) use pulp::{Arch, Simd, WithSimd};

/// A vector of `f64`.
pub(crate) type Vector<S> = <S as Simd>::f64s;

/// The bits of `x`, moved 11 places down. Only those that land in the upper half are right.
#[inline(always)]
pub(crate) fn shifted<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    if size_of::<S::f64s>() == size_of::<f64>() {
        cast(cast::<_, u64>(x) >> 11)
    } else {
        // pulp has no 64-bit shift.
        cast(simd.wrapping_dyn_shr_u32s(cast(x), simd.splat_u32s(11)))
    }
}
