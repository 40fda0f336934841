//! Noise and swings that grow with a seasonal series. The profile follows such growth, but the band and the
//! sources of evidence would go on expecting the series as it was.

use anomalon_core::Forecast;
use serde::{Deserialize, Serialize};

/// The sizes are averaged over this many cycles, or so many rows if that is more.
const MEMORY: (f64, f64) = (7.0, 200.0);
/// Until both have changed by this factor, that is the series' ordinary wandering.
const SLACK: f64 = 1.1;
/// A height that is this many times its mean, or as far below, has changed by a step, which is no growth.
const GRADUAL: f64 = 1.4;
/// A season must be this many times the errors for its height to say anything.
const CLEAR: f64 = 3.0;
/// A row counts for at most this many times the mean error.
const LARGEST_ERROR: f64 = 4.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Growth {
    /// The mean sizes of the season and of the errors, and the rows that those rest on.
    sizes: [f64; 2],
    rows: f64,
    /// What they were when the scale was last right, once that is known.
    reference: Option<[f64; 2]>,
    /// The mean trend, and where that stands once growth is taken out.
    trend: f64,
    deflated: f64,
    /// How many times as large the series has become.
    pub scale: f64,
}

impl Default for Growth {
    fn default() -> Self {
        Self { sizes: [0.0; 2], rows: 0.0, reference: None, trend: 0.0, deflated: 0.0, scale: 1.0 }
    }
}

impl Growth {
    /// Takes an ordinary `value` and its `forecast`, in a series whose season has this `height` and this
    /// shortest `period`.
    pub(super) fn observe(&mut self, value: f64, forecast: &Forecast, height: f64, period: f64) {
        let (error, trend) = (forecast.residual(value).abs(), forecast.baseline - forecast.season);
        if !(error + trend + height).is_finite() {
            return;
        }
        if self.rows > period
            && !(GRADUAL.recip()..GRADUAL).contains(&(height.abs() / self.sizes[0]))
        {
            return self.start_afresh();
        }
        let memory = (MEMORY.0 * period).max(MEMORY.1);
        self.rows = (self.rows + 1.0).min(memory);
        let most = if self.rows < period { f64::INFINITY } else { LARGEST_ERROR * self.sizes[1] };
        for (mean, size) in self.sizes.iter_mut().zip([height.abs(), error.min(most)]) {
            *mean += (size - *mean) / self.rows;
        }
        let rise = (trend - self.trend) / self.rows;
        self.trend += rise;
        if self.rows == memory {
            self.reference.get_or_insert(self.sizes);
        }
        let [season, noise] =
            [0, 1].map(|own| self.reference.map_or(1.0, |then| self.sizes[own] / then[own]));
        // The lesser change of the two, as far as that is beyond the slack.
        let change = (season.min(noise) / SLACK).max(1.0) * (season.max(noise) * SLACK).min(1.0);
        let is_clear = self.sizes[0] > CLEAR * self.sizes[1] * forecast.spread;
        match self.reference.as_mut().filter(|_| is_clear && change.is_normal() && change != 1.0) {
            Some(reference) => {
                (*reference, self.scale) = (reference.map(|own| own * change), self.scale * change);
            }
            None => self.deflated += rise / self.scale,
        }
    }

    /// The mean trend of late, or else the `baseline`.
    pub(super) fn trend(&self, baseline: f64) -> f64 {
        if self.rows > 0.0 { self.trend } else { baseline }
    }

    /// Measures its sizes anew, after they have changed for some other reason.
    pub(super) fn start_afresh(&mut self) {
        (self.rows, self.reference) = (0.0, None);
    }

    /// `forecast` with a spread that has grown as the series has.
    pub(super) fn widen(&self, forecast: Forecast) -> Forecast {
        forecast.with_spread(self.scale * forecast.spread)
    }

    /// `forecast`, adjusted further so that its `value` is seen as it would have been with no growth.
    pub(super) fn deflate(&self, mut forecast: Forecast, value: f64) -> Forecast {
        if self.scale != 1.0 && value.is_finite() {
            let seen = value - forecast.adjustment;
            forecast.adjustment = value - (self.deflated + (seen - self.trend) / self.scale);
        }
        forecast
    }
}
