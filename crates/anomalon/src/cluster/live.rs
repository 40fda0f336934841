//! Kinds of anomaly for events that come one at a time.

use anomalon_core::{Assignment, Event};

use super::catalog::Catalog;
use super::catalog::text::CatalogError;
use super::kinds::Clustering;

/// Puts live events in kinds: those of the pipeline's [catalogue](crate::Pipeline::with_catalog), and after
/// them the kinds that it learns from the events that look like none of those.
///
/// It learns as [`OnlineClusters`](crate::fcm_ecdf::OnlineClusters) do, up to `clusters.count` kinds. With a
/// [clusterer of your own](crate::Pipeline::with_clusterer) it learns nothing, and asks that for each event's kind.
#[derive(Clone)]
pub struct Kinds {
    clustering: Clustering,
    learned: Catalog,
}

impl std::fmt::Debug for Kinds {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Kinds").field("learned", &self.learned).finish_non_exhaustive()
    }
}

impl Kinds {
    /// Goes on from what was `saved`.
    pub(crate) fn new(clustering: Clustering, saved: Option<&str>) -> Result<Self, CatalogError> {
        Ok(Self { learned: Catalog::for_learning(saved, clustering.params.count)?, clustering })
    }

    /// Gives a collective event or a discord its kind, and learns from it if it is closed. An event that is
    /// still going on gets its likely kind, or none if it looks like no kind so far.
    pub fn assign(&mut self, event: &mut Event) {
        let (Clustering { catalog, describer, clusterer, .. }, given) =
            (&self.clustering, self.last_given());
        if catalog.as_ref().is_some_and(|catalog| catalog.recognise(event)) {
            return;
        }
        let after_those = |found: Assignment| {
            Assignment::new(found.cluster.saturating_add(given), found.membership)
        };
        event.cluster = match clusterer {
            Some(_) => self.clustering.assign_one(event, given),
            None => self.learned.assign_and_learn(event, describer.as_deref()).map(after_those),
        };
    }

    /// The last number in the catalogue. Learned kinds are numbered after it.
    #[doc(hidden)]
    pub fn last_given(&self) -> usize {
        self.clustering.catalog.as_ref().map_or(0, Catalog::last_number)
    }

    /// The number that the kind once called `number` has now: the same, unless it was merged into another.
    #[doc(hidden)]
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
