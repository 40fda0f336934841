//! Medians and other summaries that outliers do not upset. All pass over values that are not finite, and give `None`
//! when nothing is left.

/// Turns a median absolute deviation into a Gaussian's standard deviation: 1 / Φ⁻¹(¾).
const MAD_TO_SIGMA: f64 = 1.482_602_218_505_602;

/// The value that a share `p` of `values` lie below, interpolated as R and NumPy do by default.
pub fn quantile(values: impl IntoIterator<Item = f64>, p: f64) -> Option<f64> {
    select(values.into_iter().collect(), p)
}

fn select(mut values: Vec<f64>, p: f64) -> Option<f64> {
    values.retain(|value| value.is_finite());
    let position = p.clamp(0.0, 1.0) * values.len().checked_sub(1)? as f64;
    let (_, &mut below, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    if position.fract() == 0.0 {
        return Some(below);
    }
    Some(below + position.fract() * (above.iter().copied().reduce(f64::min)? - below))
}

/// The middle value.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

/// The arithmetic mean, summed about the first value so that a large offset costs no precision.
pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut finite = values.into_iter().filter(|value| value.is_finite());
    let first = finite.next()?;
    let (sum, count) =
        finite.fold((0.0, 1.0), |(sum, count), value| (sum + (value - first), count + 1.0));
    Some(first + sum / count)
}

/// The standard deviation about `centre`, from the median absolute deviation. It is zero when
/// most values equal `centre`.
pub fn mad_sigma(values: impl IntoIterator<Item = f64>, centre: f64) -> Option<f64> {
    median(values.into_iter().map(|value| (value - centre).abs())).map(|mad| mad * MAD_TO_SIGMA)
}

/// The standard deviation about zero of consecutive residuals, upset by neither outliers nor ties.
///
/// It agrees with [`mad_sigma`] on Gaussian noise. Where most values are equal, as with small
/// counts and coarse sensors, it takes its size from the steps between them.
pub fn sigma(residuals: &[f64]) -> Option<f64> {
    /// Nine in ten steps of white Gaussian noise are within √2·Φ⁻¹(0.95) standard deviations.
    const STEP_TO_SIGMA: f64 = 1.0 / 2.326_174_307_353_347;
    let steps = residuals.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let from_steps = quantile(steps, 0.9).unwrap_or(0.0) * STEP_TO_SIGMA;
    Some(mad_sigma(residuals.iter().copied(), 0.0)?.max(from_steps))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_interpolate_and_pass_over_missing_values() {
        let values = [4.0, f64::NAN, 1.0, 3.0, f64::INFINITY, 2.0];
        assert_eq!(median(values), Some(2.5));
        assert_eq!(quantile(values, 0.25), Some(1.75));
        assert_eq!(quantile(values, 1.0), Some(4.0));
        assert_eq!(mean(values), Some(2.5));
        assert_eq!(median([f64::NAN]), None);
    }

    #[test]
    fn sigma_survives_ties_that_zero_the_mad() {
        let counts = [0.0, 0.0, 0.0, 1.0].repeat(10);
        assert_eq!(mad_sigma(counts.iter().copied(), 0.0), Some(0.0));
        assert!(sigma(&counts).unwrap() > 0.3);
    }
}
