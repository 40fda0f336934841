//! The option that makes peers of the series.

use clap::Args;

#[derive(Debug, Args)]
pub(crate) struct PeerArgs {
    /// The series do the same job, so judge each against the others too; with columns or labels,
    /// only against those that share them
    #[arg(long, value_name = "LABEL,…", num_args = 0..=1, require_equals = true, default_missing_value = "", help_heading = "Columns")]
    peers: Option<String>,
}

impl PeerArgs {
    pub(crate) fn is_on(&self) -> bool {
        self.peers.is_some()
    }

    /// The labels that peers share, with commas between, if there are any.
    pub(crate) fn labels(&self) -> Option<String> {
        self.peers.clone().filter(|own| !own.is_empty())
    }
}
