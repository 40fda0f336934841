//! A source of evidence that has been added to a method, ready for any number of series.

use std::sync::Arc;

use anomalon_core::EvidenceSource;
use anomalon_evidence::{Added, Basis, Context};

#[derive(Clone)]
pub(crate) struct SourceModel {
    copy: Arc<dyn Fn() -> Box<dyn EvidenceSource> + Send + Sync>,
    pub name: String,
    pub state_version: u32,
    pub basis: Basis,
    /// What it counts for in a row's score.
    pub weight: f64,
}

impl SourceModel {
    /// A user's `source`. It counts for little in a score, since its scatter is not known.
    pub(crate) fn of(source: impl EvidenceSource + Clone + Sync + 'static) -> Self {
        Self {
            name: source.name().to_owned(),
            state_version: source.state_version(),
            basis: Basis::Source(source.name().into()),
            copy: Arc::new(move || Box::new(source.clone())),
            weight: 0.1,
        }
    }

    /// The name of its section in a snapshot.
    pub(crate) fn section(&self) -> String {
        match self.basis {
            Basis::BuiltIn(_) => format!("{} evidence", self.name),
            Basis::Source(_) => format!("evidence source {}", self.name),
        }
    }

    pub(crate) fn start(&self, context: Context) -> Added {
        Added::new((self.copy)(), self.basis.clone(), self.weight, context)
    }
}
