//! Noticing that a series of a channel has stopped while others go on.
//!
//! No series' own clock can be the judge, as it may be years ahead. So there is a clock of the whole input,
//! which goes forward whenever any series does. A series is silent when it has waited long by that clock, and
//! its stream would see a gap up to the newest sample's time. The stream is given no row, since the missing
//! ones may yet come.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use anomalon::{Span, Time};

use super::members::Fleet;
use super::series::Results;
use crate::checkpoint::record::{ArrivalsRecord, Nanos, Text};
use crate::error::Error;

/// The shortest gap that a stream reports.
pub(super) const GAP_STEPS: f64 = 10.0;
/// A series that comes in batches may wait this many times as long as it has lately. Each sample leaves this
/// share of that standing.
const PATIENCE: (f64, f64) = (3.0, 0.999);
const INSTANT: Span = Span::from_nanos(1);

/// The clock of the input, and when each series is next looked at by that clock.
#[derive(Debug)]
pub(super) struct Silences {
    pub elapsed: Time,
    pub queue: BinaryHeap<Reverse<(Time, String)>>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Arrivals {
    last: Time,
    pub due: Time,
    patience: Span,
}

impl Arrivals {
    pub(super) fn from_record(ArrivalsRecord { last, due, patience }: ArrivalsRecord) -> Self {
        Self { last: last.time(), due: due.time(), patience: Span::from_nanos(patience.0) }
    }

    pub(super) fn to_record(self) -> ArrivalsRecord {
        ArrivalsRecord {
            last: Nanos::of(self.last),
            due: Nanos::of(self.due),
            patience: Text(self.patience.nanos()),
        }
    }
}

impl Fleet<'_> {
    /// Notes that a sample of `name` has come, whose time is this far beyond the series' newest.
    pub(crate) fn note_arrival(&mut self, name: &str, advance: Option<Span>) {
        let (Some(series), silences) = (self.series.get_mut(name), &mut self.silences) else {
            return;
        };
        let (step, now) = (series.step(), silences.elapsed);
        let arrivals = series.arrivals.get_or_insert_with(|| {
            silences.queue.push(Reverse((now + INSTANT, name.to_owned())));
            Arrivals { last: now, due: now + INSTANT, patience: INSTANT }
        });
        if let Some((advance, step)) = advance.zip(step) {
            if advance < step.times(GAP_STEPS) {
                arrivals.patience = arrivals
                    .patience
                    .times(PATIENCE.1)
                    .max((now - arrivals.last).times(PATIENCE.0));
            }
            silences.elapsed = now.max(arrivals.last + advance.min(step));
        }
        arrivals.last = silences.elapsed;
    }

    /// Reports the series that are silent, now that another has had a sample at `time`.
    pub(crate) fn report_silent(&mut self, time: Time, is_recent: bool) -> Result<(), Error> {
        let now = self.silences.elapsed;
        while self.silences.queue.peek().is_some_and(|next| next.0.0 <= now) {
            let Some(Reverse((due, name))) = self.silences.queue.pop() else { break };
            let Some(series) = self.series.get_mut(&name) else { continue };
            let shortest = series.step().map_or(INSTANT, |step| step.times(GAP_STEPS));
            let (step, newest) =
                (series.step().unwrap_or(INSTANT), series.order.newest().unwrap_or(time));
            // One that was forgotten and has come back is in the queue twice.
            let Some(arrivals) = series.arrivals.as_mut().filter(|own| own.due == due) else {
                continue;
            };
            let overdue = arrivals.last + shortest.max(arrivals.patience);
            let until = time.min(newest + (now - arrivals.last));
            let is_silent = overdue <= now && until - newest >= shortest;
            arrivals.due = overdue.max(now + step.max(newest + shortest - until));
            self.silences.queue.push(Reverse((arrivals.due, name.clone())));
            if is_silent {
                let admitted = series.order.stop_waiting();
                self.take_admitted(&name, admitted, is_recent)?;
                self.open_gap(&name, until, is_recent)?;
            }
        }
        Ok(())
    }

    fn open_gap(&mut self, name: &str, until: Time, is_recent: bool) -> Result<(), Error> {
        let Some(series) = self.series.get_mut(name) else { return Ok(()) };
        if self.feedback.is_maintenance(name, until, series.step()) {
            self.hush(name);
        } else if let Some(gap) = series.stream.gap_until(until) {
            series.is_recent = is_recent;
            series.follow_gap(gap.end);
            self.publish(name, Results { events: vec![gap], notes: Vec::new() }, false)?;
        }
        Ok(())
    }
}
