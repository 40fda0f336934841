//! The series being watched, and what is known of each besides its stream.

mod alert_state;
mod groups;
mod judging;
mod members;
mod order;
mod outage;
mod series;

pub(crate) use groups::Groups;
pub(crate) use members::Fleet;
pub(crate) use series::Series;
