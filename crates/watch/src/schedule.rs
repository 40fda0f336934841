//! When to do periodic work, such as writing a checkpoint.

use std::time::{Duration, Instant};

/// A task waits at least this many times as long as it took, so that samples come first.
const WAIT_FACTOR: u32 = 10;

/// The timing of a task that runs at an interval, and only if something has changed since it ran.
pub(crate) struct Schedule {
    interval: Duration,
    due: Instant,
    has_changes: bool,
}

impl Schedule {
    /// A task that first runs after one `interval`.
    pub(crate) fn after(interval: Duration) -> Self {
        Self { interval, due: Instant::now() + interval, has_changes: false }
    }

    pub(crate) fn mark_changed(&mut self) {
        self.has_changes = true;
    }

    /// Makes the task due now.
    pub(crate) fn run_next(&mut self) {
        (self.due, self.has_changes) = (Instant::now(), true);
    }

    /// The time now, if the task is due.
    pub(crate) fn start(&self) -> Option<Instant> {
        Some(Instant::now()).filter(|&now| self.has_changes && now >= self.due)
    }

    pub(crate) fn finish(&mut self, started: Instant) {
        self.due = Instant::now() + self.interval.max(WAIT_FACTOR * started.elapsed());
        self.has_changes = false;
    }
}
