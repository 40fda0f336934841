//! Kinds of anomaly for events that come one at a time.

use anomalon_core::{Assignment, Event};

use super::catalog::{Catalog, CatalogError};

/// Puts live events in kinds: those of the pipeline's [catalogue](crate::Pipeline::with_catalog), and after
/// them the kinds that it learns from the events that look like none of those.
///
/// It learns as [`OnlineClusters`](crate::fcm_ecdf::OnlineClusters) do, up to `clusters.count` kinds.
#[derive(Debug, Clone)]
pub struct Kinds {
    given: Option<Catalog>,
    learned: Catalog,
}

impl Kinds {
    /// Goes on from what was `saved`, with at most `count` learned kinds.
    pub(crate) fn new(
        given: Option<Catalog>,
        count: Option<usize>,
        saved: Option<&str>,
    ) -> Result<Self, CatalogError> {
        Ok(Self { given, learned: Catalog::for_learning(saved, count)? })
    }

    /// Puts events in the kinds of `catalog` first, in place of the pipeline's.
    #[must_use]
    pub fn with_catalog(self, catalog: Catalog) -> Self {
        Self { given: Some(catalog), ..self }
    }

    /// Gives a collective event or a discord its kind, and learns from it if it is closed. An event that is
    /// still going on gets its likely kind, or none if it looks like no kind so far.
    pub fn assign(&mut self, event: &mut Event) {
        if !self.given.as_ref().is_some_and(|given| given.recognise(event)) {
            let before = self.last_given();
            let own = self.learned.assign_and_learn(event);
            event.cluster =
                own.map(|own| Assignment::new(own.cluster.saturating_add(before), own.membership));
        }
    }

    /// The last number in the catalogue. Learned kinds are numbered after it.
    pub fn last_given(&self) -> usize {
        self.given.as_ref().map_or(0, Catalog::last_number)
    }

    /// The number that the kind once called `number` has now: the same, unless it was merged into another.
    pub fn current(&self, number: usize) -> usize {
        let before = self.last_given();
        let learned = number.checked_sub(before).and_then(|own| self.learned.current(own));
        learned.map_or(number, |own| own.saturating_add(before))
    }

    /// What it has learned, for [`Pipeline::restore_kinds`](crate::Pipeline::restore_kinds) in this release or a
    /// later one.
    pub fn to_toml(&self) -> String {
        self.learned.to_toml()
    }
}
