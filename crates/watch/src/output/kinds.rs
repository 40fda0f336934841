//! Clustering events one at a time: by the user's catalogue, and then by the kinds seen so far.

use anomalon::{Assignment, Catalog, Event, EventKind};

/// Once there are this many learned kinds, an event like none of them has no cluster.
const MOST_LEARNED: usize = 200;

#[derive(Debug, Default)]
pub(crate) struct Kinds {
    pub given: Option<Catalog>,
    /// Each is the first event that was like no earlier one. They are numbered after the given.
    pub learned: Catalog,
}

impl Kinds {
    /// What stands for the cluster of this `number` even if the catalogue grows: the number of a learned
    /// kind among those, or minus that of a given one.
    pub(crate) fn key(&self, number: usize) -> i64 {
        let before = self.given.as_ref().map_or(0, Catalog::last_number);
        if number > before { (number - before) as i64 } else { -(number as i64) }
    }

    pub(crate) fn assign(&mut self, event: &mut Event) {
        let has_kinds = matches!(event.kind, EventKind::Collective | EventKind::Discord);
        if !has_kinds || self.given.as_ref().is_some_and(|given| given.recognise(event)) {
            return;
        }
        // A learned kind has no name, so it adds nothing to the summary.
        let mut copy = event.clone();
        if !self.learned.recognise(&mut copy) && self.learned.last_number() < MOST_LEARNED {
            copy.cluster = Some(Assignment::new(self.learned.last_number() + 1, 1.0));
            self.learned.learn([&copy]);
        }
        let before = self.given.as_ref().map_or(0, Catalog::last_number);
        event.cluster =
            copy.cluster.map(|own| Assignment::new(before + own.cluster, own.membership));
    }
}
