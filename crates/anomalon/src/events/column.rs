//! One channel of the rows in the buffer, in 56 bytes each.

use anomalon_core::{Forecast, Noise};

use super::chunks::Chunks;
use super::runs::Runs;
use crate::forecast::Cell;
use anomalon_support::Short;

#[derive(Debug, Clone)]
pub(super) struct Column {
    small: Chunks<Small>,
    settings: Runs<Setting>,
}

/// The value and what was expected are exact, since they may be far from zero.
#[derive(Debug, Clone, Copy)]
struct Small {
    raw: f64,
    expected: f64,
    /// What was expected, less the baseline.
    dynamics: Short,
    spread: Short,
    season: Short,
    adjustment: Short,
    resolution: Short,
    skew: Short,
    /// The usual range less what was expected, or NaN.
    usual: [Short; 2],
    input: Short,
    added_score: f32,
}

/// What is mostly the same as in the row before.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Setting {
    noise: Option<Noise>,

    is_complete: bool,
}

impl Column {
    /// No rows, the next having this `index`.
    pub(super) fn starting_at(index: u64) -> Self {
        Self { small: Chunks::starting_at(index), settings: Runs::default() }
    }

    #[inline]
    pub(super) fn push(&mut self, &Cell { raw, forecast, added_score, input, noise }: &Cell) {
        let Forecast { expected, resolution, skew, is_complete, .. } = forecast;
        let spread = Short::from(forecast.spread);
        let unit = unit(spread.get());

        let setting = Setting { noise, is_complete };
        if self.settings.newest() != Some(&setting) {
            self.settings.start(self.small.held().end, setting);
        }
        let small = Small {
            raw,
            expected,
            dynamics: (expected - forecast.baseline).into(),
            spread,
            season: lesser(forecast.season, unit),
            adjustment: lesser(forecast.adjustment, unit),
            resolution: lesser(resolution, unit),
            skew: lesser(skew, unit.recip()),
            usual: beside(forecast.usual, expected),
            input: input.into(),
            added_score,
        };
        self.small.push(small);
    }

    pub(super) fn drop_oldest(&mut self) {
        self.small.drop_oldest();
        self.settings.drop_before(self.small.held().start);
    }

    /// The row with this `index`, which must be held.
    #[inline]
    pub(super) fn get(&self, index: u64) -> Cell {
        let (own, setting) = (self.small[index], self.settings.at(index));
        let mut forecast = Forecast::new(own.expected)
            .with_baseline(own.expected - own.dynamics.get())
            .with_spread(own.spread.get())
            .with_resolution(own.resolution.get());
        (forecast.season, forecast.adjustment) = (own.season.get(), own.adjustment.get());
        (forecast.skew, forecast.is_complete) = (own.skew.get(), setting.is_complete);
        forecast.usual = Some(own.usual.map(|edge| own.expected + edge.get()))
            .filter(|usual| !usual[0].is_nan());
        let Small { raw, added_score, .. } = own;
        Cell { raw, forecast, added_score, input: own.input.get(), noise: setting.noise }
    }

    /// Makes `ordinary` the value to report as expected in that row.
    pub(super) fn set_ordinary(&mut self, index: u64, ordinary: f64) {
        let cell = self.get(index);
        let own = &mut self.small[index];
        own.expected = ordinary - cell.bias();
        own.dynamics = (own.expected - cell.forecast.baseline).into();
        self.set_usual(index, cell.forecast.usual);
    }

    pub(super) fn set_usual(&mut self, index: u64, usual: Option<[f64; 2]>) {
        self.small[index].usual = beside(usual, self.small[index].expected);
    }

    /// Adds `amount` to the scores of the latest so many `rows`.
    pub(super) fn add_to_scores(&mut self, rows: usize, amount: f32) {
        self.small.change_latest(rows as u64, |own| own.added_score += amount);
    }
}

fn beside(usual: Option<[f64; 2]>, expected: f64) -> [Short; 2] {
    usual.unwrap_or([f64::NAN; 2]).map(|edge| (edge - expected).into())
}

/// That in which a snapshot has the lesser figures of a forecast with this `spread`.
pub(crate) fn unit(spread: f64) -> f64 {
    if (1e-250..1e250).contains(&spread) { spread } else { 1.0 }
}

/// One of those figures, as far as a snapshot can keep it: as an `f32` of this `unit`.
fn lesser(figure: f64, unit: f64) -> Short {
    match figure.abs() {
        size if size < 1e-30 * unit => 0.0,
        size if size > 1e30 * unit => (1e30 * unit).copysign(figure),
        _ => figure,
    }
    .into()
}
