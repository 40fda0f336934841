//! A load that switches on and off, such as a compressor or a nightly job, on top of whatever else the
//! series does.

use anomalon_core::{Cadence, Forecast, Span};
use anomalon_support::robust;
use serde::{Deserialize, Serialize};

use super::sample::{CYCLES, SLIGHT};
use super::timing::Timing;
use crate::experts::role::Role;
use crate::range::{gaussian, hull, in_place_of};
use crate::statistics::{OUTLIER, follow};

/// A switch is a step of at least this many times the usual one from row to row.
const CLEAR: f64 = 10.0;
/// The size of a switch is looked for at these ranks among the steps, as larger ones may be glitches.
const RANKS: [usize; 2] = [16, 4];
/// This share of the switches must go the other way from the last, and be within half of that size.
const ORDERLY: f64 = 0.9;

/// A step over one row or a few: its first and last rows, and its size.
type Step = (usize, usize, f64);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Pulses {
    pub(super) timing: Timing,
    /// How far the shorter state lies from the other, and the standard deviation of that.
    height: f64,
    sigma: f64,
    /// The rows that those rest on.
    rows: f64,
    /// Whether the last row was between the states.
    was_between: bool,
    /// How far the row just predicted is from a pulse's height, if it is in one.
    error: Option<f64>,
}

impl Pulses {
    /// The pulses in `values`, which start at slot `first`, and those values without them. `None`
    /// unless there are such, and a profile with one of these `periods` would miss them.
    pub(super) fn fit(
        first: u64,
        values: &[f64],
        cadence: Option<Cadence>,
        periods: &[f64],
    ) -> Option<(Self, Vec<f64>)> {
        let usual = robust::median(values.windows(2).map(|pair| (pair[1] - pair[0]).abs()))?;
        let steps = steps(values, usual);
        let mut sizes: Vec<f64> = steps.iter().map(|step| step.2.abs()).collect();
        sizes.sort_unstable_by(|a, b| b.total_cmp(a));
        RANKS.iter().find_map(|&rank| {
            let size = *sizes.get(rank).filter(|&&size| size > CLEAR * usual)?;
            let mut switches: Vec<Step> =
                steps.iter().copied().filter(|own| 2.0 * own.2.abs() > size).collect();
            let (all, size) =
                (switches.len() as f64, robust::median(switches.iter().map(|own| own.2.abs()))?);
            switches.retain(|own| own.2.abs() < 1.5 * size);
            switches.dedup_by_key(|own| own.2 > 0.0);
            let ups = switches
                .windows(2)
                .filter(|pair| pair[0].2 > 0.0)
                .map(|pair| pair[1].0 - pair[0].0);
            let is_up = 2 * ups.sum::<usize>() <= switches.last()?.0 - switches[0].0;
            if (switches.len() as f64) < ORDERLY * all {
                return None;
            }
            let slots: Vec<_> =
                switches.iter().map(|own| (first + own.0 as u64, (own.2 > 0.0) == is_up)).collect();
            // A profile takes a brief pulse that dwarfs the rest for an outlier, however punctual it is. Whole days are the calendar's.
            let on_slots: u64 =
                slots.windows(2).filter(|pair| pair[0].1).map(|pair| pair[1].0 - pair[0].0).sum();
            let [lowest, highest] = [1.0 - ORDERLY, ORDERLY]
                .map(|share| robust::quantile(values.iter().copied(), share));
            let is_brief = size > 2.0 * (highest? - lowest?)
                && cadence.is_none_or(|cadence| cadence.step() < Span::DAY)
                && (on_slots as f64) < SLIGHT / 2.0 * values.len() as f64;
            let mut timing = Timing::fit(&slots, cadence, periods, 1.0, is_brief)?;
            // Brief drops that come at no fixed times are outages, however often they come.
            let is_seldom = (on_slots as f64) < SLIGHT / 2.0 * values.len() as f64;
            if !is_up && is_seldom && !timing.is_punctual() {
                return None;
            }
            timing.start_afresh(first);
            let (mut background, mut heights) = (values.to_vec(), Vec::new());
            for (place, (own, &(_, starts))) in switches.iter().zip(&slots).enumerate() {
                let end = switches.get(place + 1);
                if starts {
                    let inside = &values[own.1..end.map_or(values.len(), |end| end.0)];
                    heights.extend(inside.iter().map(|value| value - values[own.0 - 1]));
                    background[own.0..end.map_or(values.len(), |end| end.1)].fill(f64::NAN);
                } else if place == 0 {
                    background[..own.1].fill(f64::NAN);
                }
            }
            let height = robust::median(heights.iter().copied())?;
            let sigma = robust::mad_sigma(heights.iter().copied(), height)?;
            // Noise that leaves a pulse in doubt, or a state that is no plateau.
            let is_level = OUTLIER * sigma < height.abs() / 2.0;
            // Under four rows that the series' own range dwarfs may as well be a glitch that recurs.
            let [low, high] =
                [0.05, 0.95].map(|share| robust::quantile(background.iter().copied(), share));
            let is_plain =
                heights.len() >= 2 * switches.len() || height.abs() > 2.0 * (high? - low?);
            // A few pulses may be alike by chance.
            let sigma = sigma.max(height.abs() * (switches.len() as f64).recip().max(1e-3));
            let rows = heights.len().min(CYCLES) as f64;
            let pulses = Self { timing, height, sigma, rows, was_between: false, error: None };
            (is_level && is_plain).then_some((pulses, background))
        })
    }

    /// The forecast for `slot`, which has this `value`, given that of the `background`. It `learns` the
    /// timing unless it was fitted to this row.
    pub(super) fn correct(
        &mut self,
        slot: u64,
        value: f64,
        background: Forecast,
        learns: bool,
    ) -> (Forecast, Role) {
        let with_pulse = |share: f64| {
            let added = share * self.height;
            let sigma = self.sigma.max(background.spread);
            let mut forecast = gaussian(background.expected + added, sigma)
                .with_baseline(background.baseline + added);
            (forecast.season, forecast.is_complete) =
                (background.season + added, background.is_complete);
            in_place_of(&background, forecast.with_resolution(background.resolution), value)
        };
        let states = [background, with_pulse(1.0)].into_iter().zip(self.timing.allows(slot));
        let usual = hull(states.filter(|state| state.1).map(|state| state.0.usual));
        let share = (value - background.expected) / self.height;
        self.error = None;
        if share.is_nan() {
            return (background, Role::Ordinary);
        }
        let is_on = share > 0.5;
        let should_be_on = self.timing.judge(slot, is_on, learns);
        let is_between = (SLIGHT..1.0 - SLIGHT).contains(&share)
            && should_be_on == is_on
            && !self.was_between
            && self.timing.may_be_switching(slot);
        let added = if is_between { share } else { f64::from(should_be_on) };
        let mut forecast = if added == 0.0 { background } else { with_pulse(added) };
        (forecast.usual, self.was_between) = (usual, is_between);
        self.error = (is_on && !is_between).then_some((share - 1.0) * self.height);
        (forecast, if is_on || is_between { Role::Exception } else { Role::Ordinary })
    }

    pub(super) fn learn(&mut self, flagged: bool) {
        if let Some(error) = self.error.take().filter(|_| !flagged) {
            self.rows = (self.rows + 1.0).min(CYCLES as f64);
            let (sigmas, rows) = ((error / self.sigma).clamp(-OUTLIER, OUTLIER), self.rows);
            self.height += sigmas * self.sigma / rows;
            let mut variance = 1.0;
            follow(&mut variance, sigmas * sigmas, rows);
            self.sigma = (self.sigma * variance.sqrt()).max(1e-3 * self.height.abs());
        }
    }

    pub(super) fn names(&self) -> [&'static str; 2] {
        if self.height > 0.0 { ["off", "on"] } else { ["on", "off"] }
    }
}

/// The steps of `values` that are well beyond the `usual` one. Those in a row that go one way are one.
fn steps(values: &[f64], usual: f64) -> Vec<Step> {
    let mut steps: Vec<Step> = Vec::new();
    for row in 1..values.len() {
        let size = values[row] - values[row - 1];
        match steps.last_mut() {
            _ if size.is_nan() || 2.0 * size.abs() <= CLEAR * usual => {}
            // Only a fair part of a switch adds to it.
            Some(last)
                if last.1 + 1 == row && (SLIGHT..SLIGHT.recip()).contains(&(size / last.2)) =>
            {
                (last.1, last.2) = (row, last.2 + size);
            }
            _ => steps.push((row, row, size)),
        }
    }
    steps
}
