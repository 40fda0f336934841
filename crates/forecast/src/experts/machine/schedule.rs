//! When in the hour, the day or the week a job starts, if it keeps to the clock.

use anomalon_core::{Cadence, Span};
use serde::{Deserialize, Serialize};

use crate::statistics::{CHANCE, MOSTLY};

/// Starts this share of a cycle apart belong to different runs, and those of one run must lie within twice as much.
const APART: f64 = 1.0 / 12.0;
/// A run is due if it came in this share of the cycles, as one that rests at weekends does.
const DUE: f64 = 0.6;
/// A run may start further out than it has by half its range, and by this share of a cycle over
/// the number of its starts: an hour, after three nights.
const DOUBT: f64 = 1.0 / 8.0;

/// One run of each cycle. Its phases are in slots, and count on past the end of the cycle.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Run {
    pub earliest: u64,
    pub latest: u64,
    play: u64,
    is_due: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Schedule {
    /// In slots.
    pub cycle: u64,
    is_daily: bool,
    runs: Vec<Run>,
}

impl Schedule {
    /// The schedule of `starts`, which are slots in order, if they keep one.
    pub(super) fn of(starts: &[u64], cadence: Option<Cadence>) -> Option<Self> {
        let step = cadence?.step();
        [3600, 86_400, 604_800].map(Span::from_seconds).into_iter().find_map(|span| {
            let cycle = span.ratio(step);
            let is_whole = cycle.fract() == 0.0 && (APART.recip()..1e9).contains(&cycle);
            let runs = is_whole.then(|| runs(starts, cycle as u64))??;
            Some(Self { cycle: cycle as u64, is_daily: span == Span::DAY, runs })
        })
    }

    /// The slots from the last time that `run` could first have started, up to `slot`.
    fn since_opening(&self, run: &Run, slot: u64) -> u64 {
        (slot % self.cycle + 2 * self.cycle + run.play - run.earliest) % self.cycle
    }

    pub(super) fn allows_a_start(&self, slot: u64) -> bool {
        self.runs.iter().any(|run| self.since_opening(run, slot) <= run.width())
    }

    /// The run that is missed at `slot`, if it would last so many `slots`, and the slot at which it has
    /// started at the earliest. There have been these `starts`, and none since `idle_from`, nor any hole.
    pub(super) fn missed(
        &self,
        slot: u64,
        slots: u64,
        starts: &[u64],
        idle_from: u64,
    ) -> Option<(Run, u64)> {
        self.runs.iter().filter(|run| run.is_due).find_map(|run| {
            let since = self.since_opening(run, slot);
            let is_late = since > run.width() && since <= run.width() + slots;
            let opening = slot.checked_sub(since).filter(|&own| is_late && own >= idle_from)?;
            let has_run = |from: u64, to: u64| starts.iter().any(|own| (from..=to).contains(own));
            // A nightly job may rest at weekends.
            let weeks = [7, 14].map(|days| opening.checked_sub(days * self.cycle));
            let mut earlier = weeks
                .into_iter()
                .flatten()
                .filter(|own| Some(own + run.width()) >= starts.first().copied())
                .peekable();
            let rests = self.is_daily
                && earlier.peek().is_some()
                && earlier.all(|from| !has_run(from, from + run.width()));
            (!rests).then_some((*run, opening + run.play))
        })
    }

    /// The run that is nearest to `slot`.
    pub(super) fn nearest(&self, slot: u64) -> Option<Run> {
        let distance = |run: &&Run| {
            let since = self.since_opening(run, slot);
            since.saturating_sub(run.width()).min(self.cycle - since)
        };
        self.runs.iter().min_by_key(distance).copied()
    }
}

impl Run {
    /// The slots in which it may start, less one.
    fn width(&self) -> u64 {
        self.latest - self.earliest + 2 * self.play
    }
}

fn runs(starts: &[u64], cycle: u64) -> Option<Vec<Run>> {
    let cycles = ((starts.last()? - starts.first()?) as f64 / cycle as f64).round() + 1.0;
    let mut phases: Vec<u64> = starts.iter().map(|start| start % cycle).collect();
    phases.sort_unstable();
    // The cycle is cut at its widest gap, so that no run lies across the cut.
    let gap = |&place: &usize| match place {
        0 => phases[0] + cycle - phases[phases.len() - 1],
        _ => phases[place] - phases[place - 1],
    };
    let cut = (0..phases.len()).max_by_key(gap)?;
    phases[..cut].iter_mut().for_each(|phase| *phase += cycle);
    phases.rotate_left(cut);

    let (mut runs, mut due, mut chance) = (Vec::new(), 0, 1.0);
    for own in
        phases.chunk_by(|a, b| ((b - a) as f64) <= APART * cycle as f64).filter(|own| own.len() > 1)
    {
        let (range, count) = (own[own.len() - 1] - own[0], own.len() as f64);
        let is_due = own.len() > 2 && (DUE * cycles..=cycles).contains(&count);
        if range as f64 > 2.0 * APART * cycle as f64 {
            return None;
        }
        chance *= (count * ((range + 1) as f64 / cycle as f64).powf(count - 1.0)).min(1.0);
        let play = range / 2 + (DOUBT * cycle as f64 / count).ceil() as u64;
        let earliest = own[0] % cycle;
        runs.push(Run { earliest, latest: earliest + range, play, is_due });
        due += if is_due { own.len() } else { 0 };
    }
    (due as f64 >= MOSTLY * starts.len() as f64 && chance < CHANCE).then_some(runs)
}
