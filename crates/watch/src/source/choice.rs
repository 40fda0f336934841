//! The choice of a source.

use std::fmt;

use super::query::Query;
use super::queue::{self, Consumer};
use super::sender::Sender;
use crate::checkpoint::record::{ChannelRecord, SourceRecord};
use crate::error::Error;

/// The samples of a channel that may wait to be judged.
const WAITING_SAMPLES: usize = 1024;

/// Where a [`Watcher`](crate::Watcher) gets its samples.
pub struct Source(pub(crate) SourceKind);

pub(crate) enum SourceKind {
    Channel { name: String, queue: Consumer },
    Prometheus(Box<Query>),
}

impl Source {
    /// A source of the samples that you give to the [`Sender`]. It ends when the sender is dropped.
    /// Messages call it by `name`, such as "standard input".
    pub fn channel(name: impl Into<String>) -> (Sender, Self) {
        let (producer, queue) = queue::bounded(WAITING_SAMPLES);
        (Sender::new(producer), Self(SourceKind::Channel { name: name.into(), queue }))
    }

    /// A source that reads the history of `query`, and then each step as it passes.
    pub fn prometheus(query: Query) -> Self {
        Self(SourceKind::Prometheus(Box::new(query)))
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        match &self.0 {
            SourceKind::Channel { .. } => Ok(()),
            SourceKind::Prometheus(query) => query.check(),
        }
    }

    /// What a checkpoint would have of this source before its first sample.
    pub(crate) fn to_record(&self) -> SourceRecord {
        match &self.0 {
            SourceKind::Channel { name, .. } => {
                SourceRecord::Channel(ChannelRecord { name: name.clone(), next_row: 0 })
            }
            SourceKind::Prometheus(query) => SourceRecord::Prometheus(query.to_record()),
        }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Source({})", self.to_record())
    }
}
