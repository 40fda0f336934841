use std::fmt;

/// A number as people like to read it: a few significant digits, with thousands set apart.
///
/// ```
/// use anomalon_support::Rounded;
///
/// assert_eq!(Rounded::new(0.20731, 2).to_string(), "0.21");
/// assert_eq!(Rounded::new(-15137.6, 3).to_string(), "-15,100");
/// assert_eq!(Rounded::new(999.96, 3).to_string(), "1,000");
/// assert_eq!(Rounded::new(2.5e-9, 2).to_string(), "2.5e-9");
///
/// // A precision pads with zeros, so that a column lines up.
/// assert_eq!(format!("{:.3}", Rounded::new(1234.5, 6)), "1,234.500");
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Rounded {
    value: f64,
    digits: usize,
}

impl Rounded {
    /// `value` to `digits` significant digits.
    pub fn new(value: f64, digits: usize) -> Self {
        Self { value, digits: digits.clamp(1, 17) }
    }
}

impl fmt::Display for Rounded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scientific = format!("{:.*e}", self.digits - 1, self.value);
        let rounded: f64 = scientific.parse().unwrap_or(self.value);
        // Adding zero drops the sign from a negative zero.
        let rounded = rounded + 0.0;
        if rounded != 0.0 && !(1e-5..1e15).contains(&rounded.abs()) {
            return write!(f, "{rounded:e}");
        }
        let mut text =
            f.precision().map_or(rounded.to_string(), |places| format!("{rounded:.places$}"));
        let first_digit = usize::from(rounded < 0.0);
        let mut cut = text.find('.').unwrap_or(text.len());
        while cut > first_digit + 3 {
            cut -= 3;
            text.insert(cut, ',');
        }
        f.write_str(&text)
    }
}
