#![doc = include_str!("../README.md")]

mod access;
mod board;
mod checkpoint;
mod counts;
mod error;
mod fleet;
mod intake;
mod metrics;
mod observer;
mod options;
mod output;
mod queries;
mod restore;
mod restore_notes;
mod sample;
mod schedule;
mod source;
mod watcher;

pub use access::Access;
pub use anomalon;
pub use counts::Counts;
pub use error::{BoxError, Error};
pub use observer::Observer;
pub use options::{Alerting, Options};
pub use queries::QueryFile;
pub use source::{Query, Sender, Source};
pub use watcher::Watcher;
