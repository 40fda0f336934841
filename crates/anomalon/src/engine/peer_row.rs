//! What a group of peers hands to the stream of one of its series.

use std::sync::Arc;

use anomalon_core::{Mark, Span};

use crate::forecast::Comparison;

/// One row of a series, with what its [`Peers`](crate::Peers) make of it. Give it to
/// [`Stream::push_among_peers`](crate::Stream::push_among_peers).
#[derive(Debug, Clone)]
pub struct PeerRow {
    pub(crate) series: String,
    pub(crate) at: Mark,
    pub(crate) comparison: Arc<Comparison>,
    /// On the first row of a series that joins an established group.
    pub(crate) peer_history: Option<Arc<PeerHistory>>,
    /// How often the series has restarted, if it is a counter.
    pub(crate) restarts: u64,
}

impl PeerRow {
    /// The name of its series.
    pub fn series(&self) -> &str {
        &self.series
    }

    /// Its number and time.
    pub fn at(&self) -> Mark {
        self.at
    }

    /// Whether any of its channels has a value.
    pub(crate) fn has_value(&self) -> bool {
        self.comparison.channels.iter().any(|own| own.value.is_finite())
    }
}

/// Standardised rows of a series' peers, for it to learn from until it has a past of its own.
#[derive(Debug, Clone)]
pub(crate) struct PeerHistory {
    pub step: Span,
    /// Row after row.
    pub values: Vec<f64>,
}
