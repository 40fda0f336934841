//! How far each channel is from what the other channels imply. A pump whose flow falls while its
//! pressure holds is at fault, though both stay inside their usual ranges.

mod regression;
mod sample;
mod selection;

use anomalon_core::ObservedRow;
use serde::{Deserialize, Serialize};

use self::regression::Regression;
use self::sample::RowSample;
use super::moving_mean::MovingMean;
use crate::score::UsualSize;

/// The statistic is the mean size of the residuals of this many rows.
const ROWS: usize = 16;
/// The relations are first fitted after this many rows. They are fitted again whenever the rows have
/// grown by half, and at least once in the second number.
const FITS: (u64, u64) = (200, 512);
/// A relation is broken while that mean is above this. Its rows are then not learned, unless it has
/// been so for this many.
const BROKEN: f64 = 2.5;
const LONGEST_BREAK: u32 = 1024;
/// A channel is astray by itself when it is this many times further than usual from its baseline.
const ASTRAY: f64 = 4.0;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Relation {
    channels: Vec<Channel>,
    sample: RowSample,
    /// The rows so far, and how many call for the next fit.
    rows: u64,
    fit_at: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Channel {
    regression: Option<Regression>,
    residuals: MovingMean,
    /// How many rows its relation has been broken for.
    broken: u32,
    /// Its distances from its baseline.
    distances: UsualSize,
}

impl Channel {
    fn new() -> Self {
        Self {
            regression: None,
            residuals: MovingMean::new(ROWS),
            broken: 0,
            distances: UsualSize::default(),
        }
    }

    /// Takes the next residual, and gives the statistic if one is due.
    fn measure(&mut self, residual: f64) -> Option<f64> {
        self.broken = self.broken.saturating_add(u32::from(self.broken > 0));
        let mean = residual.is_finite().then(|| self.residuals.push(residual))??;
        self.broken = if mean > BROKEN { self.broken.max(1) } else { 0 };
        Some(mean)
    }
}

impl Relation {
    fn learn(&mut self, values: &[f64]) {
        let learned = |(channel, &value): (&Channel, &f64)| {
            if (1..LONGEST_BREAK).contains(&channel.broken) { f64::NAN } else { value }
        };
        self.sample.offer(self.channels.iter().zip(values).map(learned));
        self.rows += 1;
        if self.rows >= self.fit_at.max(FITS.0) {
            self.fit_at = self.rows + (self.rows / 2).min(FITS.1);
            let fitted = regression::fit_all(&self.sample.columns);
            for (channel, regression) in self.channels.iter_mut().zip(fitted) {
                if !(1..LONGEST_BREAK).contains(&channel.broken) {
                    (channel.regression, channel.broken) = (regression, 0);
                }
            }
        }
    }
    /// The rows that a statistic depends on.
    pub(crate) const WINDOW: usize = ROWS + 2;

    /// Takes the next row, and gives a statistic for each channel, or NaN.
    pub(crate) fn measure(&mut self, row: ObservedRow<'_>) -> Vec<f64> {
        let mut statistics = vec![f64::NAN; row.channels.len()];
        if self.channels.is_empty() {
            self.channels = vec![Channel::new(); row.channels.len()];
            self.sample = RowSample::new(row.channels.len());
        }
        let values: Vec<f64> = row.channels.iter().map(|seen| seen.value).collect();
        let distances: Vec<f64> = (self.channels.iter_mut().zip(row.channels))
            .map(|(channel, seen)| {
                let distance =
                    Some(seen.value - seen.forecast.baseline).filter(|own| own.is_finite());
                distance.and_then(|own| channel.distances.multiple(own, 0.0)).unwrap_or(0.0)
            })
            .collect();
        for (place, (channel, statistic)) in
            self.channels.iter_mut().zip(&mut statistics).enumerate()
        {
            // A fault of one channel must not be laid on the sound ones that are predicted from it.
            let is_sound = |other: usize| distances[other] < ASTRAY.max(2.0 * distances[place]);
            let regression =
                channel.regression.as_ref().filter(|own| own.predictors().all(is_sound));
            let residual = regression.map_or(f64::NAN, |own| own.residual(values[place], &values));
            *statistic = channel.measure(residual).unwrap_or(f64::NAN);
        }
        self.learn(&values);
        statistics
    }

    /// Its relations are learned afresh, and so are those of the channels that are predicted from it.
    pub(crate) fn adopt(&mut self, channel: usize) {
        let Some(column) = self.sample.columns.get_mut(channel) else { return };
        column.fill(f64::NAN);
        for (place, own) in self.channels.iter_mut().enumerate() {
            if place == channel
                || own
                    .regression
                    .iter()
                    .flat_map(Regression::predictors)
                    .any(|other| other == channel)
            {
                *own = Channel::new();
            }
        }
    }
}
