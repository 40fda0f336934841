//! Passing on each event the moment it opens or closes.

use anomalon::{Clock, Event, Status};

use super::journal::Journal;
use super::kinds::Kinds;
use crate::error::Error;
use crate::observer::Observer;

pub(crate) struct EventOutput<'a> {
    pub observer: Box<dyn Observer + Send + 'a>,
    pub journal: Option<Journal>,
    pub kinds: Kinds,
}

impl EventOutput<'_> {
    /// Clusters `event`, and gives it to the event file and the observer unless the file has it.
    pub(crate) fn write(&mut self, mut event: Event, clock: Clock) -> Result<(), Error> {
        if event.status == Status::Closed {
            self.kinds.assign(&mut event);
        }
        if let Some(journal) = &mut self.journal
            && !journal.add(&event, clock)?
        {
            return Ok(());
        }
        self.observer.event(&event, clock).map_err(Error::Observer)
    }

    /// Whether further events would reach nobody.
    pub(crate) fn is_closed(&self) -> bool {
        self.journal.is_none() && self.observer.is_closed()
    }
}
