//! How loudly to raise an event: by the sources' surprise, or by the strength of its segment.

mod pager;
mod strength;

pub(crate) use pager::{PAGE, Pager};
pub(crate) use strength::Alerts;

/// The alert on the row that ends a gap. The data is back, so nobody need be woken.
pub(crate) const GAP: f64 = 0.1;
