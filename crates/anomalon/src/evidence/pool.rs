//! Judging the channels of a series together.
//!
//! Each channel's statistic is set against its own usual peak, so that one which often bursts counts for
//! little. Their mean is then a statistic of the whole series, with a calibrator of its own. Many channels
//! that each move a little can thus page, and more channels make no single one harder to hear.

use serde::{Deserialize, Serialize};

use super::calibrator::{BLOCK, Calibration, Calibrator};
use super::ranking::MEASUREMENTS;
use super::surprise::Share;
use super::usual_size::UsualSize;

/// A channel has a part in a surprise if it is at least this share as far out as the furthest.
const PART: f64 = 0.5;
/// A single row's statistic is spread over the scores of this many. Chosen on ASD.
const SCORED_ROWS: usize = 9;
/// No multiple counts for more, so that its fourth power is finite.
const MOST_MULTIPLE: f64 = 1e30;

/// How a source's channels are pooled.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pooling {
    /// That of the power mean. At 2 it favours breadth, and at 4 it hears two channels among hundreds.
    pub order: i32,
    /// Whether the source raises events that are not worth a page too.
    pub raises_events: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Pool {
    calibrator: Calibrator,
    sizes: Vec<UsualSize>,
    /// For the channels of the newest row that have one, the statistic over its usual peak.
    #[serde(skip)]
    pub multiples: Vec<(usize, f64)>,
}

impl Pool {
    pub(super) fn new(channels: usize) -> Self {
        Self {
            calibrator: Calibrator::default(),
            sizes: vec![UsualSize::default(); channels],
            multiples: Vec::new(),
        }
    }

    /// What the `statistic` of the latest so many `rows` of `channel` adds to their scores.
    pub(super) fn share(
        &mut self,
        channel: usize,
        statistic: f64,
        resolution: f64,
        rows: usize,
    ) -> Option<Share> {
        let multiple =
            self.sizes[channel].multiple(statistic, resolution).filter(|&own| own > 1.0)?;
        // A long window stays high for as long as any slow change lasts, and must not drown the rest.
        let excess = if rows < BLOCK {
            multiple - 1.0
        } else {
            multiple.ln() * (rows / MEASUREMENTS) as f64
        };
        let rows = if rows == 1 { SCORED_ROWS } else { rows };
        Some(Share { channel, rows, amount: excess / rows as f64 })
    }

    pub(super) fn forget(&mut self, channel: usize) {
        self.sizes[channel] = UsualSize::default();
    }

    /// What the `multiples` mean together, if they are of the latest so many `rows`.
    pub(super) fn observe(&mut self, order: i32, rows: usize) -> Option<Calibration> {
        let powers = self.multiples.iter().map(|own| own.1.min(MOST_MULTIPLE).powi(order));
        let mean =
            (powers.sum::<f64>() / self.multiples.len() as f64).powf(f64::from(order).recip());
        self.calibrator.observe(Some(mean).filter(|own| !own.is_nan()), 0.0, false, rows, true)
    }

    /// The channel that is furthest out in the newest row.
    pub(super) fn furthest(&self) -> Option<(usize, f64)> {
        self.multiples.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The channels that have a part in the newest row's surprise.
    pub(super) fn channels(&self) -> Vec<usize> {
        let least = PART * self.furthest().map_or(0.0, |own| own.1);
        self.multiples.iter().filter(|own| own.1 >= least).map(|own| own.0).collect()
    }
}
