//! Passing on each event the moment it opens or ends.

use anomalon::{Clock, Event, Kinds, Status};

use super::journal::Journal;
use crate::error::Error;
use crate::observer::Observer;

pub(crate) struct EventOutput<'a> {
    pub observer: Box<dyn Observer + Send + 'a>,
    pub journal: Option<Journal>,
    pub kinds: Kinds,
    pub writes_updates: bool,
}

impl EventOutput<'_> {
    /// Gives `event` to the event file and the observer, unless the file has it.
    pub(crate) fn write(&mut self, event: &Event, clock: Clock) -> Result<(), Error> {
        if event.status == Status::Updated && !self.writes_updates {
            return Ok(());
        }
        if let Some(journal) = &mut self.journal
            && !journal.add(event, clock)?
        {
            return Ok(());
        }
        self.observer.event(event, clock).map_err(Error::Observer)
    }

    /// Whether further events would reach nobody.
    pub(crate) fn is_closed(&self) -> bool {
        self.journal.is_none() && self.observer.is_closed()
    }
}
