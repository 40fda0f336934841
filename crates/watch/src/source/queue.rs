//! The bounded queue from a source's thread to the thread that judges the samples.

use std::collections::BTreeSet;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anomalon::live::Sample;
use anomalon::{Header, Time};
use anomalon_prometheus::RangeSeries;

use super::position::QueryPosition;
use crate::error::Error;

pub(crate) enum Message {
    /// A sample from a channel, with its series and the group of that.
    Sample(Arc<Header>, String, Sample),
    /// Why an entry of a channel's input could not be read.
    Unreadable(String),
    Page(Page),
    /// It comes before any page, if the query is not the checkpoint's.
    Reworded(Rewording),
    /// The steps after this one were read before they had passed, and will be read again.
    ReadAgainAfter(i64),
    /// Why Prometheus could not be asked. It will be asked again.
    Outage(String),
    /// Why nothing can be read, while the last step that has been read is in the future.
    InFuture(Option<String>),
}

/// An answer from Prometheus.
pub(crate) struct Page {
    /// The time of its first step, in seconds since 1970.
    pub start: i64,
    pub steps: usize,
    pub series: Vec<RangeSeries>,
    /// How many other series had only native histograms.
    pub histograms: usize,
    /// Why its steps are not to be judged, if they could not be had.
    pub skipped: Option<String>,
    /// Whether it reaches the present.
    pub is_newest: bool,
    /// The time at the server when it came, which the machine's clock may not have.
    pub now: Time,
}

/// How a reworded query differs from the checkpoint's.
pub(crate) struct Rewording {
    /// Where the new query stands.
    pub position: QueryPosition,
    /// The checkpoint's series that the new query does not give.
    pub removed: BTreeSet<String>,
    /// Those that an earlier query had dropped, and that this one gives again.
    pub resumed: BTreeSet<String>,
    /// Whether it gives no series at all.
    pub is_empty: bool,
}

/// Why the source ended early. Each end of the queue holds one reference.
type Failure = Arc<Mutex<Option<Error>>>;

#[derive(Debug)]
pub(crate) struct Producer {
    messages: SyncSender<Message>,
    failure: Failure,
}

pub(crate) struct Consumer {
    messages: Receiver<Message>,
    failure: Failure,
}

/// A queue in which `capacity` messages can wait.
pub(crate) fn bounded(capacity: usize) -> (Producer, Consumer) {
    let ((sender, receiver), failure) = (mpsc::sync_channel(capacity), Failure::default());
    (
        Producer { messages: sender, failure: failure.clone() },
        Consumer { messages: receiver, failure },
    )
}

impl Producer {
    /// Waits for room in the queue. It fails if the consumer has gone.
    pub(crate) fn send(&self, message: Message) -> Result<(), Error> {
        self.messages.send(message).map_err(|_| Error::Stopped)
    }

    /// Fails if the consumer has gone.
    pub(crate) fn check_connected(&self) -> Result<(), Error> {
        if Arc::strong_count(&self.failure) > 1 { Ok(()) } else { Err(Error::Stopped) }
    }

    /// Leaves `error` for the consumer to find after the last message.
    pub(crate) fn fail(&self, error: Error) {
        *self.failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
    }
}

impl Drop for Producer {
    /// A panic must not pass for the end of the input.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.fail(Error::Source("the source has failed".into()));
        }
    }
}

impl Consumer {
    /// The next message, and how long it was waited for.
    pub(crate) fn receive(
        &self,
        timeout: Duration,
    ) -> (Result<Message, RecvTimeoutError>, Duration) {
        if let Ok(message) = self.messages.try_recv() {
            return (Ok(message), Duration::ZERO);
        }
        let start = Instant::now();
        (self.messages.recv_timeout(timeout), start.elapsed())
    }

    /// How the source ended. Call it once the messages have run out.
    pub(crate) fn outcome(&self) -> Result<(), Error> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}
