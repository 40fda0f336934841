//! A source of evidence joined to a calibrator for each channel, so that it gives surprises.

use std::sync::Arc;

use anomalon_core::state::{decode, encode};
use anomalon_core::{Evidence, EvidenceSource, ObservedRow, Span, StageError};

use super::calibrator::{BLOCK, Calibration, Calibrator};
use super::discount::{Discount, Maturity};
use super::ranking::Ranking;
use super::surprise::{Basis, Share, Surprise};

/// Raise it with any change to the fields of [`Calibrator`] or [`Ranking`], or of a type that they hold.
const CALIBRATOR_VERSION: u32 = 1;
/// Pages are budgeted by the week. Rows with no times count as minutes, and those more than an hour
/// apart as hours: a daily series cannot be allowed a false page in every seven rows.
const WEEK: Span = Span::from_seconds(7 * 86_400);
const STEP_WITHOUT_TIMES: Span = Span::from_seconds(60);
const LONGEST_STEP: Span = Span::from_seconds(3600);

/// However few rows a week has, nothing pages that plain noise would give: a statistic must be this many
/// times its median peak. For one Gaussian row that is five standard deviations. The second figure is
/// for a window of a block or more, whose statistic varies less.
const LEAST_SIZE: (f64, f64) = (2.5, 2.0);
/// What an added source counts for in a score: little, since its scatter is not known.
const ADDED_WEIGHT: f64 = 0.1;
/// A row as rare as one block in ten to this power is in a fault, whether or not the segmenter says so.
const FAULT_RARITY: f64 = 3.0;

/// What a source is told of its series.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Context {
    pub channels: usize,
    /// The time between slots, if the series has times in the calendar.
    pub step: Option<Span>,
    /// The false pages allowed in a week.
    pub budget: f64,
}

/// A source, and the part that it has in a method.
#[derive(Clone)]
pub(crate) struct SourceModel {
    copy: Arc<dyn Fn() -> Box<dyn EvidenceSource> + Send + Sync>,
    pub name: String,
    pub state_version: u32,
    pub basis: Basis,
    discount: Discount,
    /// What it counts for in a row's score.
    weight: f64,
    /// Whether it looks at residuals in place of values, where the forecast is complete.
    pub is_of_the_remainder: bool,
}

impl SourceModel {
    /// A user's `source`, which counts in full.
    pub(crate) fn added(source: impl EvidenceSource + Clone + Sync + 'static) -> Self {
        Self {
            name: source.name().to_owned(),
            state_version: source.state_version(),
            basis: Basis::Source(source.name().into()),
            copy: Arc::new(move || Box::new(source.clone())),
            discount: Discount::NONE,
            weight: ADDED_WEIGHT,
            is_of_the_remainder: false,
        }
    }

    /// The same as part of a built-in method.
    pub(crate) fn built_in(self, evidence: Evidence, discount: Discount, weight: f64) -> Self {
        Self { basis: Basis::BuiltIn(evidence), discount, weight, ..self }
    }

    /// The name of its section in a snapshot.
    pub(crate) fn section(&self) -> String {
        match self.basis {
            Basis::BuiltIn(_) => format!("{} evidence", self.name),
            Basis::Source(_) => format!("evidence source {}", self.name),
        }
    }

    pub(crate) fn start(&self, context: Context) -> Calibrated {
        let step = context.step.map_or(STEP_WITHOUT_TIMES, |step| step.min(LONGEST_STEP));
        Calibrated {
            source: (self.copy)(),
            calibrators: vec![Calibrator::default(); context.channels],
            statistics: vec![f64::NAN; context.channels],
            rankings: vec![Ranking::default(); context.channels],
            // Each channel is another chance of a false page.
            rows_per_page: WEEK.ratio(step) * context.channels as f64 / context.budget,
            basis: self.basis.clone(),
            discount: self.discount,
            weight: self.weight,
            is_of_the_remainder: self.is_of_the_remainder,
            are_complete: vec![false; context.channels],
        }
    }

    pub(crate) fn restore(&self, context: Context, state: &[u8]) -> Result<Calibrated, StageError> {
        let (version, learned, own): (u32, Vec<u8>, Vec<u8>) = decode(state)?;
        if version != CALIBRATOR_VERSION {
            return Err("its calibration is from another release".into());
        }
        let mut restored = self.start(context);
        (restored.calibrators, restored.rankings, restored.are_complete) = decode(&learned)?;
        restored.source.restore(&own)?;
        Ok(restored)
    }
}

/// A source running on one series.
pub(crate) struct Calibrated {
    source: Box<dyn EvidenceSource>,
    calibrators: Vec<Calibrator>,
    statistics: Vec<f64>,
    rankings: Vec<Ranking>,
    /// The rows in which the budget allows one false page.
    rows_per_page: f64,
    pub basis: Basis,
    discount: Discount,
    weight: f64,
    is_of_the_remainder: bool,
    /// For each channel, whether its last forecast was complete.
    are_complete: Vec<bool>,
}

impl Calibrated {
    /// Takes the next row, whose channels may be `flagged` by the segmenter. Gives `each` of its
    /// surprises, and adds to `shares`.
    pub(crate) fn observe(
        &mut self,
        row: ObservedRow<'_>,
        flagged: &[bool],
        maturity: Maturity,
        shares: &mut Vec<Share>,
        mut each: impl FnMut(Surprise),
    ) {
        for (channel, seen) in row.channels.iter().enumerate().filter(|_| self.is_of_the_remainder)
        {
            // The statistic is then of something else, and all that was learned of it is void.
            let is_complete = seen.forecast.is_complete;
            if std::mem::replace(&mut self.are_complete[channel], is_complete) != is_complete {
                self.source.adopt(channel, 0);
                (self.calibrators[channel], self.rankings[channel]) = Default::default();
            }
        }
        self.statistics.fill(f64::NAN);
        self.source.measure(row, &mut self.statistics);
        let rows = self.window();
        let block = rows.max(BLOCK);
        for channel in (0..self.statistics.len()).filter(|&own| !row.channels[own].value.is_nan()) {
            let statistic =
                Some(self.statistics[channel].clamp(0.0, f64::MAX)).filter(|own| !own.is_nan());
            let resolution = self.source.resolution(channel).max(0.0);
            if self.weight > 0.0
                && let Some(share) = self.rankings[channel].share(statistic, resolution, rows)
            {
                shares.push(Share { channel, rows, amount: self.weight * share });
            }
            let calibrator = &mut self.calibrators[channel];
            let calibration = statistic.and_then(|own| calibrator.calibrate(own, resolution));
            let is_fault =
                flagged[channel] || calibration.is_some_and(|own| own.rarity > FAULT_RARITY);
            calibrator.learn(statistic.map(|own| (own, is_fault)), block);
            if let Some(Calibration { rarity, is_record, size }) = calibration {
                let discount = self.discount.at(maturity, is_record);
                let excess = rarity - (self.rows_per_page / block as f64).log10() - discount;
                let least = if rows < BLOCK { LEAST_SIZE.0 } else { LEAST_SIZE.1 };
                let excess = if size < least { excess.min((size / least).log10()) } else { excess };
                each(Surprise { channel, rows, rarity, excess, is_record });
            }
        }
    }

    pub(crate) fn window(&self) -> usize {
        self.source.window().max(1)
    }

    pub(crate) fn set_periods(&mut self, periods: &[f64], rows: u64) {
        let window = self.window();
        self.source.set_periods(periods, rows);
        // Another window gives another statistic.
        if self.window() != window {
            self.calibrators.fill(Calibrator::default());
            self.rankings.fill(Ranking::default());
        }
    }

    /// Takes the last `rows` rows of `channel` as its new normal.
    pub(crate) fn adopt(&mut self, channel: usize, rows: usize) {
        self.source.adopt(channel, rows);
        self.calibrators[channel].start_afresh();
    }

    pub(crate) fn save(&self) -> Result<Vec<u8>, StageError> {
        let learned = encode(&(&self.calibrators, &self.rankings, &self.are_complete))?;
        encode(&(CALIBRATOR_VERSION, learned, self.source.save()?))
    }
}
