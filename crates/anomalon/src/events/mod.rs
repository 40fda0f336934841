//! From a segmenter's findings to the events and rows that users see.

mod alerts;
mod episodes;
pub(crate) mod fade;
mod ledger;
mod reporter;
mod summary;

pub(crate) use alerts::Alerts;
pub(crate) use episodes::{Episode, Episodes, Raise};
pub(crate) use ledger::{Cell, Entry, Ledger};
pub(crate) use reporter::Reporter;
pub(crate) use summary::Traits;
