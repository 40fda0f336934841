//! Machines and jobs that cycle, but not like clockwork. A profile smears such cycles, so these models
//! take each turn as it comes, and judge how long the states last and where they turn.

mod heights;
mod pulses;
mod sample;
mod schedule;
mod swings;
mod timing;

pub(super) use heights::Heights;
pub(super) use pulses::Pulses;
pub(super) use swings::Swings;
