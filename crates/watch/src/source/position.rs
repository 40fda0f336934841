//! How far a query has been read. All times are in seconds since 1970.

use std::collections::BTreeMap;

use crate::checkpoint::record::QueryRecord;

#[derive(Debug, Clone)]
pub(crate) struct QueryPosition {
    /// The query that the fleet's series belong to.
    pub query: String,
    pub step: u32,
    /// The last step that every series has had, except for those in `backfill`.
    pub last_step: Option<i64>,
    /// The series that a reworded query added and that are still reading their history, with the
    /// next step of each.
    pub backfill: BTreeMap<String, i64>,
}

impl QueryPosition {
    pub(crate) fn from_record(record: QueryRecord) -> Self {
        let QueryRecord { query, step, last_step, backfill } = record;
        Self { query, step, last_step, backfill }
    }

    pub(crate) fn to_record(&self) -> QueryRecord {
        let Self { query, step, last_step, backfill } = self.clone();
        QueryRecord { query, step, last_step, backfill }
    }

    /// The earliest step that any series needs, or `None` if nothing has been read yet.
    pub(crate) fn next_step(&self) -> Option<i64> {
        let next = self.last_step?.saturating_add(self.step.into());
        Some(self.backfill.values().copied().fold(next, i64::min))
    }

    /// Whether the step at `time` is one that only the series in `backfill` can need.
    pub(crate) fn is_backfill(&self, time: i64) -> bool {
        Some(time) <= self.last_step
    }

    /// Whether the series called `name` has yet to be given the step at `time`.
    pub(crate) fn needs(&self, name: &str, time: i64) -> bool {
        !self.is_backfill(time) || self.backfill.get(name).is_some_and(|&next| next <= time)
    }

    /// Notes that the step at `time` has been given to every series that needs it.
    pub(crate) fn advance(&mut self, time: i64) {
        if Some(time) < self.last_step {
            let next = time + i64::from(self.step);
            self.backfill.values_mut().for_each(|own| *own = next.max(*own));
        } else {
            self.backfill.clear();
            self.last_step = Some(time);
        }
    }
}
