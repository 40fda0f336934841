//! From rows with times to slots on an even grid.

mod duration;
mod stray;

pub use duration::parse_duration;
pub use stray::is_stray_time;
