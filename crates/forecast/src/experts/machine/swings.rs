//! A series that climbs and falls between two limits, such as a heap or a thermostat's temperature.

use std::ops::RangeInclusive;

use anomalon_core::{Cadence, Explanation, Forecast};
use anomalon_support::{Rounded, robust};
use serde::{Deserialize, Serialize};

use super::sample::{SLIGHT, Sample};
use super::timing::Timing;
use crate::experts::role::Role;
use crate::range::hull;
use crate::statistics::MOSTLY;

/// Its rows follow on from each other to within this share of a swing, and each fence is further out by as much.
const SMOOTH: f64 = 0.05;

/// Turns that lay beyond their fences over these `slots`, and the last of them.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Creep {
    slots: RangeInclusive<u64>,
    is_of_peaks: bool,
    turn: f64,
}

/// Arrays have what is low or falling first.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Swings {
    pub(super) timing: Timing,
    turns: [Sample; 2],
    /// Whether it goes that way in a step or two.
    is_abrupt: [bool; 2],
    /// The furthest value of this state, if its start was seen.
    extreme: Option<f64>,
    /// For troughs and for peaks, how far the last one was from the usual, if it was beyond its fences.
    excess: [f64; 2],
    creep: Option<Creep>,
}

impl Swings {
    /// The swings of `values`, which start at slot `first`. `None` unless there are such, and a profile
    /// with one of these `periods` would miss them.
    pub(super) fn fit(
        first: u64,
        values: &[f64],
        cadence: Option<Cadence>,
        periods: &[f64],
    ) -> Option<Self> {
        let [low, high] = [0.05, 0.95].map(|share| robust::quantile(values.iter().copied(), share));
        let (mut switches, mut turns) = (Vec::new(), Vec::<(usize, f64)>::new());
        let mut is_high = false;
        for (row, &value) in values.iter().enumerate().filter(|own| own.1.is_finite()) {
            if state(value, [low?, high?], is_high) != is_high {
                is_high = !is_high;
                switches.push((first + row as u64, is_high));
                turns.push((row, value));
            }
            let further = turns.last_mut().filter(|own| (value > own.1) == is_high);
            further.into_iter().for_each(|own| *own = (row, value));
        }
        let (_, turns) = turns.split_last()?;
        let cycle = 2.0 * values.len() as f64 / switches.len() as f64;
        let mut timing =
            Timing::fit(&switches, cadence, periods, (SMOOTH * cycle).max(1.0), false)?;
        // One that rises and falls with the day is a season, however much its days differ.
        (periods.is_empty() || !timing.has_a_schedule()).then_some(())?;
        timing.start_afresh(first);

        // The first turn is a peak.
        let extremes = [1, 0]
            .map(|skip| turns.iter().skip(skip).step_by(2).map(|own| own.1).collect::<Sample>());
        let swing = extremes[1].median() - extremes[0].median();
        let legs = [0, 1].map(|skip| {
            let legs =
                turns.windows(2).skip(skip).step_by(2).map(|pair| &values[pair[0].0..=pair[1].0]);
            legs.flat_map(|leg| leg.windows(2).map(|pair| pair[1] - pair[0])).collect::<Vec<f64>>()
        });
        let [fall, rise] = legs.each_ref().map(|own| robust::median(own.iter().copied()));
        let steps = [fall?, rise?];
        // A plateau, or a shape with more to it than two legs, has steps that stray from their mean.
        let follows = |(own, usual): (&Vec<f64>, &f64)| {
            let travelled = usual.abs() * own.len() as f64 / (turns.len() / 2) as f64;
            let near = own.iter().filter(|&step| (step - usual).abs() < SMOOTH * swing).count();
            let is_abrupt = own.len() <= turns.len();
            is_abrupt || (travelled > swing / 2.0 && near as f64 >= MOSTLY * own.len() as f64)
        };
        let is_smooth = legs.iter().zip(&steps).all(follows);
        let is_abrupt = steps.map(|step| step.abs() > swing / 3.0);
        let swings = Self {
            timing,
            turns: extremes,
            is_abrupt,
            extreme: None,
            excess: [0.0; 2],
            creep: None,
        };
        let is_steady = |side: usize| {
            let own = &swings.turns[side];
            own.sigma() < SLIGHT * swing
                && own.share_within(swings.fences(side)) >= MOSTLY.midpoint(1.0)
        };
        (is_smooth && is_steady(0) && is_steady(1)).then_some(swings)
    }

    fn usual(&self) -> [f64; 2] {
        self.turns.each_ref().map(Sample::median)
    }

    fn fences(&self, side: usize) -> [f64; 2] {
        let [low, high] = self.usual();
        let [least, most] = self.turns[side].fences((high - low) / 2.0);
        [least - SMOOTH * (high - low), most + SMOOTH * (high - low)]
    }

    /// Whether the troughs or the peaks have fallen further short, and where that leaves a `value` among the limits.
    fn held(&self, value: f64) -> (usize, f64) {
        let side = usize::from(self.excess[1].abs() > self.excess[0].abs());
        (side, (value - self.excess[side]).max(self.fences(0)[0]).min(self.fences(1)[1]))
    }

    /// The forecast for `slot`, which has this `value`, given the `ordinary` one that follows on from the last rows. It
    /// `learns` unless it was fitted to this row.
    pub(super) fn correct(
        &mut self,
        slot: u64,
        value: f64,
        ordinary: Forecast,
        learns: bool,
    ) -> (Forecast, Role) {
        let (usual, was_high, allowed) =
            (self.usual(), self.timing.is_active, self.timing.allows(slot));
        let (middle, swing) = (usual[0].midpoint(usual[1]), usual[1] - usual[0]);
        let onward = ordinary.shifted(self.held(ordinary.expected).1 - ordinary.expected);
        let landing = usize::from(!was_high);
        let range = hull([
            onward.usual,
            (self.is_abrupt[landing] && allowed[landing]).then(|| self.fences(landing)),
        ]);
        let error = value - ordinary.expected;
        if error.is_nan() {
            return (onward, Role::Ordinary);
        }
        let is_high = state(value, usual, was_high);
        let should_be_high = self.timing.judge(slot, is_high, learns);
        self.turn(value, was_high, is_high, learns);

        // An abrupt turn may take two rows, or fall short. It is judged once it is over.
        let has_jumped = self.is_abrupt[usize::from(error > 0.0)] && error.abs() > SLIGHT * swing;
        let (side, mut expected) = self.held(if has_jumped { value } else { ordinary.expected });
        if should_be_high != is_high {
            expected = middle + if should_be_high { 2.0 } else { -2.0 } * SMOOTH * swing;
        }
        if self.excess[side] != 0.0 {
            let first = self
                .creep
                .as_ref()
                .filter(|own| own.slots.end() + 1 >= slot)
                .map_or(slot, |own| *own.slots.start());
            self.creep = Some(Creep {
                slots: first..=slot,
                is_of_peaks: side == 1,
                turn: usual[side] + self.excess[side],
            });
        }
        let mut forecast = ordinary;
        (forecast.expected, forecast.baseline, forecast.season) =
            (expected, expected, expected - middle);
        forecast.usual = range;
        (forecast, if has_jumped { Role::Jump } else { Role::Ordinary })
    }

    /// Follows the state to its furthest `value`, and judges that once the state has ended.
    fn turn(&mut self, value: f64, was_high: bool, is_high: bool, learns: bool) {
        if was_high == is_high {
            self.extreme =
                self.extreme.map(|own| if is_high { own.max(value) } else { own.min(value) });
        } else if let Some(turn) = self.extreme.replace(value) {
            let side = usize::from(was_high);
            let [least, most] = self.fences(side);
            // One that overshoots was outside the band as it did so. Here it is those that fall short.
            let falls_short = if was_high { turn < least } else { turn > most };
            self.excess[side] = if falls_short { turn - self.turns[side].median() } else { 0.0 };
            if learns && (least..=most).contains(&turn) {
                self.turns[side].push(turn);
            }
        }
    }

    pub(super) fn explain(&self, slots: &RangeInclusive<u64>) -> Option<Explanation> {
        let overlaps =
            |own: &&Creep| own.slots.start() <= slots.end() && own.slots.end() >= slots.start();
        let creep = self.creep.as_ref().filter(overlaps).map(|own| {
            let [turn, usual] = [own.turn, self.usual()[usize::from(own.is_of_peaks)]]
                .map(|own| Rounded::new(own, 3));
            let summary = match own.is_of_peaks {
                true => format!("its peaks fell to {turn} from about {usual}"),
                false => format!("its troughs rose to {turn} from about {usual}, as in a leak"),
            };
            Explanation::new(summary, *own.slots.start())
        });
        creep.or_else(|| self.timing.explain(slots, ["low", "high"]))
    }

    pub(super) fn describe(&self) -> String {
        let [low, high] = self.usual().map(|own| Rounded::new(own, 3));
        format!(
            "swinging between about {low} and {high}: {}",
            self.timing.describe(["low", "high"])
        )
    }
}

/// Whether `value` is high in a series that swings between these `limits`, and `was_high` or not.
fn state(value: f64, limits: [f64; 2], was_high: bool) -> bool {
    let share = (value - limits[0]) / (limits[1] - limits[0]) - 0.5;
    share > if was_high { -2.0 * SMOOTH } else { 2.0 * SMOOTH }
}
