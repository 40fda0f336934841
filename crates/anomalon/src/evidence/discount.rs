//! How far a source is trusted to page.

/// The powers of ten by which a source's surprise must pass the budget to be worth a page.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Discount {
    pub usual: f64,
    pub of_a_record: f64,
    /// Whether one channel among many may page on it without setting a record.
    pub is_trusted: bool,
}

impl Discount {
    pub(crate) const NONE: Self = Self { is_trusted: true, ..Self::of(0.0) };
    pub(crate) const NEVER_PAGES: Self = Self::of(f64::INFINITY);

    /// The same `powers` for a record as for any other surprise.
    pub(crate) const fn of(powers: f64) -> Self {
        Self { usual: powers, of_a_record: powers, is_trusted: false }
    }

    pub(super) fn at(self, maturity: Maturity, is_record: bool) -> f64 {
        match maturity {
            Maturity::Provisional if self.usual > 0.0 => f64::INFINITY,
            Maturity::Running if is_record => self.of_a_record,
            _ => self.usual,
        }
    }
}

/// How far the stages have come, which says how much the discounted sources are trusted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Maturity {
    /// The warm-up is under way and the forecaster knows no cycle yet, so they do not page at all.
    Provisional,
    /// Its rows are being searched. Every early day sets records, so those earn nothing.
    Hindsight,
    #[default]
    Running,
}
