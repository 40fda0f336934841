//! Where events and alerts go.

mod event_file;
mod events;
mod journal;
mod notifier;

pub(crate) use event_file::EventFile;
pub(crate) use events::EventOutput;
pub(crate) use journal::Journal;
pub(crate) use notifier::Notifier;
