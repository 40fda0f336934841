//! A series as the forecast is to meet it, with holes and faults, and what it should expect all the same.

use anomalon_forecast::Examples;
use anomalon_support::robust;
use anyhow::{Result, anyhow};

use crate::corpus::{Grid, MONTH};
use crate::dice::Dice;

const DAY: i64 = 86_400;

pub(super) struct Lesson {
    clean: Grid,
    /// The values as they are given, and whether each would by then be flagged as part of an anomaly.
    given: Vec<f64>,
    flagged: Vec<bool>,
}

impl Lesson {
    fn of(clean: Grid) -> Self {
        Self { given: clean.values.clone(), flagged: vec![false; clean.values.len()], clean }
    }

    /// A stretch of a real series. One in four is of its means over a longer step, which the corpus has few of.
    pub(super) fn cut_from(grid: &Grid, dice: &mut Dice) -> Self {
        let is_possible =
            |step: &i64| *step > grid.step && grid.values.len() as i64 * grid.step >= 50 * step;
        let steps: Vec<i64> =
            [900, 3600, DAY, 7 * DAY, MONTH].into_iter().filter(is_possible).collect();
        let step =
            if !steps.is_empty() && dice.chance(0.25) { dice.pick(&steps) } else { grid.step };
        let means = grid.values.chunks_exact((step as f64 / grid.step as f64).round() as usize);
        let values: Vec<f64> =
            means.map(|rows| robust::mean(rows.iter().copied()).unwrap_or(f64::NAN)).collect();
        let rows =
            if step < DAY { dice.spread(600.0..15_000.0) } else { dice.spread(200.0..1200.0) };
        let rows = (rows as usize).min(values.len());
        let first = dice.whole(0..values.len() - rows + 1);
        Self::of(Grid {
            start: grid.start + step * first as i64,
            step,
            values: values[first..][..rows].to_vec(),
        })
    }

    /// A made-up series, most often with faults. They teach the network not to follow what a steady series would not do.
    pub(super) fn with_faults(clean: Grid, dice: &mut Dice) -> Self {
        let steps = clean.values.windows(2).map(|pair| pair[1] - pair[0]);
        let sigma = robust::mad_sigma(steps, 0.0).unwrap_or(0.0) / 2_f64.sqrt();
        let mut lesson = Self::of(clean);
        let rows = lesson.given.len();
        for _ in 0..if dice.chance(0.7) { dice.whole(1..2 + rows / 200) } else { 0 } {
            let (first, length) =
                (dice.whole(0..rows), dice.spread(1.0..(rows as f64 / 10.0).min(250.0)) as usize);
            let kind = dice.whole(0..3);
            let shift = if kind == 0 {
                0.0
            } else {
                dice.pick(&[-1.0, 1.0]) * dice.spread(1.0..(8.0 + 60.0 / length as f64))
            };
            let noise = if kind == 1 { 0.0 } else { dice.spread(1.0..6.0) };
            let (fades, needed, mut evidence) = (dice.chance(0.3), dice.uniform(30.0..120.0), 0.0);
            let delay = dice.whole(1..12);
            for row in first..(first + length).min(rows) {
                let left = if fades { 1.0 - (row - first) as f64 / length as f64 } else { 1.0 };
                let change = left * dice.normal(shift, noise);
                // A segmenter flags a row that is far out, and any once the errors of enough rows add up to enough.
                evidence += change * change;
                lesson.given[row] = lesson.clean.values[row] + sigma * change;
                lesson.flagged[row] =
                    change.abs() > 5.0 || (evidence > needed && row >= first + delay);
            }
        }
        for _ in 0..if dice.chance(0.5) { dice.whole(1..2 + rows / 600) } else { 0 } {
            lesson.plant_an_outage(dice);
        }
        lesson
    }

    /// Most or all of the series is lost for a while, which a segmenter is slow to see if its range is wide.
    fn plant_an_outage(&mut self, dice: &mut Dice) {
        let rows = self.given.len();
        let (first, length) =
            (dice.whole(0..rows), dice.spread(2.0..(rows as f64 / 15.0).min(150.0)) as usize);
        let (left, delay) = (dice.pick(&[0.0, 0.0, 0.1, 0.3]), dice.spread(1.0..40.0) as usize);
        for row in first..(first + length).min(rows) {
            (self.given[row], self.flagged[row]) =
                (left * self.clean.values[row], row >= first + delay);
        }
    }

    /// At `most` so many of its rows as examples. Some are in holes, which teach what to expect several rows ahead, as
    /// inside an event.
    pub(super) fn examples(mut self, most: usize, dice: &mut Dice) -> Result<Examples> {
        let rows = self.given.len();
        let opening =
            if dice.chance(0.5) { dice.whole(12..24) } else { dice.whole(12..13.max(rows / 3)) };
        for _ in 0..dice.whole(0..2 + rows / 300) {
            let (first, length) = (
                dice.whole(opening..rows),
                dice.spread(1.0..(rows as f64 / 12.0).min(300.0)) as usize,
            );
            self.given[first..(first + length).min(rows)].fill(f64::NAN);
        }
        // One in twelve has no times.
        let cadence = self.clean.cadence().filter(|_| !dice.chance(1.0 / 12.0));
        let share = most as f64 / (rows - opening) as f64;
        let lesson =
            |row: usize| (self.flagged[row], dice.chance(share).then_some(self.clean.values[row]));
        Examples::of(&self.given, cadence, opening, lesson).map_err(|error| anyhow!(error))
    }
}
