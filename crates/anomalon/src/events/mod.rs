//! From a segmenter's findings to the events and rows that users see.

mod alerts;
pub(crate) mod bulk;
mod entry;
mod episode;
mod episodes;
pub(crate) mod fade;
mod filter;
mod ledger;
mod reporter;
mod summary;

pub(crate) use alerts::Alerts;
pub(crate) use entry::{Cell, Entry, Head, SmallMark};
pub(crate) use episode::{Episode, Raise};
pub(crate) use episodes::Episodes;
pub(crate) use filter::Filter;
pub(crate) use ledger::Ledger;
pub(crate) use reporter::Reporter;
pub(crate) use summary::Traits;
