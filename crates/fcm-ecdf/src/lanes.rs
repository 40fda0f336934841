//! Arithmetic on a figure for each point of a block.

/// The points in a block: a whole number of tiles on every path, and few enough to stay in the first cache.
pub(crate) const BLOCK: usize = 48;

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
