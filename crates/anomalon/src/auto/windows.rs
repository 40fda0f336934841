//! A channel's recent rows, and the distance from its latest window to the nearest earlier one.

use anomalon_core::robust;
use serde::{Deserialize, Serialize};

use super::nearest::nearest;

/// The rows searched.
const MEMORY: usize = 2048;
/// A window is measured this many times as it passes.
pub(super) const LOOKS: usize = 8;
/// A window is not measured if more than about one row in this many is a stand-in.
const STAND_IN_SHARE: usize = 4;
/// A strange window vouches for its like only in part: this share of its excess is passed on. So a
/// fault that comes back is still strange, though less each time.
const PASSED_ON: f64 = 0.9;
/// Values are held as `f32`, within this many units of an origin, so that their squares add up.
const FURTHEST: f64 = 1e15;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Windows {
    pub length: usize,
    origin: f64,
    /// Zero until the values first differ.
    unit: f64,
    values: Vec<f32>,
    /// For the windows that start in each hop of `values`, what is added to squared distances.
    handicaps: Vec<f32>,
    /// Grows with each stand-in, and falls with each real value.
    doubt: usize,
}

impl Windows {
    /// `length` must be at least [`LOOKS`].
    pub(super) fn new(length: usize) -> Self {
        Self { length, origin: 0.0, unit: 0.0, values: Vec::new(), handicaps: Vec::new(), doubt: 0 }
    }

    /// The rows between measurements.
    pub(super) fn hop(&self) -> usize {
        self.length / LOOKS
    }

    /// The last `rows` values, or all there are.
    pub(super) fn last(&self, rows: usize) -> impl Iterator<Item = f64> {
        let values = &self.values[self.values.len().saturating_sub(rows)..];
        values.iter().map(|&value| self.origin + self.unit * f64::from(value))
    }

    /// Takes a finite `value`, which stands in for a missing one unless it `is_real`. Once a hop,
    /// returns the [`distance`](Self::distance). A window that is further than `ordinary` is strange.
    pub(super) fn push(&mut self, value: f64, is_real: bool, ordinary: f64) -> Option<f64> {
        self.hold(value);
        let doubt =
            if is_real { self.doubt.saturating_sub(1) } else { self.doubt + STAND_IN_SHARE };
        self.doubt = doubt.min(2 * self.length);
        self.values
            .len()
            .checked_sub(self.length)
            .filter(|start| start.is_multiple_of(self.hop()))?;
        let distance = if is_real { self.distance() } else { None };
        let square = |distance: f64| (distance / self.unit).powi(2);
        let excess = distance.map_or(0.0, |own| (square(own) - square(ordinary)).max(0.0));
        self.handicaps.push((PASSED_ON * excess) as f32);
        distance
    }

    /// The root mean square difference of the latest window from the nearest that does not overlap
    /// it, if there is one and the latest is real enough.
    pub(super) fn distance(&self) -> Option<f64> {
        let (past, query) = self.values.split_at(self.values.len().checked_sub(self.length)?);
        let handicap = |place: usize| self.handicaps[(place + self.hop() / 2) / self.hop()];
        let is_measured = past.len() >= self.length && self.doubt < self.length;
        is_measured.then(|| self.unit * f64::from(nearest(query, past, handicap)).sqrt())
    }

    fn hold(&mut self, value: f64) {
        if self.values.is_empty() {
            self.origin = value;
            self.values.reserve_exact(MEMORY + 2 * self.length);
        } else if self.values.len() == MEMORY + 2 * self.length {
            self.values.drain(..LOOKS * self.hop());
            self.handicaps.drain(..LOOKS);
            self.recentre();
        }
        if self.unit == 0.0 {
            self.unit = (value - self.origin).abs();
        }
        let held = if self.unit > 0.0 { (value - self.origin) / self.unit } else { 0.0 };
        self.values.push(held.clamp(-FURTHEST, FURTHEST) as f32);
    }

    /// Keeps the origin near a series that moves, where `f32` is finest.
    fn recentre(&mut self) {
        let latest = self.values.iter().rev().take(self.length).map(|&value| f64::from(value));
        let shift = robust::median(latest).unwrap_or(0.0) as f32;
        self.values.iter_mut().for_each(|value| *value -= shift);
        self.origin += self.unit * f64::from(shift);
    }
}
