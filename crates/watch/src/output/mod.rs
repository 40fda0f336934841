//! Where events and alerts go.

mod events;
mod journal;
mod notifier;

pub(crate) use events::EventOutput;
pub(crate) use journal::{EventFile, Journal};
pub(crate) use notifier::{EventSummary, Notifier};
