//! The trained decision: from a row's figures to the odds that it is worth a page, and an event.

mod inputs;
mod odds;
mod weights;

pub use inputs::{Candidate, INPUTS, Output, Trend};
pub(crate) use inputs::{GROUPS, source_of};
pub use odds::{Decide, Odds};
pub use weights::{Node, Weights};
