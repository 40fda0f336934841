//! The budget of false pages, and how far a statistic is beyond it.

use std::f64::consts::LOG10_2;

use anomalon_core::Span;

use super::calibrator::{BLOCK, Calibration, ERA, UNREMARKABLE};
use super::discount::{Discount, Maturity};

/// Pages are budgeted by the week. Rows with no times count as minutes, and those more than an hour
/// apart as hours: a daily series cannot be allowed a false page in every seven rows.
const WEEK: Span = Span::from_seconds(7 * 86_400);
const STEP_WITHOUT_TIMES: Span = Span::from_seconds(60);
const LONGEST_STEP: Span = Span::from_seconds(3600);

/// However few rows a week has, nothing pages that plain noise would give: a statistic must be this many
/// times its median peak. For one Gaussian row that is five standard deviations. The second figure is
/// for a window of a block or more, whose statistic varies less, and for any event that is no page.
const LEAST_SIZE: (f64, f64) = (2.5, UNREMARKABLE.1);
/// A source that raises events does so ten times as often as it may page, but for no less than one block
/// in ten, and for any that is as rare as one in a hundred. These are powers of ten.
const EVENT_ALLOWANCE: f64 = 1.0;
const EVENT_RARITY: (f64, f64) = (1.0, 2.0);
/// How far short of a page a statistic is left when it would have had to set a record.
const NO_RECORD: f64 = -0.1;

/// What a source is told of its series.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Context {
    pub channels: usize,
    /// The time between slots, if the series has times in the calendar.
    pub step: Option<Span>,
    /// The false pages allowed in a week.
    pub budget: f64,
}

/// What one statistic may spend.
#[derive(Debug, Clone, Copy)]
pub(super) struct Budget {
    /// The rows in which it may give one false page.
    rows_per_page: f64,
    discount: Discount,
    needs_a_record: bool,
    /// The rows that each statistic speaks of, and the rarity that it is then allowed.
    rows: usize,
    allowed: f64,
}

impl Budget {
    /// For one of so many statistics, each of which is another chance of a false page and speaks of so many `rows`.
    pub(super) fn new(
        context: Context,
        statistics: usize,
        discount: Discount,
        rows: usize,
    ) -> Self {
        let step = context.step.map_or(STEP_WITHOUT_TIMES, |step| step.min(LONGEST_STEP));
        let rows_per_page = WEEK.ratio(step) * statistics as f64 / context.budget;
        // A channel's share may be less than one page in all the rows that a calibrator remembers. No
        // tail is known so far out, and only a record is sure to be that rare.
        let needs_a_record = statistics > 1 && rows_per_page > ERA as f64 && !discount.is_trusted;
        Self { rows_per_page, discount, needs_a_record, rows, allowed: 0.0 }.with_window(rows)
    }

    /// The same for statistics of so many `rows`, which are at least one.
    pub(super) fn with_window(self, rows: usize) -> Self {
        Self { rows, allowed: (self.rows_per_page / rows.max(BLOCK) as f64).log10(), ..self }
    }

    pub(super) fn window(&self) -> usize {
        self.rows
    }

    /// The powers of ten by which a statistic is beyond it, less the discount.
    pub(super) fn excess(&self, calibration: Calibration, maturity: Maturity) -> f64 {
        let Calibration { rarity, is_record, size, .. } = calibration;
        let excess = rarity - self.allowed - self.discount.at(maturity, is_record);
        let excess = if self.needs_a_record && !is_record { excess.min(NO_RECORD) } else { excess };
        let least = if self.rows < BLOCK { LEAST_SIZE.0 } else { LEAST_SIZE.1 };
        // The exponent of a number is no more than its logarithm, and nearly always shows that to be no limit.
        let exponent = ((size / least).to_bits() >> 52) as i32 - 1023;
        let is_limited =
            size < least && (size == 0.0 || f64::from(exponent - 1) * LOG10_2 < excess);
        if is_limited { excess.min((size / least).log10()) } else { excess }
    }

    /// Whether that statistic is worth an event, though it may be no page.
    pub(super) fn allows_an_event(&self, calibration: Calibration) -> bool {
        let least = (self.allowed - EVENT_ALLOWANCE).clamp(EVENT_RARITY.0, EVENT_RARITY.1);
        calibration.rarity >= least && calibration.size >= LEAST_SIZE.1
    }
}
