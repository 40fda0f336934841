//! Turning a source's messages into the fleet's samples, and keeping count of how far it has come.

mod channel;
mod dispatch;
mod health;
mod pace;
mod prometheus;
mod stall;

pub(crate) use dispatch::Intake;
pub(crate) use health::Trouble;
