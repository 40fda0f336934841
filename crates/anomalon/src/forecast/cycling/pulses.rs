//! A load that switches on and off, such as a compressor or a nightly job, on top of whatever else the
//! series does.

use std::ops::RangeInclusive;

use anomalon_core::{Cadence, Explanation, Forecast};
use anomalon_support::robust;
use serde::{Deserialize, Serialize};

use super::timing::Timing;
use crate::forecast::entry::in_place_of;

/// A switch is a step of at least this many times the usual one from row to row.
const CLEAR: f64 = 10.0;
/// The size of a switch is looked for at these ranks among the steps, as larger ones may be glitches.
const RANKS: [usize; 2] = [16, 4];
/// This share of the switches must go the other way from the last, and be within half of that size.
const ORDERLY: f64 = 0.9;
/// Pulses last this many rows, or else are twice as high as the range of the rest.
const SHORTEST: usize = 4;
/// A row is on its way between the states if it is further than this share of a switch from both.
const BETWEEN: f64 = 0.15;
/// The height of the pulses and its scatter are averaged over this many of their rows.
const HEIGHT_ROWS: f64 = 100.0;
/// A row moves those by no more than one this many standard deviations out.
const GATE: f64 = 3.0;

/// A step over one row or a few: its first and last rows, and its size.
type Step = (usize, usize, f64);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(in crate::forecast) struct Pulses {
    timing: Timing,
    /// How far the shorter state lies from the other, and the variance of that.
    height: f64,
    variance: f64,
    /// Whether the last row was between the states.
    was_between: bool,
    /// How far the row just predicted is from a pulse's height, if it is in one, and whether it is
    /// of the other state.
    error: Option<f64>,
    pub is_background: bool,
}

impl Pulses {
    /// The pulses in `values`, which start at slot `first`, and those values without them. `None`
    /// unless there are such, and a profile with one of these `periods` would miss them.
    pub(in crate::forecast) fn fit(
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
            let mut timing = Timing::fit(&slots, cadence, periods, 1.0)?;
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
            let is_level = GATE * sigma < height.abs() / 2.0;
            // A row or two that the series' own range dwarfs may as well be a glitch that recurs.
            let [low, high] =
                [0.05, 0.95].map(|share| robust::quantile(background.iter().copied(), share));
            let is_plain = 2 * heights.len() >= SHORTEST * switches.len()
                || height.abs() > 2.0 * (high? - low?);
            let variance = sigma.max(1e-3 * height.abs()).powi(2);
            let pulses = Self {
                timing,
                height,
                variance,
                was_between: false,
                error: None,
                is_background: false,
            };
            (is_level && is_plain).then_some((pulses, background))
        })
    }

    /// The forecast for `slot`, which has this `value`, given that of the `background`. It `learns` the
    /// timing unless it was fitted to this row.
    pub(in crate::forecast) fn predict(
        &mut self,
        slot: u64,
        value: f64,
        background: Forecast,
        learns: bool,
    ) -> Forecast {
        let share = (value - background.expected) / self.height;
        let mut forecast = background;
        (self.error, self.is_background) = (None, !share.is_finite());
        if share.is_nan() {
            return forecast;
        }
        let is_on = share > 0.5;
        let should_be_on = self.timing.judge(slot, is_on, learns);
        let is_between = (BETWEEN..1.0 - BETWEEN).contains(&share)
            && should_be_on == is_on
            && !self.was_between
            && self.timing.may_be_switching(slot);
        self.was_between = is_between;
        let added = if is_between { share } else { f64::from(should_be_on) } * self.height;
        if should_be_on || is_between {
            forecast.spread = self.variance.sqrt().max(background.spread);
        }
        (forecast.expected, forecast.baseline) =
            (forecast.expected + added, forecast.baseline + added);
        forecast.season += added;
        self.error = (is_on && !is_between).then_some((share - 1.0) * self.height);
        self.is_background = !is_on && !is_between;
        if added == 0.0 { forecast } else { in_place_of(&background, forecast, value) }
    }

    pub(in crate::forecast) fn learn(&mut self, flagged: bool) {
        if let Some(error) = self.error.take().filter(|_| !flagged) {
            let limit = GATE * self.variance.sqrt();
            let error = error.max(-limit).min(limit);
            self.height += error / HEIGHT_ROWS;
            self.variance += (error * error - self.variance) / HEIGHT_ROWS;
            self.variance = self.variance.max((1e-3 * self.height).powi(2));
        }
    }

    pub(in crate::forecast) fn has_a_rhythm(&self) -> bool {
        self.timing.has_a_rhythm()
    }

    fn names(&self) -> [&'static str; 2] {
        if self.height > 0.0 { ["off", "on"] } else { ["on", "off"] }
    }

    pub(in crate::forecast) fn explain(&self, slots: &RangeInclusive<u64>) -> Option<Explanation> {
        self.timing.explain(slots, self.names())
    }

    pub(in crate::forecast) fn describe(&self) -> String {
        self.timing.describe(self.names())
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
                if last.1 + 1 == row && (BETWEEN..BETWEEN.recip()).contains(&(size / last.2)) =>
            {
                (last.1, last.2) = (row, last.2 + size);
            }
            _ => steps.push((row, row, size)),
        }
    }
    steps
}
