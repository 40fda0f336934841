//! Everything that repeats: one layer per period, fitted in turn with the trend.

use anomalon_support::robust;

use crate::fourier::Fourier;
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
/// A cycle's own height is only measured when its upper and lower halves lie this many standard
/// deviations apart, and only believed within this factor of the usual.
const CLEAR_SIGMAS: f64 = 4.0;
const HEIGHT_RANGE: f64 = 3.0;

#[derive(Debug, Clone, Default)]
pub(crate) struct Profile {
    pub layers: Vec<Layer>,
    /// The root mean square of the layers' sum.
    pub amplitude: f64,
    /// The steady change of level per row, if there is one.
    pub slope: f64,
    /// How many values it was fitted to.
    pub support: usize,
}

impl Profile {
    /// Fits the last `cycles` cycles of each of `periods`, which are in rising order.
    pub(crate) fn fit(history: Stretch<'_>, periods: &[f64], cycles: f64) -> Self {
        let (Some(&shortest), Some(&longest)) = (periods.first(), periods.last()) else {
            let block = (history.values.len() / PLAIN_BLOCKS).max(4);
            return Self { slope: Trend::fit(history.values, block).slope(), ..Self::default() };
        };
        let rows = |period: f64| rows_averaged(period, cycles);
        let block = |period: f64| ((SHORTEST_BLOCK / period).ceil() * period).round() as usize;
        let history = history.last_present(rows(longest));
        let mut plans: Vec<Fourier> =
            periods.iter().map(|p| Fourier::new(p.ceil() as usize)).collect();
        let mut fit_layers = |mut rest: Vec<f64>| {
            let layer = |(&period, fourier): (&f64, &mut Fourier)| {
                let layer = Layer::fit(
                    Stretch { values: &rest, ..history }.last_present(rows(period)),
                    period,
                    fourier,
                );
                (history.first..).zip(&mut rest).for_each(|(row, value)| *value -= layer.at(row));
                layer
            };
            Self { layers: periods.iter().zip(&mut plans).map(layer).collect(), ..Self::default() }
        };

        // Only blocks of the longest period are free of season at first. Once the season is
        // roughly known, shorter ones can follow the level and the height more closely.
        let rough = fit_layers(
            Trend::across_cycles(history.values, block(longest)).removed_from(history.values),
        );
        let season: Vec<f64> = history.rows().map(|(row, ..)| rough.at(row)).collect();
        let heights = heights(history.values, &season, block(shortest));
        let pairs = || season.iter().zip(&heights);
        let level: Vec<f64> =
            history.values.iter().zip(pairs()).map(|(v, (s, height))| v - height * s).collect();
        let trend = Trend::fit(&level, block(shortest));
        let rest = trend
            .removed_from(&level)
            .into_iter()
            .zip(pairs())
            .map(|(rest, (s, height))| s + rest / height);

        let mut profile = fit_layers(rest.collect());
        profile.slope = trend.slope();
        profile.support = history.values.iter().filter(|value| value.is_finite()).count();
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

    /// How far the layers may be from what was fitted.
    pub(crate) fn rounding(&self) -> f64 {
        self.layers.iter().map(|layer| layer.bins.rounding()).sum()
    }

    /// How much of a fitted row's own value is in the profile at that row.
    pub(crate) fn leverage(&self) -> f64 {
        let left: f64 = self.layers.iter().map(|layer| 1.0 - layer.leverage).product();
        (1.0 - left).min(0.5)
    }
}

/// The rows that the layer of a `period` rests on, if it is to average so many `cycles`.
pub(crate) fn rows_averaged(period: f64, cycles: f64) -> usize {
    let cycles = (ROWS_WANTED / period).clamp(cycles, MOST_EXTRA_CYCLES * cycles);
    (cycles.floor() * period).ceil() as usize
}

/// For each row, how many times `season` its block of `values` is. Cycles from before and after a
/// change of scale would otherwise disagree at every phase.
fn heights(values: &[f64], season: &[f64], block: usize) -> Vec<f64> {
    let height = |(values, season): (&[f64], &[f64])| {
        let middle = robust::median(season.iter().copied())?;
        let half = |upper: bool| {
            let rows =
                values.iter().zip(season).filter(|(v, s)| v.is_finite() && (**s > middle) == upper);
            Some((
                robust::median(rows.clone().map(|(v, s)| v - s))?,
                robust::median(rows.map(|(_, s)| *s))?,
            ))
        };
        let (upper, lower) = (half(true)?, half(false)?);
        let height = 1.0 + (upper.0 - lower.0) / (upper.1 - lower.1);
        let errors = || values.iter().zip(season).map(|(value, season)| value - height * season);
        let sigma = robust::mad_sigma(errors(), robust::median(errors())?)?;
        let is_clear = upper.1 - lower.1 > CLEAR_SIGMAS * sigma && values.len() == block;
        (is_clear && (1.0 / HEIGHT_RANGE..HEIGHT_RANGE).contains(&height)).then_some(height)
    };
    let blocks = values.rchunks(block).zip(season.rchunks(block)).rev();
    blocks.flat_map(|pair| std::iter::repeat_n(height(pair).unwrap_or(1.0), pair.0.len())).collect()
}
