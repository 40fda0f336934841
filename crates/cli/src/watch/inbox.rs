//! What the threads that wait on other programs send to the one that does the work.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::JoinHandle;

use anomalon::{Header, Mark};
use anomalon_prometheus::RangeSeries;
use anyhow::{Result, anyhow};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Sample {
    pub at: Mark,
    pub values: Vec<f64>,
}

pub(super) enum Message {
    /// A row of standard input.
    Row(Arc<Header>, Sample),
    /// One that could not be read, and why.
    BadRow(String),
    /// An answer from Prometheus, for `steps` steps from the time `start`, in seconds.
    Page { start: i64, steps: usize, series: Vec<RangeSeries> },
    /// Prometheus could not be asked, and will be asked again.
    Outage(String),
}

/// The messages of a source that runs on a thread of its own.
pub(super) struct Inbox {
    pub messages: Receiver<Message>,
    source: JoinHandle<Result<()>>,
}

impl Inbox {
    /// Starts `source`, which may get so many messages `ahead`.
    pub(super) fn fed_by(
        ahead: usize,
        source: impl FnOnce(&SyncSender<Message>) -> Result<()> + Send + 'static,
    ) -> Self {
        let (sender, messages) = mpsc::sync_channel(ahead);
        Self { messages, source: std::thread::spawn(move || source(&sender)) }
    }

    /// How the source ended. It is for when the messages have run out.
    pub(super) fn end(self) -> Result<()> {
        self.source.join().unwrap_or_else(|_| Err(anyhow!("the source has failed")))
    }
}
