//! When a series that has two states may pass from one to the other.

use std::collections::VecDeque;
use std::mem::discriminant;
use std::ops::RangeInclusive;

use anomalon_core::{Cadence, Explanation, Span};
use serde::{Deserialize, Serialize};

use super::sample::{CYCLES, SLIGHT, Sample};
use super::schedule::{Run, Schedule};
use crate::statistics::MOSTLY;
use crate::words;

/// Without a schedule it takes this many cycles to know their lengths, and the logarithms of those
/// may have this standard deviation. Random arrivals have twice as much.
const FEWEST_CYCLES: usize = 10;
const MOST_SCATTER: f64 = 0.5;
/// A cycle of fewer rows than this may be a coarse sensor flickering between two readings.
const SHORTEST_CYCLE: f64 = 10.0;
/// The fences of the logarithms are further out by this over the number of cycles.
const DOUBT: f64 = 2.0;
/// More missing slots than this may hide a switch.
const LONGEST_HOLE: u64 = 3;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
enum Fault {
    /// A state went on for too long, or ended too soon after so many slots.
    TooLong(bool),
    TooShort(bool, u64),
    Missed(Run),
    Unscheduled(Run),
}

/// A fault that began at slot `since`, and showed over these `slots`.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Irregularity {
    fault: Fault,
    since: u64,
    slots: RangeInclusive<u64>,
}

/// The states are resting and active. Arrays have them in that order.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Timing {
    cadence: Option<Cadence>,
    /// The logarithms of their lengths, and the least and the most slots that are ordinary.
    lengths: [Sample; 2],
    limits: [[f64; 2]; 2],
    starts: VecDeque<u64>,
    schedule: Option<Schedule>,

    pub is_active: bool,
    /// The first slot of that state, and whether that is when it was due to begin.
    since: u64,
    is_timed: bool,
    /// The last slot with a value, and the first since a hole.
    last: u64,
    watched_from: u64,
    /// If it began too soon: why, since when, and the slot from which it would not have.
    early: Option<(Fault, u64, u64)>,
    irregularities: VecDeque<Irregularity>,
}

impl Timing {
    /// The timing of `switches`, each a slot and whether the active state begins there. `None` if they
    /// keep no rhythm, or one so punctual that a profile with one of these `periods` will do. Switches within
    /// so many `slots` of a period apart are punctual. No profile will do if the active state `is_brief`.
    pub(super) fn fit(
        switches: &[(u64, bool)],
        cadence: Option<Cadence>,
        periods: &[f64],
        slots: f64,
        is_brief: bool,
    ) -> Option<Self> {
        let lengths = [false, true].map(|state| {
            let own = switches.windows(2).filter(|pair| pair[0].1 == state);
            own.map(|pair| ((pair[1].0 - pair[0].0) as f64).ln()).collect::<Sample>()
        });
        let starts = switches.iter().filter(|own| own.1).map(|own| own.0).collect();
        let mut timing = Self {
            cadence,
            lengths,
            limits: [[0.0; 2]; 2],
            starts,
            schedule: None,
            is_active: !switches.first()?.1,
            since: 0,
            is_timed: false,
            last: 0,
            watched_from: 0,
            early: None,
            irregularities: VecDeque::new(),
        };
        timing.renew();
        let is_punctual = |&period: &f64| {
            let later =
                switches.iter().filter(|own| (own.0 - switches[0].0) as f64 >= period - slots);
            let recurs = |own: &&(u64, bool)| {
                let earlier = own.0 as f64 - period;
                let near = switches.partition_point(|other| (other.0 as f64) <= earlier - slots);
                switches.get(near).is_some_and(|other| (other.0 as f64) < earlier + slots)
            };
            later.clone().filter(recurs).count() as f64 >= MOSTLY * later.count() as f64
        };
        // Even switches are a rhythm after half as many cycles.
        let is_even =
            switches.len() >= FEWEST_CYCLES && timing.lengths[0].sigma() < MOST_SCATTER / 10.0;
        let is_needed = match periods.iter().any(is_punctual) {
            true => is_brief && (timing.has_a_schedule() || is_even),
            false => timing.has_a_rhythm(),
        };
        is_needed.then_some(timing)
    }

    pub(super) fn has_a_rhythm(&self) -> bool {
        // Short states also scatter by being counted in whole rows.
        let is_regular =
            |own: &Sample| own.sigma() <= MOST_SCATTER * (1.0 + own.median().exp().recip());
        let cycle: f64 = self.lengths.iter().map(|own| own.median().exp()).sum();
        cycle >= SHORTEST_CYCLE
            && ((self.schedule.is_some() && is_regular(&self.lengths[1]))
                || self.lengths.iter().all(|own| own.len() >= FEWEST_CYCLES && is_regular(own)))
    }

    /// Whether it keeps to the clock, or its rests are all much the same length.
    pub(super) fn is_punctual(&self) -> bool {
        self.has_a_schedule() || self.lengths[0].sigma() < MOST_SCATTER / 5.0
    }

    pub(super) fn has_a_schedule(&self) -> bool {
        self.schedule.is_some()
    }

    fn renew(&mut self) {
        self.starts.drain(..self.starts.len().saturating_sub(CYCLES / 2));
        self.schedule = Schedule::of(self.starts.make_contiguous(), self.cadence);
        self.limits = self.lengths.each_ref().map(|own| {
            let [least, most] = own.fences(DOUBT).map(f64::exp);
            // A length that three cycles have reached is routine, and so is a little more.
            let rare = 2.0 / (own.len() as f64 - 1.0).min(CYCLES as f64 / 2.0);
            let [short, long] =
                [rare, 1.0 - rare].map(|share| own.quantile(share.clamp(0.0, 1.0)).exp());
            // A switch may fall on either side of a row.
            [least.min(short / (1.0 + SLIGHT)) - 1.0, most.max(long * (1.0 + SLIGHT)) + 1.0]
        });
    }

    /// Takes the state that is seen at `slot`, and returns the one that was to be expected. It is the same
    /// unless the timing is wrong. It `learns` unless it was fitted to these rows.
    pub(super) fn judge(&mut self, slot: u64, is_active: bool, learns: bool) -> bool {
        if slot.saturating_sub(std::mem::replace(&mut self.last, slot)) > LONGEST_HOLE + 1 {
            self.start_afresh(slot);
            self.is_active = is_active;
        }
        if is_active != self.is_active {
            self.switch(slot, learns);
        }
        let Some((fault, since)) = self.fault(slot) else { return is_active };
        let goes_on = |last: &&mut Irregularity| {
            last.since == since && discriminant(&last.fault) == discriminant(&fault)
        };
        match self.irregularities.back_mut().filter(goes_on) {
            Some(last) => last.slots = *last.slots.start()..=slot,
            None => {
                self.irregularities.push_back(Irregularity { fault, since, slots: slot..=slot })
            }
        }
        self.irregularities.drain(..self.irregularities.len().saturating_sub(CYCLES / 8));
        !is_active
    }

    /// What would be wrong, and since when, if its state went on to `slot`.
    fn fault(&self, slot: u64) -> Option<(Fault, u64)> {
        let length = (slot - self.since + 1) as f64;
        match (self.early, &self.schedule) {
            (Some((fault, since, until)), _) if slot < until => Some((fault, since)),
            (_, Some(schedule)) if !self.is_active => {
                let slots = self.lengths[1].median().exp().ceil() as u64;
                let missed = schedule.missed(slot, slots, self.starts.as_slices().0, self.since);
                missed.map(|(run, since)| (Fault::Missed(run), since))
            }
            _ => (length > self.limits[usize::from(self.is_active)][1]
                && self.since != self.watched_from)
                .then_some((Fault::TooLong(self.is_active), self.since)),
        }
    }

    fn switch(&mut self, slot: u64, learns: bool) {
        let (state, length) = (self.is_active, slot - self.since);
        let least = self.limits[usize::from(state)][0];
        self.early = match &self.schedule {
            Some(schedule) if !state => {
                let run = schedule.nearest(slot).filter(|_| !schedule.allows_a_start(slot));
                run.map(|run| (Fault::Unscheduled(run), slot, u64::MAX))
            }
            _ => (self.is_timed && (length as f64) < least)
                .then(|| (Fault::TooShort(state, length), slot, self.since + least.ceil() as u64)),
        };
        if learns {
            if self.is_timed {
                self.lengths[usize::from(state)].push((length.max(1) as f64).ln());
            }
            self.starts.extend((!state).then_some(slot));
            self.renew();
        }
        // After a stray switch, the state that it broke into cannot be timed either.
        let was_stray = !self.is_timed && (length as f64) < least;
        (self.is_active, self.since) = (!state, slot);
        self.is_timed = self.early.is_none() && !was_stray;
    }

    /// Holds nothing before `slot` against the state that it is in.
    pub(super) fn start_afresh(&mut self, slot: u64) {
        (self.since, self.watched_from, self.last) = (slot, slot, slot);
        (self.is_timed, self.early) = (false, None);
    }

    /// Whether it would be usual to be resting at the next `slot`, and to be active.
    pub(super) fn allows(&self, slot: u64) -> [bool; 2] {
        let may_stay = self.fault(slot).is_none();
        let may_switch = !may_stay || self.may_be_switching(slot);
        if self.is_active { [may_switch, may_stay] } else { [may_stay, may_switch] }
    }

    /// Whether the state began at `slot`, or could end there.
    pub(super) fn may_be_switching(&self, slot: u64) -> bool {
        slot == self.since
            || match &self.schedule {
                Some(schedule) if !self.is_active => schedule.allows_a_start(slot),
                _ => (slot - self.since) as f64 >= self.limits[usize::from(self.is_active)][0],
            }
    }

    /// What was wrong with the timing over `slots`, in terms of the `names` of the states.
    pub(super) fn explain(
        &self,
        slots: &RangeInclusive<u64>,
        names: [&str; 2],
    ) -> Option<Explanation> {
        let overlaps = |own: &&Irregularity| {
            own.slots.start() <= slots.end() && own.slots.end() >= slots.start()
        };
        let own = self
            .irregularities
            .iter()
            .filter(overlaps)
            .max_by_key(|own| own.slots.end() - own.since)?;
        let lasted = |state: bool, slots: u64, only: &str| {
            let (name, length) =
                (names[usize::from(state)], words::length(slots as f64, self.step()));
            format!("{name} for {only}{length}, usually {}", self.usual(state))
        };
        let summary = match own.fault {
            Fault::TooLong(state) => lasted(state, own.slots.end() - own.since + 1, ""),
            Fault::TooShort(state, slots) => lasted(state, slots, "only "),
            Fault::Missed(run) => {
                format!("did not start, as it usually does {}", self.starts(run)?)
            }
            Fault::Unscheduled(run) => {
                let length = words::length((own.slots.end() - own.since + 1) as f64, self.step());
                format!(
                    "{} for {length} at an unusual time; it usually starts {}",
                    names[1],
                    self.starts(run)?
                )
            }
        };
        Some(Explanation::new(summary, own.since))
    }

    pub(super) fn describe(&self, names: [&str; 2]) -> String {
        let run = self
            .schedule
            .as_ref()
            .zip(self.starts.back())
            .and_then(|(own, &last)| own.nearest(last));
        let rest = match run.and_then(|run| self.starts(run)) {
            Some(starts) => format!("starting {starts}"),
            None => format!("then {} for {}", names[0], self.usual(false)),
        };
        format!("{} for {}, {rest}", names[1], self.usual(true))
    }

    fn step(&self) -> Option<Span> {
        self.cadence.map(Cadence::step)
    }

    fn usual(&self, state: bool) -> String {
        let [least, most] = [0.05, 0.95]
            .map(|share| self.lengths[usize::from(state)].quantile(share).exp().round());
        words::lengths(least, most, self.step())
    }

    /// When `run` starts, by the clock.
    fn starts(&self, run: Run) -> Option<String> {
        let (cadence, cycle) = (self.cadence?, self.schedule.as_ref()?.cycle);
        let is_hourly = cadence.step().times(cycle as f64) < Span::DAY;
        let [earliest, latest] = [run.earliest, run.latest].map(|phase| {
            let minute = (cadence.day_fraction(phase) * 1440.0).round() as u32;
            if is_hourly {
                format!(":{:02}", minute % 60)
            } else {
                format!("{:02}:{:02}", minute / 60 % 24, minute % 60)
            }
        });
        Some(if earliest == latest {
            format!("at {latest}")
        } else {
            format!("between {earliest} and {latest}")
        })
    }
}
