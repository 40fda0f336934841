//! A row beside what its series' peers imply.
//!
//! Among peers, the stages do not see a value. They see how far it is from what the peers imply, in units
//! of its usual scatter about that. The row keeps its comparison, so that results are given in the series'
//! own unit.

use crate::time::clipped;

/// One channel's value, and what its peers make of it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Reference {
    pub value: f64,
    /// NaN while the series is too new for its size to be known.
    pub centre: f64,
    pub scale: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Comparison {
    pub channels: Vec<Reference>,
    /// Whether the centres come from the peers' values at that time. If the peers are few, or at fault
    /// themselves, they come from the forecast of the common load.
    pub has_peers: bool,
}

impl Comparison {
    /// What the stages see.
    pub(crate) fn standardised(&self) -> Vec<f64> {
        self.channels.iter().map(|own| (clipped(own.value) - own.centre) / own.scale).collect()
    }
}
