//! The logistic function, written so that it vectorises. A call into the C library for each unit
//! of each row would take most of the training time.

/// Beyond this the result is 0 or 1 to the last bit that matters, and 2ⁿ is still a normal number.
const SATURATED: f64 = 700.0;
/// Adding this rounds to a whole number, and leaves it in the low bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
/// ln 2 in two parts, the first with so few digits that its multiples are exact.
const LN_2: [f64; 2] = [0.693_145_751_953_125, 1.428_606_820_309_417_3e-6];
/// 1/k!, up to k = 12. The next term is below 2e-16 for remainders up to half of ln 2.
const TAYLOR: [f64; 13] = {
    let mut terms = [1.0; 13];
    let mut k = 1;
    while k < 13 {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
};

/// 1 / (1 + e⁻ˣ).
#[inline(always)]
pub(crate) fn sigmoid(x: f64) -> f64 {
    let exponent = (-x).clamp(-SATURATED, SATURATED);
    let rounded = exponent * std::f64::consts::LOG2_E + ROUNDER;
    let whole = rounded - ROUNDER;
    let remainder = exponent - whole * LN_2[0] - whole * LN_2[1];
    // Estrin's scheme for the small terms, whose chain of dependent steps is a third of Horner's.
    let (t, r) = (TAYLOR, remainder);
    let (r2, r4) = (r * r, (r * r) * (r * r));
    let four = |k: usize| (t[k] + t[k + 1] * r) + (t[k + 2] + t[k + 3] * r) * r2;
    let series = 1.0 + r * (four(1) + r4 * (four(5) + r4 * four(9)));
    let power_of_two = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    1.0 / (1.0 + series * power_of_two)
}

/// Turns each of `sums` into the sigmoid of itself plus `bias`.
pub(crate) fn activate(sums: &mut [f64], bias: f64) {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        move || {
            for sum in sums {
                *sum = sigmoid(*sum + bias);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_standard_library() {
        let inputs: Vec<f64> = (-50_000..50_000).map(|i| f64::from(i) / 97.0).collect();
        let mut outputs = inputs.clone();
        activate(&mut outputs, 0.25);
        for (x, output) in inputs.iter().zip(outputs) {
            let plain = 1.0 / (1.0 + (-(x + 0.25)).exp());
            assert!((output / plain - 1.0).abs() < 1e-15, "{x}");
            assert_eq!(output, sigmoid(x + 0.25));
        }
        assert!(sigmoid(-1e300) < 1e-300 && sigmoid(1e300) == 1.0);
    }
}
