//! The series being watched, and what is known of each besides its stream.

mod alert_state;
mod fits;
mod groups;
mod judging;
mod members;
mod order;
mod outage;
mod publishing;
mod recent;
mod series;
mod silence;
mod verdicts;

pub(crate) use groups::Groups;
pub(crate) use members::Fleet;
pub(crate) use recent::Recent;
pub(crate) use series::Series;
