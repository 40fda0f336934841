//! Faults of many kinds, planted in a series that is taken to be clean.
//!
//! When the decision misses some kind of fault, add that kind here.

use std::ops::Range;

use anomalon_support::robust;

use super::contrast::{Contrast, WINDOWS};
use super::lesson::Fault;
use crate::dice::Dice;

/// For each window, the contrast from which anyone would call a fault an incident. Over ten rows or more that is so
/// only of an absence, or of a fault whose single rows stand out too.
const PAGE: [f64; WINDOWS.len()] = [1.6, 1.8, 2.5, 2.0, 2.0, 2.0];
/// The contrast from which a fault is worth an event: five standard deviations, for one Gaussian row.
const EVENT: f64 = 1.15;
/// A fault's end is sudden too, and short windows hold it for so many rows.
const AFTERMATH: usize = 20;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Higher or lower by a few times the noise, and perhaps noisier or fading.
    Offset,
    /// The same, slighter and for longer.
    Lasting,
    /// A multiple of what it should be.
    Multiple,
    Outage,
    /// A wrong reading, or an error code.
    Glitch,
    Noise,
    Stuck,
    /// It goes further and further for a while.
    Slide,
    /// A smooth bump, which changes the shape of a cycle.
    Bump,
    /// The series rests at its lowest or stays at its highest, when it should not.
    Absence,
}

pub(super) const KINDS: [Kind; 22] = {
    use Kind::*;
    [
        Offset, Offset, Offset, Offset, Lasting, Lasting, Lasting, Multiple, Multiple, Multiple,
        Outage, Outage, Outage, Glitch, Noise, Noise, Stuck, Stuck, Slide, Slide, Absence, Absence,
    ]
};

pub(super) struct Planter {
    /// The series with its lasting changes, and with its faults too.
    clean: Vec<f64>,
    pub values: Vec<f64>,
    pub faults: Vec<Fault>,
    contrast: Contrast,
    /// The lowest that a value can be, and the series' own lowest and highest.
    floor: f64,
    extremes: [f64; 2],
    longest_run: usize,
}

impl Planter {
    /// For `clean` values, which may repeat after any of so many rows as `periods` has, and may have `faults` already.
    pub(super) fn new(clean: Vec<f64>, periods: &[usize], faults: Vec<Fault>) -> Self {
        let extremes =
            [0.02, 0.98].map(|share| robust::quantile(clean.iter().copied(), share).unwrap_or(0.0));
        Self {
            contrast: Contrast::of(&clean, periods),
            floor: if clean.iter().any(|&own| own < 0.0) { f64::MIN } else { 0.0 },
            extremes,
            longest_run: clean.chunk_by(|a, b| a == b).map(<[f64]>::len).max().unwrap_or(0),
            values: clean.clone(),
            clean,
            faults,
        }
    }

    /// A real series that has no labels has faults of its own, which must not be taught as ordinary.
    pub(super) fn excuse_what_is_strange(&mut self) {
        let around = |&row: &usize| Fault::excusing(row.saturating_sub(10)..row + AFTERMATH);
        self.faults.extend(self.contrast.strange.iter().map(around));
    }

    /// A size for a fault: about the most that one row usually moves, or anything at all in a flat series.
    fn unit(&self, dice: &mut Dice) -> f64 {
        let most = self.contrast.usual_move();
        if most.is_normal() {
            most
        } else {
            self.extremes[1].abs().max(1.0) * dice.spread(0.1..50.0)
        }
    }

    fn is_free(&self, rows: &Range<usize>) -> bool {
        let is_taken = |own: &Fault| {
            own.event.is_some()
                && own.rows.start < rows.end + AFTERMATH
                && rows.start < own.rows.end
        };
        rows.end <= self.values.len()
            && self.values[rows.clone()].iter().zip(&self.clean[rows.clone()]).all(|(a, b)| a == b)
            && !self.faults.iter().any(is_taken)
    }

    /// A change for good from row `first`. Its rows may be reported until it must have been taken as normal.
    pub(super) fn shift(&mut self, first: usize, is_slow: bool, dice: &mut Dice) {
        let (factor, offset) = match dice.chance(0.6) {
            true => {
                (dice.spread(1.2..if is_slow { 30.0 } else { 4.0 }).powi(dice.pick(&[-1, 1])), 0.0)
            }
            false => (1.0, self.unit(dice) * dice.spread(1.0..12.0) * dice.pick(&[-1.0, 1.0])),
        };
        let ramp = if is_slow { dice.spread(5.0..60.0) as usize } else { 1 };
        for (row, value) in self.values[first..].iter_mut().enumerate() {
            let share = ((row + 1) as f64 / ramp as f64).min(1.0);
            *value = (*value * (1.0 + share * (factor - 1.0)) + share * offset).max(self.floor);
        }
        let rows = first..(first + ramp + 10).min(self.values.len());
        let fault =
            self.judge(rows.clone(), if is_slow { Kind::Slide } else { Kind::Offset }, ramp);
        self.faults.extend(fault);
        self.faults
            .push(Fault::excusing(first..first + ramp + (self.values.len() / 6).clamp(40, 1000)));
        self.clean.clone_from(&self.values);
    }

    /// Plants the same fault of this `kind` at each of `starts`, as far as there is room and it would be plain.
    pub(super) fn plant(&mut self, kind: Kind, starts: &[usize], longest: usize, dice: &mut Dice) {
        let lengths = match kind {
            Kind::Glitch => 1.0..dice.pick(&[3.0, 20.0]),
            Kind::Lasting | Kind::Noise | Kind::Stuck | Kind::Slide | Kind::Absence => 12.0..300.0,
            Kind::Bump => 20.0..120.0,
            _ => 1.0..dice.pick(&[4.0, 40.0, 200.0]),
        };
        let length = (dice.spread(lengths) as usize).min(longest);
        let (side, unit) = (dice.pick(&[-1.0, 1.0]), self.unit(dice));
        let size = match kind {
            Kind::Offset => {
                side * unit
                    * dice
                        .spread(1.2 / (length as f64).sqrt()..if length > 30 { 4.0 } else { 12.0 })
            }
            Kind::Lasting => {
                side * unit
                    * dice.spread(if self.contrast.is_light_tailed() { 0.25 } else { 0.05 }..4.0)
            }
            Kind::Multiple => dice.spread(1.3..12.0).powf(side),
            Kind::Glitch if dice.chance(0.4) => -9999.0 * (1.0 + self.extremes[1].abs()).sqrt(),
            Kind::Glitch => (self.extremes[1].abs() + unit) * dice.spread(10.0..1e6),
            Kind::Noise => unit * dice.spread(0.4..3.0),
            Kind::Slide => side * unit * dice.spread(2.0..30.0),
            Kind::Bump => side * (self.extremes[1] - self.extremes[0]) * dice.spread(0.1..0.6),
            Kind::Absence => self.extremes[usize::from(dice.chance(0.25))],
            Kind::Outage | Kind::Stuck => 0.0,
        };
        let (noise, fades) = (dice.pick(&[0.0, 0.0, 0.1, 0.3]) * size.abs(), dice.chance(0.2));
        for rows in starts.iter().map(|&first| first..first + length) {
            if !self.is_free(&rows) {
                continue;
            }
            for row in rows.clone() {
                let (value, share) = (self.clean[row], (row - rows.start) as f64 / length as f64);
                let faulty = match kind {
                    Kind::Offset | Kind::Lasting => {
                        value + dice.normal(size, noise) * if fades { 1.0 - share } else { 1.0 }
                    }
                    Kind::Multiple => value * size,
                    Kind::Glitch | Kind::Outage | Kind::Absence => size,
                    Kind::Noise => dice.normal(value, size),
                    Kind::Stuck => self.clean[rows.start],
                    Kind::Slide => value + size * share,
                    Kind::Bump => {
                        value
                            + size
                                * (share * std::f64::consts::PI).sin().powi(2)
                                * (share * 12.0).sin()
                    }
                };
                self.values[row] =
                    if kind == Kind::Glitch { faulty } else { faulty.max(self.floor) };
            }
            match self.judge(
                rows.clone(),
                kind,
                if matches!(kind, Kind::Slide) { length } else { 1 },
            ) {
                Some(fault) => self.faults.push(fault),
                None => self.values[rows.clone()].copy_from_slice(&self.clean[rows]),
            }
        }
    }

    /// What should be decided on the fault of this `kind` in `rows`, which took `ramp` rows to come on. `None` if it does
    /// not stand out.
    fn judge(&self, rows: Range<usize>, kind: Kind, ramp: usize) -> Option<Fault> {
        // A slow fault has to stand out from what the series does in as long.
        let places = || (0..WINDOWS.len()).filter(|&place| 4 * WINDOWS[place] >= ramp.min(400));
        let contrasts: Vec<_> =
            rows.clone().map(|row| self.contrast.at(&self.clean, &self.values, row)).collect();
        let is_absence = |row: usize| self.values[row] == 0.0 && kind != Kind::Stuck;
        let is_page = |&row: &usize| {
            let own = &contrasts[row - rows.start];
            places().any(|place| {
                own[place] >= PAGE[place]
                    && (own[0] >= 1.0 || WINDOWS[place] == 5 || is_absence(row))
            })
        };
        let is_event = |&row: &usize| match kind {
            Kind::Stuck => row - rows.start > 8 + 3 * self.longest_run,
            Kind::Noise if row - rows.start > 20 && self.contrast.is_light_tailed() => true,
            _ => places().any(|place| contrasts[row - rows.start][place] >= EVENT),
        };
        // A gross fault must be caught on its first row. After a flat series has moved once, a lone row may be a count of 1.
        let is_a_known_step = self.contrast.usual_move() == 0.0
            && self.values[..rows.start] != self.clean[..rows.start];
        let from = |first: usize, wait: usize| match contrasts[0][0] >= 2.0 * PAGE[0]
            && ramp == 1
            && !is_a_known_step
        {
            true => first..first + 1,
            false => first..(first + wait).min(rows.end),
        };
        let event = from(rows.clone().find(is_event)?, 30);
        let page = rows.clone().find(is_page).filter(|_| kind != Kind::Stuck);
        let wait = if page == Some(rows.start) || ramp > 1 { 5 } else { 20 };
        Some(Fault {
            page: page.map(|first| from(first, wait)),
            event: Some(event),
            rows: rows.start..rows.end + AFTERMATH,
        })
    }

    /// Takes some stretches of rows out.
    pub(super) fn make_holes(&mut self, dice: &mut Dice) {
        let rows = self.values.len();
        for _ in 0..dice.whole(1..2 + rows / 700) {
            let (first, length) =
                (dice.whole(20..rows), dice.spread(1.0..(rows as f64 / 12.0).min(600.0)) as usize);
            let hole = first..(first + length).min(rows);
            if self.is_free(&hole) {
                self.values[hole].fill(f64::NAN);
            }
        }
    }
}

/// Plants a history of faults in a series whose rows are `step` seconds apart: single ones, and perhaps a lasting change
/// with an outage soon after, and a run of the same fault.
pub(super) fn plant_a_history(planter: &mut Planter, kinds: &[Kind], step: i64, dice: &mut Dice) {
    let rows = planter.values.len();
    let (longest, any) =
        ((rows / 25).max(2), |dice: &mut Dice| dice.whole(26.max(rows / 25)..rows));
    if dice.chance(0.25) {
        let first = dice.whole(rows / 3..rows);
        planter.shift(first, dice.chance(if step >= 86_400 { 0.6 } else { 0.2 }), dice);
        let soon = first + dice.spread(30.0..1200.0) as usize;
        planter.plant(dice.pick(&[Kind::Outage, Kind::Multiple]), &[soon], longest.min(30), dice);
    }
    if dice.chance(0.15) {
        let (apart, mut first) =
            (dice.spread(25.0..1.0 + 25.0_f64.max(rows as f64 / 15.0)), any(dice));
        let starts: Vec<usize> = (0..dice.spread(3.0..60.0) as usize)
            .map(|_| {
                first += (apart * dice.uniform(0.6..1.4)) as usize;
                first
            })
            .collect();
        let kind = dice.pick(&[
            Kind::Outage,
            Kind::Outage,
            Kind::Outage,
            Kind::Multiple,
            Kind::Multiple,
            Kind::Glitch,
        ]);
        let before = planter.faults.len();
        planter.plant(kind, &starts, (apart as usize / 10).clamp(2, 30), dice);
        // A few of a long run teach as much as all. An error code need not page each time.
        for fault in planter.faults[before..].iter_mut().skip(2) {
            if kind == Kind::Glitch || dice.chance(1.0 - (6.0 / starts.len() as f64)) {
                (fault.page, fault.event) = (None, None);
            }
        }
    }
    // Some series have one trouble after another.
    let (is_troubled, before) = (
        dice.chance(if planter.contrast.is_light_tailed() { 0.25 } else { 0.05 }),
        planter.faults.len(),
    );
    for _ in 0..if is_troubled { 3 + rows / 100 } else { dice.whole(1..3 + rows / 1200) } {
        let starts = [any(dice)];
        let kind = if is_troubled && dice.chance(0.8) {
            dice.pick(&[Kind::Lasting, Kind::Lasting, Kind::Noise])
        } else {
            dice.pick(kinds)
        };
        planter.plant(kind, &starts, longest, dice);
    }
    planter.faults[before..]
        .iter_mut()
        .filter(|_| is_troubled)
        .skip(2)
        .for_each(|fault| fault.page = None);
}
