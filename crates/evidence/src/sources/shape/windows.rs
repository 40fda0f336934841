//! A channel's recent rows, and the distance from its latest window to the nearest earlier one.

use anomalon_support::robust;
use serde::{Deserialize, Serialize};

use super::nearest::nearest;
use crate::score::MEASUREMENTS;

/// The rows searched.
pub(crate) const MEMORY: usize = 2048;
/// A window is not measured if more than about one row in this many is imputed.
const IMPUTED_SHARE: usize = 4;
/// An anomalous window counts less as a neighbour: this share of its excess is added to distances
/// from it. So the same fault is found again, though less strongly each time.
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
    penalties: Vec<f32>,
    /// Grows with each imputed value, and falls with each real value.
    imputed: usize,
}

impl Windows {
    /// `length` must be at least [`MEASUREMENTS`].
    pub(super) fn new(length: usize) -> Self {
        Self {
            length,
            origin: 0.0,
            unit: 0.0,
            values: Vec::new(),
            penalties: Vec::new(),
            imputed: 0,
        }
    }

    /// The rows between measurements.
    pub(super) fn hop(&self) -> usize {
        self.length / MEASUREMENTS
    }

    /// The last `rows` values, or all there are.
    pub(super) fn last(&self, rows: usize) -> impl Iterator<Item = f64> {
        let values = &self.values[self.values.len().saturating_sub(rows)..];
        values.iter().map(|&value| self.origin + self.unit * f64::from(value))
    }

    /// Takes a finite `value`, which stands in for a missing one unless it `is_real`. Returns whether the window
    /// that ends with it is to be measured: once a hop, if it is real enough and has an earlier one beside it.
    pub(super) fn push(&mut self, value: f64, is_real: bool) -> bool {
        self.hold(value);
        let imputed =
            if is_real { self.imputed.saturating_sub(1) } else { self.imputed + IMPUTED_SHARE };
        self.imputed = imputed.min(2 * self.length);
        let start = self.values.len().checked_sub(self.length);
        let Some(start) = start.filter(|&start| start == self.penalties.len() * self.hop()) else {
            return false;
        };
        self.penalties.push(0.0);
        is_real && start >= self.length && self.imputed < self.length
    }

    /// The root mean square difference of the latest window from the nearest that does not overlap
    /// it. A window that is further than `ordinary` is strange.
    pub(super) fn search(&mut self, ordinary: f64) -> f64 {
        let (past, query) = self.values.split_at(self.values.len() - self.length);
        let penalty = |place: usize| self.penalties[(place + self.hop() / 2) / self.hop()];
        let distance = self.unit * f64::from(nearest(query, past, penalty)).sqrt();
        let square = |distance: f64| (distance / self.unit).powi(2);
        let excess = (square(distance) - square(ordinary)).max(0.0);
        self.penalties.last_mut().into_iter().for_each(|own| *own = (PASSED_ON * excess) as f32);
        distance
    }

    fn hold(&mut self, value: f64) {
        if self.values.is_empty() {
            self.origin = value;
            self.values.reserve_exact(MEMORY + 2 * self.length);
            self.penalties.reserve_exact((MEMORY + self.length) / self.hop() + 1);
        } else if self.values.len() == MEMORY + 2 * self.length {
            self.values.drain(..MEASUREMENTS * self.hop());
            self.penalties.drain(..MEASUREMENTS);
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
