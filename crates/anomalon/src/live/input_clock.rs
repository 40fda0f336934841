//! The clock of the whole input, and when each series is next looked at by that clock.
//!
//! No series' own clock can say that another has waited long, as it may be years ahead. So this one goes
//! forward whenever any series does, and by no more than that series' step.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use anomalon_core::{Span, Time};

use super::record::{ArrivalsRecord, Nanos, Text};
use super::timeline::GAP_STEPS;

/// A series that comes in batches may wait this many times as long as it has lately. Each sample leaves this
/// share of that standing.
const PATIENCE: (f64, f64) = (3.0, 0.999);
pub(super) const INSTANT: Span = Span::from_nanos(1);

#[derive(Debug)]
pub(super) struct InputClock {
    pub elapsed: Time,
    /// The latest time that any series has taken during the last tick, and during this one.
    pub newest: [Option<Time>; 2],
    reviews: BinaryHeap<Reverse<(Time, String)>>,
}

/// One series by the clock of the input.
#[derive(Debug, Clone, Copy)]
pub(super) struct Arrivals {
    /// When it last had a sample, and one with a value.
    pub last: Time,
    pub last_value: Time,
    pub due: Time,
    /// How long it may wait for a sample, beyond the shortest gap.
    pub patience: Span,
}

impl Arrivals {
    pub(super) fn at(now: Time) -> Self {
        Self { last: now, last_value: now, due: now, patience: INSTANT }
    }

    pub(super) fn from_record(record: ArrivalsRecord) -> Self {
        Self {
            last: record.last.time(),
            last_value: record.last_value.unwrap_or(record.last).time(),
            due: record.due.time(),
            patience: Span::from_nanos(record.patience.0),
        }
    }

    pub(super) fn to_record(self) -> ArrivalsRecord {
        ArrivalsRecord {
            last: Nanos::of(self.last),
            last_value: Some(Nanos::of(self.last_value)),
            due: Nanos::of(self.due),
            patience: Text(self.patience.nanos()),
        }
    }
}

impl InputClock {
    pub(super) fn new(elapsed: Time, newest: [Option<Time>; 2]) -> Self {
        Self { elapsed, newest, reviews: BinaryHeap::new() }
    }

    /// The time that the input has reached, by the clocks of its series.
    pub(super) fn now(&self) -> Option<Time> {
        self.newest[0].max(self.newest[1])
    }

    /// Notes that a series has taken a sample at `time`.
    pub(super) fn observe(&mut self, time: Time) {
        self.newest[1] = self.newest[1].max(Some(time));
    }

    /// Goes forward to `elapsed`, unless it is there already.
    pub(super) fn tick_to(&mut self, elapsed: Time) {
        if elapsed > self.elapsed {
            (self.elapsed, self.newest) = (elapsed, [self.newest[1].or(self.newest[0]), None]);
        }
    }

    /// Notes that a series with these `arrivals` and this `step` has had a sample that is an `advance` on its
    /// newest.
    pub(super) fn advance(&mut self, arrivals: &mut Arrivals, advance: Span, step: Span) {
        if advance < step.times(GAP_STEPS) {
            let waited = (self.elapsed - arrivals.last).times(PATIENCE.0);
            arrivals.patience = arrivals.patience.times(PATIENCE.1).max(waited);
        }
        self.tick_to(arrivals.last + advance.min(step));
    }

    /// Has the series called `name` looked at when it is `due`.
    pub(super) fn schedule(&mut self, name: String, arrivals: &mut Arrivals, due: Time) {
        arrivals.due = due;
        self.reviews.push(Reverse((due, name)));
    }

    /// The next series that is due, and when it was. It may since have been forgotten, or scheduled anew.
    pub(super) fn pop_due(&mut self) -> Option<(Time, String)> {
        self.reviews.peek().filter(|next| next.0.0 <= self.elapsed)?;
        self.reviews.pop().map(|next| next.0)
    }
}
