//! Sorting events into kinds: by a catalogue, and by clustering those that it does not know.

mod catalog;
mod excerpt;
mod kinds;

pub use catalog::{Catalog, CatalogError};
pub(crate) use kinds::assign_kinds;
