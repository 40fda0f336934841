//! A number in half the room.

/// The upper half of an `f64`: six significant digits. Unlike an `f32` it has the whole range, so a series may
/// be in any unit. It suits sizes and differences, and not values, which may be far from zero.
#[derive(Debug, Clone, Copy, Default)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(from = "f64", into = "f64")
)]
pub struct Short(i32);

impl Short {
    /// Those that are not negative are in the order of their keys.
    #[inline]
    pub fn key(self) -> i32 {
        self.0
    }

    /// The number.
    #[inline]
    pub fn get(self) -> f64 {
        f64::from_bits((self.0 as u64) << 32)
    }
}

impl From<f64> for Short {
    #[inline]
    fn from(value: f64) -> Self {
        // Rounding up must not make a number infinite.
        let half = if value.abs() < f64::MAX / 2.0 { 1 << 31 } else { 0 };
        Self(((value.to_bits() + half) >> 32) as i32)
    }
}

impl From<Short> for f64 {
    fn from(short: Short) -> Self {
        short.get()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_six_digits_at_any_size_and_loses_no_more_the_second_time() {
        let sizes = (-300..=308).map(|power| 1.234_567_89 * 10_f64.powi(power));
        for value in sizes.chain([0.0, f64::MAX]).flat_map(|own| [own, -own]) {
            let once = Short::from(value).get();
            assert!((once - value).abs() <= 1e-6 * value.abs(), "{value}");
            assert_eq!(Short::from(once).get(), once);
        }
        assert!(Short::from(f64::NAN).get().is_nan());
        assert_eq!(Short::from(f64::INFINITY).get(), f64::INFINITY);
    }
}
