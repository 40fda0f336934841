//! Everything that repeats: one layer per period, fitted in turn with the trend.

use anomalon_core::robust;

use crate::history::Stretch;
use crate::layer::Layer;
use crate::trend::Trend;

/// Short cycles are averaged over at least this many rows, but no more than so many times the
/// usual number of cycles: a period that is a little off smears a long average.
const ROWS_WANTED: f64 = 1024.0;
const MOST_EXTRA_CYCLES: f64 = 4.0;
/// The trend's blocks are whole cycles, and at least this long so that their medians are steady.
const SHORTEST_BLOCK: f64 = 32.0;
/// With no period, the trend has about this many blocks.
const PLAIN_BLOCKS: usize = 16;

#[derive(Debug, Clone, Default)]
pub(crate) struct Profile {
    layers: Vec<Layer>,
    /// The root mean square of the layers' sum.
    pub amplitude: f64,
    /// The steady change of level per row, if there is one.
    pub slope: f64,
}

impl Profile {
    /// Fits the last `cycles` cycles of each of `periods`, which are in rising order.
    pub(crate) fn fit(history: Stretch<'_>, periods: &[f64], cycles: f64) -> Self {
        let (Some(&shortest), Some(&longest)) = (periods.first(), periods.last()) else {
            let block = (history.values.len() / PLAIN_BLOCKS).max(4);
            return Self { slope: Trend::fit(history.values, block).slope(), ..Self::default() };
        };
        let rows = |period: f64| {
            let cycles = (ROWS_WANTED / period).clamp(cycles, MOST_EXTRA_CYCLES * cycles);
            (cycles.floor() * period).ceil() as usize
        };
        let block = |period: f64| ((SHORTEST_BLOCK / period).ceil() * period).round() as usize;
        let history = history.last(rows(longest));

        // Only blocks of the longest period are free of season at first. Once the season is
        // roughly known, shorter ones can follow the level more closely.
        let mut profile = Self::default();
        for block in [block(longest), block(shortest)] {
            let trend = Trend::fit(&profile.removed_from(history), block);
            let mut rest = trend.removed_from(history.values);
            profile = Self { slope: trend.slope(), ..Self::default() };
            for &period in periods {
                let layer =
                    Layer::fit(Stretch { values: &rest, ..history }.last(rows(period)), period);
                (history.first..).zip(&mut rest).for_each(|(row, value)| *value -= layer.at(row));
                profile.layers.push(layer);
            }
        }
        let squares = (0..longest as u64).map(|row| profile.at(row).powi(2));
        profile.amplitude = robust::mean(squares).unwrap_or(0.0).sqrt();
        profile
    }

    pub(crate) fn at(&self, row: u64) -> f64 {
        self.layers.iter().map(|layer| layer.at(row)).sum()
    }

    /// The profile at `row`, scaled to a root mean square of 1.
    pub(crate) fn shape(&self, row: u64) -> f64 {
        if self.amplitude > 0.0 { self.at(row) / self.amplitude } else { 0.0 }
    }

    /// How much of a fitted row's own value is in the profile at that row.
    pub(crate) fn leverage(&self) -> f64 {
        let left: f64 = self.layers.iter().map(|layer| 1.0 - layer.leverage).product();
        (1.0 - left).min(0.5)
    }

    fn removed_from(&self, stretch: Stretch<'_>) -> Vec<f64> {
        stretch.rows().map(|(row, value, _)| value - self.at(row)).collect()
    }
}
