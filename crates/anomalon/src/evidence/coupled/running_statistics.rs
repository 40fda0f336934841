//! How far a channel has lately been from normal, by three ideas of normal and over four lengths of
//! window, each set against its own record.

use anomalon_core::Observation;
use serde::{Deserialize, Serialize};

use super::noise_test::NoiseTest;
use super::recent::{Despiked, LENGTHS, LONGEST, Recent};
use super::record::Record;
use crate::forecast::Cell;

/// For each length, by how much a statistic must beat its record, as a logarithm. Chosen on NAB.
const FROM_MEDIAN: [f64; 4] = [0.0, 0.2, 0.2, 0.2];
const FROM_BASELINE: [f64; 4] = [0.3, 0.4, 0.4, 0.2];
const FROM_FORECAST: [f64; 4] = [0.3, 0.1, 0.1, 0.2];
/// A value, and the mean of the longest window, also have a record on each side. A series with
/// tall spikes may never have dipped.
const ONE_SIDE: [f64; 2] = [0.3, 0.0];
const OF_THE_FORECASTER: std::ops::Range<usize> = LENGTHS.len()..3 * LENGTHS.len();
const STATISTICS: usize = 3 * LENGTHS.len() + 2 * ONE_SIDE.len();

/// How much more it takes while the residuals measurement like plain noise. The one-sided statistics have
/// twice the records to break. Chosen on noise with heavy tails.
const IF_CALM: f64 = 0.5;
const ONE_SIDE_IF_CALM: f64 = 0.7;
/// No limit is under the statistic's mean by 1 + this / √length, which Gaussian noise hardly reaches.
const CHANCE: f64 = 4.0;
/// The first departure from a flat series has nothing to be measured by, until this many rows
/// after it. It may be a fault, or a flicker in the last decimal place.
const UNMEASURED_ROWS: u64 = 100;

/// One row of a channel, as departures from normal. None is NaN.
#[derive(Debug, Clone, Copy)]
pub(super) struct Departures {
    pub from_median: f64,
    pub from_baseline: f64,
    /// A departure smaller than this means nothing.
    pub grain: f64,
}

impl Departures {
    /// For a channel whose values have this `median`, and `reach` that far from it.
    pub(super) fn of(seen: Observation, median: f64, reach: f64) -> Self {
        /// Of the reach. A finer departure is left to SCAPA, which knows the noise.
        const FINEST: f64 = 1e-3;
        let Observation { value, forecast, .. } = seen;
        let from_baseline = value - forecast.baseline;
        Self {
            from_median: value - median,
            from_baseline: if from_baseline.is_finite() { from_baseline } else { 0.0 },
            grain: FINEST * reach + forecast.resolution,
        }
    }
}

/// How far the furthest statistic is beyond its limit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Novelty {
    /// The logarithm of its reading over its limit. From 0 it is worth waking someone.
    pub excess: f64,
    /// The rows that the statistic covers.
    pub rows: usize,
    /// From 0 to 1: how much the residuals measurement like plain noise.
    pub calm: f64,
    /// Whether the statistic reads the values themselves, and owes nothing to the forecaster.
    pub is_of_values: bool,
}

impl Novelty {
    pub(super) const NONE: Self =
        Self { excess: f64::NEG_INFINITY, rows: 1, calm: 1.0, is_of_values: false };

    pub(super) fn max(self, other: Self) -> Self {
        if other.excess > self.excess { other } else { self }
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct RunningStatistics {
    from_median: Despiked,
    from_baseline: Despiked,
    from_forecast: Recent,
    noise_test: NoiseTest,
    records: [Record; STATISTICS],
    rows: u64,
    measured_from: u64,
    calm_rows: usize,
}

impl RunningStatistics {
    /// Whether the channel has varied for long enough to have a scale.
    pub(super) fn is_measured(&self) -> bool {
        self.rows >= self.measured_from
    }

    /// For how many rows the residuals have looked like plain noise.
    pub(super) fn calm_rows(&self) -> usize {
        self.calm_rows
    }

    /// Reads every statistic at the row that has these `departures` and this `cell`.
    pub(super) fn push(&mut self, departures: Departures, cell: &Cell) -> Novelty {
        let Departures { from_median, from_baseline, grain, .. } = departures;
        let residual = if cell.input.is_nan() { 0.0 } else { cell.input };
        let calm = cell.noise.as_ref().map_or(1.0, |noise| self.noise_test.push(residual, noise));
        self.calm_rows = if calm < 1.0 { 0 } else { self.calm_rows.saturating_add(1) };
        self.from_median.push(from_median);
        self.from_baseline.push(from_baseline);
        self.from_forecast.push(residual);
        let is_first_departure = !self.is_measured() && cell.is_flat() && from_median != 0.0;
        if self.records[0].limit() == 0.0 || is_first_departure {
            self.measured_from = self.rows + UNMEASURED_ROWS;
        }

        let (mut records, mut best) = (self.records.iter_mut().enumerate(), Novelty::NONE);
        let mut read = |figure: f64, rows: usize, chance: f64, grain: f64, margin: f64| {
            let Some((statistic, record)) = records.next() else { return };
            let limit = record.limit().max(record.mean() * (1.0 + chance)).max(grain);
            // Far below its limit a statistic matters to nobody, and is spared the logarithm.
            if 4.0 * figure > limit && limit > 0.0 {
                best = best.max(Novelty {
                    excess: (figure / limit).ln() - margin,
                    rows,
                    calm,
                    is_of_values: !OF_THE_FORECASTER.contains(&statistic),
                });
            }
            record.observe(figure, self.rows);
        };
        for (sizes, grain, margins) in [
            (self.from_median.sizes(), grain, FROM_MEDIAN),
            (self.from_baseline.sizes(), grain, FROM_BASELINE),
            (
                self.from_forecast.means(|r| r * r).map(f64::sqrt),
                grain / cell.spread,
                FROM_FORECAST,
            ),
        ] {
            for ((size, rows), margin) in sizes.into_iter().zip(LENGTHS).zip(margins) {
                read(size, rows, CHANCE / (rows as f64).sqrt(), grain, margin + IF_CALM * calm);
            }
        }
        let levels = [(from_median, 1), (self.from_median.mean(), LONGEST)];
        for ((level, rows), margin) in levels.into_iter().zip(ONE_SIDE) {
            for side in [level, -level] {
                read(side, rows, CHANCE, grain, margin + ONE_SIDE_IF_CALM * calm);
            }
        }
        self.rows += 1;
        if self.is_measured() { best } else { Novelty::NONE }
    }
}
