//! The limits that a channel keeps to, such as zero for a count and 100 for a percentage.

/// What a channel's values have shown of its limits.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Bounds {
    /// Whether it has had a negative value.
    pub is_signed: bool,
    /// Its highest value, or zero.
    pub highest: f64,
}

impl Bounds {
    pub(super) fn observe(&mut self, value: f64) {
        if value.is_finite() {
            (self.is_signed, self.highest) =
                (self.is_signed || value < 0.0, self.highest.max(value));
        }
    }

    /// `figure` within the limits, in a row where this much is `expected`. A series that has never been
    /// negative is not expected to be. Nor is one expected to pass 1 or 100, if it has reached that
    /// exactly and gone no further, and is mostly above the half.
    pub(super) fn keep(self, figure: f64, expected: f64) -> f64 {
        let is_a_share = [1.0, 100.0].contains(&self.highest) && expected > self.highest / 2.0;
        match figure {
            ..0.0 if !self.is_signed => 0.0,
            _ if is_a_share => figure.min(self.highest),
            _ => figure,
        }
    }
}
