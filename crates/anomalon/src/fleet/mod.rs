//! Many series together: judging each against its peers, and joining their events into incidents.

mod common;
mod format;
mod headline;
mod history;
mod incidents;
mod likeness;
mod member;
mod peers;
mod rounds;
mod scatter;
mod snapshot;
pub(crate) mod succession;

pub use headline::Incident;
pub use incidents::Incidents;
pub(crate) use incidents::Onset;
pub use likeness::Likeness;
pub(crate) use member::FEWEST_PEERS;
pub use peers::Peers;
