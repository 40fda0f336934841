//! From rows with times to slots on an even grid, and the history of those slots.

mod calendar;
mod counter;
mod countries;
mod duration;
mod exclusion;
pub(crate) mod extent;
mod gaps;
mod grid;
mod history;
mod holidays;
mod marks;
mod stray;
pub(crate) mod training;

pub(crate) use calendar::{Calendar, Placed};
pub(crate) use counter::{Counter, Doubts, LastTotal};
pub use duration::parse_duration;
pub(crate) use gaps::{Gap, Gaps, SHORTEST as SHORTEST_GAP};
pub(crate) use grid::Grid;
pub(crate) use history::History;
pub(crate) use holidays::Holidays;
pub(crate) use marks::Marks;
pub(crate) use stray::is_stray_time;
pub(crate) use training::clipped;
