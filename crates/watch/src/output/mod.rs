//! Where events and alerts go.

mod events;
mod journal;
mod kinds;
mod notifier;

pub(crate) use events::EventOutput;
pub(crate) use journal::{EventFile, Journal};
pub(crate) use kinds::Kinds;
pub(crate) use notifier::{EventSummary, Notifier};
