//! The experts. Each keeps its own state, and says what it expects of the next row.

mod calendar;
mod clock_change;
mod long_cycles;
mod machine;
mod profile;
mod role;
mod structural;

pub(crate) use calendar::Calendar;
pub(crate) use long_cycles::{LongCycles, with_season};
pub(crate) use machine::Machine;
pub(crate) use profile::Profile;
pub(crate) use role::Role;
pub(crate) use structural::Structural;
