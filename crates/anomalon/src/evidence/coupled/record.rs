//! The most that a figure has been: a limit that adapts itself to any distribution.

use serde::{Deserialize, Serialize};

/// Rows count a block or two after they came, so that an anomaly's onset is not its own rival.
const BLOCK: u64 = 12;
/// Peaks this many rows apart or less are one.
const ONE_PEAK: u64 = 100;
/// The limit is this share of the way down to the second peak. What has happened once is still
/// unusual the next time.
const RUNNER_UP: f64 = 0.3;
/// A peak is forgotten after one or two eras of this many rows: three to six weeks of minutes.
const ERA: u64 = 32_768;
/// The mean is of about this many rows, of which none counts for more than so many times it.
const MEAN_ROWS: u64 = 2048;
const MOST_PULL: f64 = 8.0;
const STEADY_FROM: u64 = 64;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Peak {
    height: f64,
    row: u64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Record {
    /// The highest of this block of rows and of the last, which do not count yet.
    pending: [f64; 2],
    /// The two highest peaks of this era, and the heights of those of the last.
    peaks: [Peak; 2],
    older: [f64; 2],
    limit: f64,
    mean: f64,
}

impl Record {
    pub(super) fn limit(&self) -> f64 {
        self.limit
    }

    /// The usual size of the figure.
    pub(super) fn mean(&self) -> f64 {
        self.mean
    }

    /// Takes the figure of row number `row`.
    pub(super) fn observe(&mut self, figure: f64, row: u64) {
        let is_steady = self.mean > 0.0 && row > STEADY_FROM;
        let size = if is_steady { figure.abs().min(MOST_PULL * self.mean) } else { figure.abs() };
        self.mean += (size - self.mean) / (row + 1).min(MEAN_ROWS) as f64;
        self.pending[0] = self.pending[0].max(figure);
        if (row + 1).is_multiple_of(BLOCK) {
            self.enter(Peak { height: self.pending[1], row });
            self.pending = [0.0, self.pending[0]];
        }
        if (row + 1).is_multiple_of(ERA) {
            self.older = std::mem::take(&mut self.peaks).map(|peak| peak.height);
        }
    }

    fn enter(&mut self, peak: Peak) {
        let rival = &mut self.peaks[usize::from(peak.row - self.peaks[0].row > ONE_PEAK)];
        if peak.height > rival.height {
            *rival = peak;
            self.peaks.sort_by(|a, b| b.height.total_cmp(&a.height));
        }
        let ([first, second], [old_first, old_second]) = (self.peaks.map(|p| p.height), self.older);
        let runner_up = first.min(old_first).max(second).max(old_second);
        self.limit = (1.0 - RUNNER_UP) * first.max(old_first) + RUNNER_UP * runner_up;
    }
}
