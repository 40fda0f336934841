//! Arithmetic on a figure for each point of a block.

use pulp::Simd;

/// The points in a block: enough vectors to hide the latency of a sum.
pub(crate) const BLOCK: usize = 32;

/// A figure for each point of a block.
pub(crate) type Lanes = [f64; BLOCK];

/// A vector operation of `S` on two [`Lanes`]. A closure would be compiled for the portable path.
macro_rules! each_pair {
    ($simd:ident.$operation:ident, $a:expr, $b:expr) => {{
        let mut out: Lanes = $a;
        let other: Lanes = $b;
        for (a, &b) in S::as_mut_simd_f64s(&mut out).0.iter_mut().zip(S::as_simd_f64s(&other).0) {
            *a = $simd.$operation(*a, b);
        }
        out
    }};
}
pub(crate) use each_pair;

/// 1 over each of `squares`, or over the least normal number, to the last bit or so. Newton's method
/// from a guess made of the bits takes a quarter of the time that the divider does.
#[inline(always)]
pub(crate) fn reciprocals<S: Simd>(simd: S, mut squares: Lanes) -> Lanes {
    /// Less a number's bits, it gives those of its reciprocal to within 5.1%.
    const GUESS: u64 = 0x7fde_6238_0000_0000;
    for square in S::as_mut_simd_f64s(&mut squares).0 {
        let x = simd.max_f64s(*square, simd.splat_f64s(f64::MIN_POSITIVE));
        let bits = simd.sub_u64s(simd.splat_u64s(GUESS), simd.transmute_u64s_f64s(x));
        let mut y = simd.transmute_f64s_u64s(bits);
        for _ in 0..4 {
            let error = simd.negate_mul_add_e_f64s(x, y, simd.splat_f64s(1.0));
            y = simd.mul_add_e_f64s(y, error, y);
        }
        *square = y;
    }
    squares
}

/// The usual exponents are whole numbers and halves, which need no `powf`.
#[inline(always)]
pub(crate) fn power(base: f64, exponent: f64) -> f64 {
    match exponent {
        1.0 => base,
        1.5 => base * base.sqrt(),
        2.0 => base * base,
        _ => base.powf(exponent),
    }
}

/// Each arm is compiled for its own exponent, and so vectorises.
#[inline(always)]
pub(crate) fn raised(bases: Lanes, exponent: f64) -> Lanes {
    #[inline(always)]
    fn each(mut bases: Lanes, exponent: f64) -> Lanes {
        for base in &mut bases {
            *base = power(*base, exponent);
        }
        bases
    }
    match exponent {
        1.0 => bases,
        1.5 => each(bases, 1.5),
        2.0 => each(bases, 2.0),
        _ => each(bases, exponent),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reciprocals_match_division_over_the_whole_range() {
        for step in -1000..700 {
            let squares: Lanes =
                std::array::from_fn(|i| (f64::from(step) + i as f64 / 32.0).exp2());
            let products = reciprocals(pulp::Scalar, squares).into_iter().zip(squares);
            assert!(products.map(|(y, x)| (x * y - 1.0).abs()).all(|error| error < 5e-16));
        }
    }
}
