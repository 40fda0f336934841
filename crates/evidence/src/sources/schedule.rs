//! How far a value lies outside those that earlier cycles had at about the same time. A nightly job is inside
//! them from its second night, before any forecast knows of it.

use std::collections::VecDeque;

use anomalon_core::{Observation, Span};
use anomalon_support::robust;
use serde::{Deserialize, Serialize};

use super::statistic::Statistic;

/// The most parts of a cycle: half hours of a day.
const PARTS: f64 = 48.0;
/// The cycles that are kept. What counts is what most of them did, so earlier faults excuse nothing.
const CYCLES: usize = 7;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Schedule {
    /// The cycle in slots, and whether the calendar gave it.
    period: f64,
    is_fixed: bool,
    /// The lowest and the highest value of each of the latest parts, or NaN, and the number of the last.
    ranges: VecDeque<[f64; 2]>,
    part: u64,
    /// What earlier cycles had around the start of that part, and around its end.
    usual: [Option<[f64; 2]>; 2],
    /// All that they had around it, but for the furthest cycle on each side.
    widest: Option<[f64; 2]>,
}

impl Schedule {
    /// For slots that are `step` apart. The cycle is a day, or the first of a week and a year that has a few rows.
    pub(crate) fn at(step: Option<Span>) -> Self {
        let rows = |days: f64| Some(days * Span::DAY.ratio(step?)).filter(|&rows| rows > 3.5);
        let period = [1.0, 7.0, 365.2425].into_iter().find_map(rows);
        let period = period.map(|rows| if rows < PARTS * 2.0 { rows.round() } else { rows });
        Self { period: period.unwrap_or(1440.0), is_fixed: period.is_some(), ..Self::default() }
    }

    fn parts(&self) -> usize {
        (if self.period < 2.0 * PARTS { self.period.round() } else { PARTS }) as usize
    }

    /// The median over earlier cycles of their range in this part and, unless a part is one row, in its `neighbour`.
    fn usual_with(&self, neighbour: isize) -> Option<[f64; 2]> {
        let neighbour = if self.period < 2.0 * PARTS { 0 } else { neighbour };
        let edge = |side: usize, further: fn(f64, f64) -> f64| {
            robust::median((1..=CYCLES).filter_map(|cycles| {
                let own = self.ranges.len().checked_sub(1 + cycles * self.parts())?;
                let beside = self.ranges[own.saturating_add_signed(neighbour)];
                Some(further(self.ranges[own][side], beside[side]))
            }))
        };
        Some([edge(0, f64::min)?, edge(1, f64::max)?])
    }

    /// The range of each earlier cycle within `reach` parts of this one.
    fn around(&self, reach: usize) -> impl Iterator<Item = [f64; 2]> {
        let range = move |cycles: usize| {
            let own = self.ranges.len().checked_sub(1 + cycles * self.parts())?;
            Some(
                self.ranges
                    .range(own.saturating_sub(reach)..=own + reach)
                    .fold([f64::NAN; 2], joined),
            )
        };
        (1..=CYCLES).filter_map(range).filter(|own| !own[0].is_nan())
    }

    /// In the first cycle it is the range so far.
    fn widest(&self) -> Option<[f64; 2]> {
        let each: Vec<[f64; 2]> = self.around(usize::from(self.parts() >= 24)).collect();
        let edge = |side: usize| {
            let mut edges: Vec<f64> = each.iter().map(|own| own[side]).collect();
            edges.sort_unstable_by(f64::total_cmp);
            let left_out = usize::from(edges.len() > 3);
            edges[if side == 0 { left_out } else { edges.len() - 1 - left_out }]
        };
        let widest = if each.is_empty() {
            self.ranges.iter().fold([f64::NAN; 2], joined)
        } else {
            [edge(0), edge(1)]
        };
        (!widest[0].is_nan()).then_some(widest)
    }

    /// How far `value` is beyond nearly all that this time of the cycle has had, in widths of that. The width is at least
    /// `resolution`. Hours that are always wild have a wide range, and calm ones a narrow one.
    pub(crate) fn novelty(&self, value: f64, resolution: f64) -> Option<f64> {
        Some(widths_beyond(self.widest?, value, resolution))
    }

    /// The same beside all that earlier cycles had within an eighth of a cycle, so that even one wild row in a night says
    /// that the nights are wild.
    pub(crate) fn novelty_for_the_hours(&self, value: f64, resolution: f64) -> Option<f64> {
        let range = self.around(self.parts() / 8).reduce(|all, own| joined(all, &own));
        Some(widths_beyond(range.or(self.widest)?, value, resolution))
    }
}

fn widths_beyond([low, high]: [f64; 2], value: f64, resolution: f64) -> f64 {
    let beyond = value - value.max(low).min(high);
    if beyond == 0.0 { 0.0 } else { (beyond / (high - low + resolution)).clamp(-1e4, 1e4) }
}

fn joined([low, high]: [f64; 2], other: &[f64; 2]) -> [f64; 2] {
    [low.min(other[0]), high.max(other[1])]
}

impl Statistic for Schedule {
    fn measure(&mut self, Observation { slot, value, forecast, .. }: Observation) -> Option<f64> {
        let place = (slot as f64 + 0.5) * self.parts() as f64 / self.period;
        if place as u64 > self.part || self.ranges.is_empty() {
            let most = CYCLES * self.parts() + 2;
            let passed =
                (place as u64).saturating_sub(std::mem::replace(&mut self.part, place as u64));
            for _ in 0..passed.clamp(1, most as u64) {
                if self.ranges.len() == most {
                    self.ranges.pop_front();
                }
                self.ranges.reserve_exact(most - self.ranges.len());
                self.ranges.push_back([f64::NAN; 2]);
            }
            self.usual = [-1, 1].map(|neighbour| self.usual_with(neighbour));
            self.widest = self.widest();
        }
        let [low, high] = self.ranges.back_mut().filter(|_| !value.is_nan())?;
        (*low, *high) = (low.min(value), high.max(value));
        // With no earlier cycle, nothing excuses a departure.
        let [low, high] =
            self.usual[usize::from(place.fract() >= 0.5)].unwrap_or([forecast.expected; 2]);
        Some(if value < low { value - low } else { value.max(high) - high })
    }

    fn set_periods(&mut self, periods: &[f64], _rows: u64) {
        let found =
            periods.first().filter(|&&own| own > 3.5 && (own / self.period - 1.0).abs() > 0.01);
        if let Some(&period) = found.filter(|_| !self.is_fixed) {
            *self = Self { period, ..Self::default() };
        }
    }

    fn adopt(&mut self, _rows: usize) {
        self.ranges.clear();
    }
}
