//! The limits that a channel keeps to, such as zero for a count and 100 for a percentage.

/// What a channel's values have shown of its limits.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Bounds {
    /// Whether it has had a negative value.
    pub is_signed: bool,
    /// Its highest value, or zero.
    pub highest: f64,
    /// Whether it has had a value that is not a whole number.
    pub has_fractions: bool,
}

impl Bounds {
    /// Those of a channel that has no limits.
    pub(crate) const NONE: Self = Self { is_signed: true, highest: f64::MAX, has_fractions: true };

    pub(super) fn observe(&mut self, value: f64) {
        if value.is_finite() {
            (self.is_signed, self.highest) =
                (self.is_signed || value < 0.0, self.highest.max(value));
            self.has_fractions = self.has_fractions || value.fract() != 0.0;
        }
    }

    /// `figure` within the limits. A series that has never been negative is not expected to be. Nor is one
    /// expected to pass 1 or 100, if it has reached that exactly and gone no further. That is no accident among
    /// fractions, but a count may do it by chance.
    pub(super) fn keep(self, figure: f64) -> f64 {
        match figure {
            ..0.0 if !self.is_signed => 0.0,
            _ if self.has_fractions && [1.0, 100.0].contains(&self.highest) => {
                figure.min(self.highest)
            }
            _ => figure,
        }
    }
}
