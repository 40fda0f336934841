//! Sorting events into kinds: by a catalogue, and by clustering those that it does not know.

mod catalog;
mod excerpt;
mod kinds;
mod live;

pub use catalog::Catalog;
pub use catalog::text::CatalogError;
pub(crate) use kinds::{Clustering, Numbered};
pub use live::Kinds;
