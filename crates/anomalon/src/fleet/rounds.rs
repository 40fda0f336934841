//! Lining up the rows of a group's series, so that those of about one time are judged together.
//!
//! A round waits for every series that was in the last one, but not for long. A row that comes after its
//! round is set against what the others made of it.

use std::collections::{BTreeMap, VecDeque};

use anomalon_core::{Span, Time};

/// A round lasts this share of a step from its first row, which leaves the rest for jitter.
const WINDOW: f64 = 0.9;
/// A round goes on without the missing once two series have this many rows waiting. One alone may have a
/// fast clock or a short step, and needs the second figure.
const PATIENCE: (usize, usize) = (4, 32);
/// The step is the median of this many of the latest steps of any series.
const STEPS: usize = 31;

#[derive(Debug, Clone)]
pub(super) struct Waiting {
    pub row: u64,
    pub time: Time,
    pub values: Vec<f64>,
}

pub(super) struct Round {
    pub start: Time,
    /// Each series' first row in it, in order of name, and then any later ones.
    pub rows: Vec<(String, Waiting)>,
    pub repeats: Vec<(String, Waiting)>,
}

#[derive(Debug, Default)]
pub(super) struct Queue {
    pub rows: VecDeque<Waiting>,
    pub latest: Option<Time>,
    /// Whether a round waits for it.
    pub is_active: bool,
}

#[derive(Debug, Default)]
pub(super) struct Rounds {
    pub queues: BTreeMap<String, Queue>,
    pub steps: VecDeque<Span>,
    pub step: Option<Span>,
    /// Where the last round ended.
    pub end: Option<Time>,
    pub tally: Tally,
}

/// Counts of the queues, kept up to date so that a row costs the same in a group of any size.
#[derive(Debug, Default)]
pub(super) struct Tally {
    pub active: usize,
    pub awaited: usize,
    /// Those that have run out of each patience.
    pub impatient: (usize, usize),
}

impl Tally {
    /// Applies `change` to each count that `queue` is in.
    fn update(&mut self, queue: &Queue, change: fn(usize, usize) -> usize) {
        let rows = queue.rows.len();
        for (count, is_in) in [
            (&mut self.active, queue.is_active),
            (&mut self.awaited, queue.is_active && rows == 0),
            (&mut self.impatient.0, rows >= PATIENCE.0),
            (&mut self.impatient.1, rows >= PATIENCE.1),
        ] {
            *count = change(*count, is_in.into());
        }
    }
}

impl Rounds {
    /// The latest time of the series called `name`.
    pub(super) fn latest(&self, name: &str) -> Option<Time> {
        self.queues.get(name)?.latest
    }

    pub(super) fn is_waiting(&self, name: &str) -> bool {
        self.queues.get(name).is_some_and(|queue| !queue.rows.is_empty())
    }

    /// Takes a `row` of the series called `name`, or gives it back if its round is over.
    pub(super) fn push(&mut self, name: &str, row: Waiting) -> Option<Waiting> {
        let queue = self.queues.entry(name.to_owned()).or_default();
        if let Some(latest) = queue.latest.filter(|&latest| latest < row.time) {
            self.steps.push_back(row.time - latest);
            self.steps.drain(..self.steps.len().saturating_sub(STEPS));
            self.step = self.step.or(Some(row.time - latest));
        }
        queue.latest = queue.latest.max(Some(row.time));
        self.tally.update(queue, usize::saturating_sub);
        let late = match self.end.filter(|&end| row.time < end && queue.rows.is_empty()) {
            Some(end) => {
                let reach = self.step.map(|step| step.times(PATIENCE.0 as f64 - 1.0));
                queue.is_active |= Some(end - row.time) <= reach;
                Some(row)
            }
            None => {
                queue.is_active = true;
                queue.rows.push_back(row);
                None
            }
        };
        self.tally.update(queue, usize::saturating_add);
        late
    }

    /// Whether the next round has waited enough. The first waits until the step is known.
    pub(super) fn is_ready(&self) -> bool {
        let Tally { active, awaited, impatient } = self.tally;
        let has_waited = impatient.0 >= active.clamp(2, 3) - 1 || impatient.1 > 0;
        self.step.is_some() && (awaited == 0 || has_waited)
    }

    /// The next round, of the rows that have come.
    pub(super) fn take(&mut self) -> Option<Round> {
        let start =
            self.queues.values().filter_map(|queue| Some(queue.rows.front()?.time)).min()?;
        let mut steps: Vec<Span> = self.steps.iter().copied().collect();
        steps.sort_unstable();
        self.step = steps.get(steps.len() / 2).copied();
        let end =
            start + self.step.map(|step| step.times(WINDOW)).max(Some(Span::from_nanos(1)))?;
        (self.end, self.tally) = (Some(end), Tally::default());

        let mut round = Round { start, rows: Vec::new(), repeats: Vec::new() };
        for (name, queue) in &mut self.queues {
            queue.is_active = !queue.rows.is_empty();
            let mut due = std::iter::from_fn(|| queue.rows.pop_front_if(|row| row.time < end));
            round.rows.extend(due.next().map(|row| (name.clone(), row)));
            round.repeats.extend(due.map(|row| (name.clone(), row)));
            self.tally.update(queue, usize::saturating_add);
        }
        Some(round)
    }

    pub(super) fn forget(&mut self, name: &str) {
        if let Some(queue) = self.queues.remove(name) {
            self.tally.update(&queue, usize::saturating_sub);
        }
    }
}
