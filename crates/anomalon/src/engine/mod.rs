//! One series, one row at a time. This is the only engine: `detect` replays its input through it.
//! It drives whatever stages it is given, and knows no method by name.

mod borrowing;
mod closing;
mod early;
mod ending;
mod going_back;
mod inputs;
mod live;
mod notes;
mod opening_length;
mod peer_row;
mod raising;
mod range;
mod relearning;
mod running;
mod stages;
mod state;
mod stream;
mod timeline;
mod warm_up;

pub(crate) use ending::Ending;
pub(crate) use inputs::Inputs;
pub(crate) use peer_row::PeerHistory;
pub use peer_row::PeerRow;
pub(crate) use relearning::{EVIDENCE, Stale};
pub(crate) use stages::{Stage, Stages};
pub(crate) use state::{EarlyPage, Engine};
pub(crate) use stream::Phase;
pub use stream::Stream;

#[cfg(test)]
mod tests;
