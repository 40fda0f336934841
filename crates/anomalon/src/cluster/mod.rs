//! Sorting events into kinds: by a catalogue, and by clustering those that it does not know.

mod catalog;
mod excerpt;
mod kinds;
mod live;

pub use catalog::{Catalog, CatalogError};
pub(crate) use kinds::assign_kinds;
pub use live::Kinds;
