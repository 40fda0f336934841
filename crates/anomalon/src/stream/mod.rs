//! One series, one row at a time. This is the only engine: `detect` replays its input through it.

mod calendar;
mod counter;
mod engine;
mod exclusion;
mod gaps;
mod grid;
mod inputs;
mod lasting_change;
mod opening_length;
mod snapshot;
mod warm_up;

use std::sync::Arc;

use anomalon_core::{Clock, Header, Mark, ParamError, Row, Time};

use crate::pipeline::Stages;
use crate::{Error, Note, Sink, Train};
pub(crate) use calendar::Calendar;
use counter::Counter;
use engine::Engine;
use warm_up::WarmUp;

/// Values beyond this are clipped, so that their squares and sums stay finite in every stage.
const LARGEST: f64 = 1e100;

/// A pipeline running on one series, in bounded memory. It holds the opening rows until there are
/// enough to learn from, and from then on judges each row as it comes.
pub struct Stream {
    settings: Arc<str>,
    header: Header,
    calendar: Calendar,
    counter: Option<Counter>,
    /// The rows taken, and the latest of their times.
    rows: i64,
    last_time: Option<Time>,
    phase: Phase,
}

enum Phase {
    WarmingUp(Box<WarmUp>),
    Running(Box<Engine>),
}

impl std::fmt::Debug for Stream {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Stream")
            .field("header", &self.header)
            .field("rows", &self.rows)
            .finish_non_exhaustive()
    }
}

impl Stream {
    pub(crate) fn new(stages: Stages, header: Header) -> Result<Self, Error> {
        let channels = header.channels.len();
        ParamError::require(channels > 0, "the number of channels", channels, "at least 1")?;
        let by_time = matches!(stages.train, Train::Duration(_));
        let (holds, wanted) = (
            !by_time || header.clock != Clock::Rows,
            "a number of rows, as the series has no times",
        );
        ParamError::require(holds, "train", stages.train, wanted)?;
        let calendar =
            Calendar::new(&stages.controls, header.clock).map_err(|e| e.in_section("controls"))?;
        Ok(Self {
            settings: stages.settings.clone(),
            counter: stages.controls.counter.then(|| Counter::new(channels)),
            phase: Phase::WarmingUp(Box::new(WarmUp::new(stages, header.clock, calendar.clone()))),
            header,
            calendar,
            rows: 0,
            last_time: None,
        })
    }

    /// Takes the next row: one value per channel, NaN where it is missing. Its time must not be
    /// earlier than the last row's, unless the clock of `controls.tz` has gone back. A row that is
    /// refused changes nothing.
    ///
    /// # Errors
    ///
    /// If the row does not fit the series or is out of order, if the training stretch is too short,
    /// or if a stage fails.
    pub fn push(&mut self, at: Mark, values: &[f64], sink: &mut dyn Sink) -> Result<(), Error> {
        self.header.admit(at, values)?;
        if self
            .last_time
            .zip(at.time)
            .is_some_and(|(last, time)| time < last && !self.calendar.has_gone_back(last, time))
        {
            return Err(Error::OutOfOrder { row: at.row });
        }
        if let Phase::WarmingUp(warm_up) = &self.phase
            && warm_up.ends_before(at)
        {
            self.phase = Phase::Running(Box::new(warm_up.start(&self.header, false, sink)?));
        }
        (self.rows, self.last_time) = (self.rows + 1, self.last_time.max(at.time));
        let rates = self.counter.as_mut().map(|counter| {
            let by_row = Some(Time::from_seconds(self.rows));
            counter.rates(at.time.map_or(by_row, |time| self.calendar.instant(time)), values)
        });
        let values = rates.as_deref().unwrap_or(values);
        match &mut self.phase {
            Phase::WarmingUp(warm_up) => warm_up.hold(at, values),
            Phase::Running(engine) => engine.push(at, values, sink)?,
        }
        Ok(())
    }

    /// The series' name, channels and clock.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// How many rows it has taken.
    pub fn rows(&self) -> u64 {
        self.rows.unsigned_abs()
    }

    /// What can be said of the last row so far, for a live display. `None` during the warm-up.
    ///
    /// Its alert is final. It is an `anomaly` if an open event reaches it, and it has no score yet.
    pub fn latest(&self) -> Option<Row> {
        match &self.phase {
            Phase::WarmingUp(_) => None,
            Phase::Running(engine) => engine.latest(),
        }
    }

    /// Ends the series: closes any open event, and gives out the remaining rows.
    ///
    /// If the series ended before an automatic training stretch did, it is all learned from and
    /// then searched.
    ///
    /// # Errors
    ///
    /// If the series was too short to learn from, or a stage fails.
    pub fn finish(self, sink: &mut dyn Sink) -> Result<(), Error> {
        if let Some(counter) = self.counter.filter(|counter| counter.restarts > 0) {
            sink.note(Note::Restarts(counter.restarts));
        }
        match self.phase {
            Phase::WarmingUp(warm_up) => warm_up.start(&self.header, true, sink)?.finish(sink),
            Phase::Running(engine) => engine.finish(sink),
        }
    }
}

/// `value` as the stages see it.
pub(crate) fn tamed(value: f64) -> f64 {
    if value.is_finite() { value.clamp(-LARGEST, LARGEST) } else { f64::NAN }
}
