//! Giving samples to a watcher.

use std::fmt::Display;
use std::sync::Arc;

use anomalon::live::Sample;
use anomalon::{Header, Mark};

use super::queue::{Message, Producer};
use crate::error::{BoxError, Error};

/// The sending end of [`Source::channel`](crate::Source::channel). Dropping it ends the input.
///
/// Sending blocks while 1,024 samples wait to be judged, so do not send from the thread that is to
/// run the watcher. Several threads can share a sender by reference or in an [`Arc`].
#[derive(Debug)]
pub struct Sender(Producer);

impl Sender {
    pub(super) fn new(producer: Producer) -> Self {
        Self(producer)
    }

    /// Sends one row of the series that `header` describes, with one value for each channel and
    /// NaN where one is missing. A row that does not fit `header` is counted as unreadable.
    ///
    /// Each series must come [about in order](crate::Options::with_reorder) of time. `at.row` is the row's place in your whole input,
    /// counted from 0 at each start; the watcher makes the numbers go on from its checkpoint.
    ///
    /// # Errors
    ///
    /// [`Error::Stopped`] if the watcher has stopped.
    pub fn send(&self, header: &Arc<Header>, at: Mark, values: &[f64]) -> Result<(), Error> {
        self.send_in_group(header, "", at, values)
    }

    /// The same for a series of that `group` of [peers](crate::Options::with_peers).
    ///
    /// # Errors
    ///
    /// [`Error::Stopped`] if the watcher has stopped.
    pub fn send_in_group(
        &self,
        header: &Arc<Header>,
        group: &str,
        at: Mark,
        values: &[f64],
    ) -> Result<(), Error> {
        if let Err(error) = header.admit(at, values) {
            return self.report_unreadable(format_args!("{}: {error}", header.name));
        }
        self.0.send(Message::Sample(
            header.clone(),
            group.to_owned(),
            Sample { at, values: values.to_vec() },
        ))
    }

    /// Reports a line of your input that could not be read, so that it is counted and warned of.
    ///
    /// # Errors
    ///
    /// [`Error::Stopped`] if the watcher has stopped.
    pub fn report_unreadable(&self, why: impl Display) -> Result<(), Error> {
        self.0.send(Message::Unreadable(why.to_string()))
    }

    /// Ends the input with an error. The watcher judges the samples that were sent, writes its
    /// checkpoint, and returns `error` as [`Error::Source`].
    pub fn fail(self, error: impl Into<BoxError>) {
        self.0.fail(Error::Source(error.into()));
    }
}
