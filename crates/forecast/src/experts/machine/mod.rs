//! Machines and jobs that cycle, but not like clockwork. A profile smears such cycles, so this expert
//! takes each turn as it comes, and judges how long the states last and where they turn.

mod either;
mod pulses;
mod sample;
mod schedule;
mod swings;
mod timing;

pub(crate) use either::Machine;
