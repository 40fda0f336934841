//! A series that climbs and falls between two limits, such as a heap or a thermostat's temperature.

use std::ops::RangeInclusive;

use anomalon_core::{Cadence, Explanation, Forecast};
use anomalon_support::{Rounded, robust};
use serde::{Deserialize, Serialize};

use super::sample::Sample;
use super::timing::Timing;

/// It is high once it is this share of a swing above the middle, and low once it is as far below.
const HYSTERESIS: f64 = 0.1;
/// Its peaks and its troughs each scatter by at most this share of a swing, and this share of them lie
/// within their fences.
const STEADY: (f64, f64) = (0.15, 0.9);
/// This share of its swings' rows must follow on from the last, to within this share of a swing.
const SMOOTH: (f64, f64) = (0.8, 0.05);
/// Each fence is further out by this share of a swing, and by this one over the number of cycles.
const MARGIN: (f64, f64) = (0.05, 0.5);
/// A step is averaged over this many rows, and moves that by no more than one so many standard
/// deviations out.
const STEP_ROWS: f64 = 200.0;
const GATE: f64 = 3.0;

/// The mean and the variance of the steps that go one way.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Steps {
    mean: f64,
    variance: f64,
}

/// Turns that lay beyond their fences over these `slots`, and the last of them.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Creep {
    slots: RangeInclusive<u64>,
    is_of_peaks: bool,
    turn: f64,
}

/// Arrays have what is low or falling first.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(in crate::forecast) struct Swings {
    timing: Timing,
    turns: [Sample; 2],
    steps: [Steps; 2],
    /// The last slot with a value, and that value.
    last: Option<(u64, f64)>,
    /// The furthest value of this state, if its start was seen.
    extreme: Option<f64>,
    /// For troughs and for peaks, how far the last one was from the usual, if it was beyond its fences.
    excess: [f64; 2],
    creep: Option<Creep>,
    /// Which way the row just predicted went, and its error.
    error: Option<(usize, f64)>,
}

impl Swings {
    /// The swings of `values`, which start at slot `first`. `None` unless there are such, and a profile
    /// with one of these `periods` would miss them.
    pub(in crate::forecast) fn fit(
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
        let mut timing = Timing::fit(&switches, cadence, periods, (SMOOTH.1 * cycle).max(1.0))?;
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
        let [fall, rise] = legs.each_ref().map(|own| {
            let mean = robust::median(own.iter().copied())?;
            let sigma = robust::mad_sigma(own.iter().copied(), mean)?;
            Some(Steps { mean, variance: sigma.max(1e-3 * swing).powi(2) })
        });
        let steps = [fall?, rise?];
        // A plateau, or a shape with more to it than two legs, has steps that stray from their mean.
        let follows = |(own, steps): (&Vec<f64>, &Steps)| {
            let travelled = steps.mean.abs() * own.len() as f64 / (turns.len() / 2) as f64;
            let near =
                own.iter().filter(|&step| (step - steps.mean).abs() < SMOOTH.1 * swing).count();
            let is_abrupt = own.len() <= turns.len();
            is_abrupt || (travelled > swing / 2.0 && near as f64 >= SMOOTH.0 * own.len() as f64)
        };
        let is_smooth = legs.iter().zip(&steps).all(follows);
        let swings = Self {
            timing,
            turns: extremes,
            steps,
            last: None,
            extreme: None,
            excess: [0.0; 2],
            creep: None,
            error: None,
        };
        let is_steady = |side: usize| {
            let own = &swings.turns[side];
            own.sigma() < STEADY.0 * swing && own.share_within(swings.fences(side)) >= STEADY.1
        };
        (is_smooth && is_steady(0) && is_steady(1)).then_some(swings)
    }

    fn usual(&self) -> [f64; 2] {
        self.turns.each_ref().map(Sample::median)
    }

    fn fences(&self, side: usize) -> [f64; 2] {
        let [low, high] = self.usual();
        let [least, most] = self.turns[side].fences(MARGIN.1 * (high - low));
        [least - MARGIN.0 * (high - low), most + MARGIN.0 * (high - low)]
    }

    /// The forecast for `slot`, which has this `value`. It `learns` unless it was fitted to this row.
    pub(in crate::forecast) fn predict(&mut self, slot: u64, value: f64, learns: bool) -> Forecast {
        let (usual, was_high) = (self.usual(), self.timing.is_active);
        let middle = usual[0].midpoint(usual[1]);
        let last = self.last.filter(|last| last.0 + 1 == slot).map(|last| last.1);
        let mut forecast = Forecast::new(middle).with_spread(usual[1] - usual[0]);
        self.error = None;
        if value.is_nan() {
            return forecast;
        }
        self.last = Some((slot, value));
        let is_high = state(value, usual, was_high);
        let should_be_high = self.timing.judge(slot, is_high, learns);
        self.turn(value, was_high, is_high, learns);

        if let Some(last) = last {
            let size = |way: usize| {
                (value - last - self.steps[way].mean).powi(2) / self.steps[way].variance
            };
            // An abrupt turn may take two rows, or fall short.
            let way = usize::from(size(1) <= size(0).max(GATE * GATE));
            let Steps { mean, variance } = self.steps[way];
            let is_abrupt = mean.abs() > (usual[1] - usual[0]) / 3.0 && (value - last) * mean > 0.0;
            let expected = if is_abrupt { value } else { last + mean };
            self.error = Some((way, value - last - mean));
            forecast = forecast.with_spread(variance.min(self.steps[1 - way].variance).sqrt());
            forecast.spread = if is_abrupt { forecast.spread } else { variance.sqrt() };
            forecast.expected = expected;
        }
        let side = usize::from(self.excess[1].abs() > self.excess[0].abs());
        let (least, most) = (self.fences(0)[0], self.fences(1)[1]);
        forecast.expected = (forecast.expected - self.excess[side]).max(least).min(most);
        if should_be_high != is_high {
            forecast.expected = middle
                + f64::from(i8::from(should_be_high) * 2 - 1) * HYSTERESIS * (usual[1] - usual[0]);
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
        (forecast.baseline, forecast.season) = (forecast.expected, forecast.expected - middle);
        forecast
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

    pub(in crate::forecast) fn learn(&mut self, flagged: bool) {
        let least = (1e-3 * (self.usual()[1] - self.usual()[0])).powi(2);
        if let Some((way, error)) = self.error.take().filter(|_| !flagged) {
            let Steps { mean, variance } = &mut self.steps[way];
            let error = error.max(-GATE * variance.sqrt()).min(GATE * variance.sqrt());
            *mean += error / STEP_ROWS;
            *variance = least.max(*variance + (error * error - *variance) / STEP_ROWS);
        }
    }

    pub(in crate::forecast) fn has_a_rhythm(&self) -> bool {
        self.timing.has_a_rhythm()
    }

    pub(in crate::forecast) fn explain(&self, slots: &RangeInclusive<u64>) -> Option<Explanation> {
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

    pub(in crate::forecast) fn describe(&self) -> String {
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
    share > if was_high { -HYSTERESIS } else { HYSTERESIS }
}
