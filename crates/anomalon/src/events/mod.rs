//! From segments and anomalous windows to the events and rows that users see.

mod blame;
mod bounds;
mod builder;
mod chunks;
mod column;
mod episode;
mod episodes;
pub(crate) mod fade;
mod features;
mod filter;
mod heads;
pub(crate) mod lasting_change;
mod row_buffer;
mod runs;
mod summary;
pub(crate) mod trim;
mod windows;

pub(crate) use bounds::Bounds;
pub(crate) use builder::{EventBuilder, Retrospect};
pub(crate) use column::unit;
pub(crate) use episode::{Episode, Raise};
pub(crate) use episodes::Episodes;
pub(crate) use features::Features;
pub(crate) use filter::Filter;
pub(crate) use row_buffer::RowBuffer;
