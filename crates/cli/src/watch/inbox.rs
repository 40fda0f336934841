//! What the threads that wait on other programs send to the one that does the work.

use std::sync::Arc;

use anomalon::{Header, Mark};
use anomalon_prometheus::RangeSeries;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Sample {
    pub at: Mark,
    pub values: Vec<f64>,
}

pub(super) enum Message {
    /// A row of standard input.
    Row(Arc<Header>, Sample),
    /// One that could not be read, and why.
    BadRow(String),
    /// An answer from Prometheus, for `steps` steps from the time `start`, in seconds.
    Page { start: i64, steps: usize, series: Vec<RangeSeries> },
    /// Prometheus could not be asked, and will be asked again.
    Outage(String),
    /// There will be no more, and why if that is a failure.
    End(anyhow::Result<()>),
}
