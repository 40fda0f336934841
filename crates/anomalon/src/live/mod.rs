//! Many series as their rows arrive: late rows, wrong clocks, silence, idleness, peers and incidents.
//!
//! This is the one layer that `anomalon watch`, Python and Spark share, and it is public for their sake. It
//! may change in any release, though what it stores will open in every later one. A service of your own is
//! better built on the `anomalon-watch` crate.
//!
//! [`Live`] reads no clock and does no I/O, so the same samples always give the same [`Report`]s.

mod catch_up;
mod fits;
mod groups;
mod input_clock;
mod judging;
mod late_run;
mod maintenance;
mod members;
mod open_events;
mod options;
mod order;
mod record;
mod report;
mod roll;
mod sample;
mod series;
mod silence;
mod steps;
mod storing;
mod timeline;
mod turnover;
mod wrong_clock;

pub use maintenance::Maintenance;
pub use members::Live;
pub use options::Options;
pub use record::{Ending, FleetRecord, GroupsRecord, Nanos, SeriesRecord, Text};
pub use report::{Outcome, Refusal, Report};
pub use sample::Sample;
pub use series::Series;
