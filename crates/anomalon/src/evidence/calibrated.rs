//! A source of evidence joined to a calibrator for each channel, so that it gives surprises.

use std::sync::Arc;

use anomalon_core::{EvidenceSource, ObservedRow, StageError};
use anomalon_support::state::{decode, encode};

use super::budget::{Budget, Context};
use super::calibrator::{BLOCK, Calibration, Calibrator};
use super::discount::{Discount, Maturity};
use super::pool::{Pool, Pooling};
use super::ranking::Ranking;
use super::surprise::{Basis, Evidence, Share, Surprise};
use crate::diagnosis::Measurement;

/// Raise it with any change to the fields of [`Calibrator`], [`Ranking`] or [`Pool`], or of a type that
/// they hold.
const CALIBRATOR_VERSION: u32 = 2;
/// What an added source counts for in a score: little, since its scatter is not known.
const ADDED_WEIGHT: f64 = 0.1;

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
    /// If it has this, it judges a series' channels together, and does not run on a single one.
    pub pooling: Option<Pooling>,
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
            pooling: None,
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
        let (is_pooled, has_several) = (self.pooling.is_some(), context.channels > 1);
        let channels = if is_pooled && !has_several { 0 } else { context.channels };
        // The pooled sources make the scores of several channels, as theirs alone can be compared.
        let is_scored = is_pooled || !has_several || matches!(self.basis, Basis::Source(_));
        let source = (self.copy)();
        let rows = if channels == 0 { 1 } else { source.window().max(1) };
        Calibrated {
            source,
            calibrators: vec![Calibrator::default(); channels],
            statistics: vec![f64::NAN; channels],
            rankings: vec![Ranking::default(); if is_pooled { 0 } else { channels }],
            pool: self
                .pooling
                .filter(|_| has_several)
                .map(|own| (own, Box::new(Pool::new(channels)))),
            budget: Budget::new(context, if is_pooled { 1 } else { channels }, self.discount, rows),
            basis: self.basis.clone(),
            weight: if is_scored { self.weight } else { 0.0 },
            is_of_the_remainder: self.is_of_the_remainder,
            are_complete: vec![false; channels],
            surprises: Vec::with_capacity(channels.min(1)),
            shares: Vec::new(),
        }
    }

    pub(crate) fn restore(&self, context: Context, state: &[u8]) -> Result<Calibrated, StageError> {
        let (version, learned, own): (u32, Vec<u8>, Vec<u8>) = decode(state)?;
        if version != CALIBRATOR_VERSION {
            return Err("its calibration is from another release".into());
        }
        let mut restored = self.start(context);
        let pool: Option<Box<Pool>>;
        (restored.calibrators, restored.rankings, restored.are_complete, pool) = decode(&learned)?;
        restored.pool = self.pooling.zip(pool);
        restored.source.restore(&own)?;
        restored.follow_the_window();
        Ok(restored)
    }
}

/// A source running on one series.
pub(crate) struct Calibrated {
    source: Box<dyn EvidenceSource>,
    calibrators: Vec<Calibrator>,
    statistics: Vec<f64>,
    rankings: Vec<Ranking>,
    pool: Option<(Pooling, Box<Pool>)>,
    budget: Budget,
    pub basis: Basis,
    weight: f64,
    is_of_the_remainder: bool,
    /// For each channel, whether its last forecast was complete.
    are_complete: Vec<bool>,
    /// What it has made of the newest row.
    pub surprises: Vec<Surprise>,
    pub shares: Vec<Share>,
}

impl Calibrated {
    /// Takes the next row, whose channels may be `flagged` by the segmenter. Unless `all_are_wanted`, it may give
    /// no surprise for a statistic that is [unremarkable](super::UNREMARKABLE).
    #[inline]
    pub(crate) fn observe(
        &mut self,
        row: ObservedRow<'_>,
        flagged: &[bool],
        maturity: Maturity,
        all_are_wanted: bool,
    ) {
        if self.calibrators.is_empty() {
            return;
        }
        self.surprises.clear();
        self.shares.clear();
        if self.is_of_the_remainder {
            self.follow_the_forecast(row);
        }
        self.statistics.fill(f64::NAN);
        self.source.measure(row, &mut self.statistics);
        let rows = self.window();
        let budget = self.budget;
        let surprise = |channel: usize, calibration: Calibration| {
            let (Calibration { rarity, is_record, .. }, excess) =
                (calibration, budget.excess(calibration, maturity));
            Surprise {
                channel,
                rows,
                rarity,
                excess,
                is_record,
                is_pooled: false,
                is_an_event: false,
            }
        };
        self.pool.iter_mut().for_each(|(_, pool)| pool.multiples.clear());
        for channel in (0..self.statistics.len()).filter(|&own| !row.channels[own].value.is_nan()) {
            let statistic =
                Some(self.statistics[channel].clamp(0.0, f64::MAX)).filter(|own| !own.is_nan());
            let resolution = self.source.resolution(channel).max(0.0);
            let share = self.share(channel, statistic, resolution, rows);
            self.shares.extend(share);
            let calibration = self.calibrators[channel].observe(
                statistic,
                resolution,
                flagged[channel],
                rows,
                all_are_wanted,
            );
            match (calibration, &mut self.pool) {
                (Some(own), Some((_, pool))) => pool.multiples.push((channel, own.multiple)),
                (Some(own), None) => self.surprises.push(surprise(channel, own)),
                (None, _) => {}
            }
        }
        if let Some((pooling, pool)) = &mut self.pool
            && let Some((own, (channel, _))) =
                pool.observe(pooling.order, rows).zip(pool.furthest())
        {
            let is_an_event = pooling.raises_events && budget.allows_an_event(own);
            self.surprises.push(Surprise {
                is_pooled: true,
                is_an_event,
                ..surprise(channel, own)
            });
        }
    }

    /// Starts afresh on each channel whose forecast has become complete, or has ceased to be. Its statistic
    /// is then of something else, and all that was learned of it is void.
    fn follow_the_forecast(&mut self, row: ObservedRow<'_>) {
        for (channel, seen) in row.channels.iter().enumerate() {
            let is_complete = seen.forecast.is_complete;
            if std::mem::replace(&mut self.are_complete[channel], is_complete) != is_complete {
                self.source.adopt(channel, 0);
                self.calibrators[channel] = Calibrator::default();
                match &mut self.pool {
                    Some((_, pool)) => pool.forget(channel),
                    None => self.rankings[channel] = Ranking::default(),
                }
            }
        }
    }

    fn share(
        &mut self,
        channel: usize,
        statistic: Option<f64>,
        resolution: f64,
        rows: usize,
    ) -> Option<Share> {
        let share = match &mut self.pool {
            _ if self.weight == 0.0 => return None,
            Some((_, pool)) => pool.share(channel, statistic?, resolution, rows)?,
            None => Share {
                channel,
                rows,
                amount: self.rankings[channel].share(statistic, resolution, rows)?,
            },
        };
        Some(Share { amount: self.weight * share.amount, ..share })
    }

    /// Its newest statistic, which may have been a `surprise`. `None` if it does not run on this series.
    pub(crate) fn measurement(&self, surprise: Option<Surprise>) -> Option<Measurement> {
        let (channel, window) = (surprise.map_or(0, |own| own.channel), self.window());
        let ten_to = |power: f64| 10_f64.powf(power).min(f64::MAX);
        Some(Measurement {
            source: self.source.name().to_owned(),
            channel,
            window,
            age: 0,
            statistic: Some(*self.statistics.get(channel)?).filter(|own| !own.is_nan()),
            once_in: surprise.map(|own| ten_to(own.rarity + (window.max(BLOCK) as f64).log10())),
            margin: surprise.map_or(0.0, |own| ten_to(own.excess)),
            needs_corroboration: false,
            is_record: surprise.is_some_and(|own| own.is_record),
        })
    }

    /// The channels that have a part in its newest surprise, if that is pooled.
    pub(crate) fn pooled_channels(&self) -> Option<Vec<usize>> {
        self.pool.as_ref().map(|(_, pool)| pool.channels())
    }

    pub(crate) fn window(&self) -> usize {
        self.budget.window()
    }

    fn follow_the_window(&mut self) {
        if !self.calibrators.is_empty() {
            self.budget = self.budget.with_window(self.source.window().max(1));
        }
    }

    pub(crate) fn set_periods(&mut self, periods: &[f64], rows: u64) {
        let window = self.window();
        self.source.set_periods(periods, rows);
        self.follow_the_window();
        // Another window gives another statistic.
        if self.window() != window {
            self.calibrators.fill(Calibrator::default());
            self.rankings.fill(Ranking::default());
        }
    }

    /// Takes the last `rows` rows of `channel` as its new normal, with a `growth` in its noise that may be known.
    pub(crate) fn adopt(&mut self, channel: usize, rows: usize, growth: Option<f64>) {
        self.source.adopt(channel, rows);
        // A longer window still has the change in it.
        let growth = growth.filter(|_| self.window() == 1);
        self.calibrators.get_mut(channel).into_iter().for_each(|own| own.start_afresh(growth));
    }

    pub(crate) fn save(&self) -> Result<Vec<u8>, StageError> {
        let pool = self.pool.as_ref().map(|own| &own.1);
        let learned = encode(&(&self.calibrators, &self.rankings, &self.are_complete, pool))?;
        encode(&(CALIBRATOR_VERSION, learned, self.source.save()?))
    }
}
