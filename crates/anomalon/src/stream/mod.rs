//! One series, one row at a time. This is the only engine: `detect` replays its input through it.

mod engine;
mod evidence;
mod gaps;
mod grid;
mod lasting_change;
mod warm_up;

use anomalon_core::{Clock, Header, Mark, ParamError, Time};

use crate::pipeline::Stages;
use crate::{Error, Sink, Train};
use engine::Engine;
use warm_up::WarmUp;

/// Values beyond this are clipped, so that their squares and sums stay finite in every stage.
const LARGEST: f64 = 1e100;

/// A pipeline running on one series, in bounded memory. It holds the opening rows until there are
/// enough to learn from, and from then on judges each row as it comes.
pub struct Stream {
    header: Header,
    last_time: Option<Time>,
    phase: Phase,
}

enum Phase {
    WarmingUp(WarmUp),
    Running(Box<Engine>),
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
        Ok(Self {
            phase: Phase::WarmingUp(WarmUp::new(stages, header.clock)),
            header,
            last_time: None,
        })
    }

    /// Takes the next row: one value per channel, NaN where it is missing. Its time must not be
    /// earlier than the last row's. A row that is refused changes nothing.
    pub fn push(&mut self, at: Mark, values: &[f64], sink: &mut dyn Sink) -> Result<(), Error> {
        self.header.admit(at, values)?;
        if at.time < self.last_time {
            return Err(Error::OutOfOrder { row: at.row });
        }
        if let Phase::WarmingUp(warm_up) = &self.phase
            && warm_up.ends_before(at)
        {
            self.phase = Phase::Running(Box::new(warm_up.start(&self.header, false, sink)?));
        }
        self.last_time = at.time;
        match &mut self.phase {
            Phase::WarmingUp(warm_up) => warm_up.hold(at, values),
            Phase::Running(engine) => engine.push(at, values, sink)?,
        }
        Ok(())
    }

    /// Ends the series: closes any open event, and gives out the remaining rows.
    ///
    /// If the series ended before an automatic training stretch did, it is all learned from and
    /// then searched.
    pub fn finish(self, sink: &mut dyn Sink) -> Result<(), Error> {
        match self.phase {
            Phase::WarmingUp(warm_up) => warm_up.start(&self.header, true, sink)?.finish(sink),
            Phase::Running(engine) => engine.finish(sink),
        }
    }
}

/// `value` as the stages see it.
fn tamed(value: f64) -> f64 {
    if value.is_finite() { value.clamp(-LARGEST, LARGEST) } else { f64::NAN }
}
