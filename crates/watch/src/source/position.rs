//! How far a query has been read. All times are in seconds since 1970.

pub(crate) use crate::checkpoint::record::QueryRecord as QueryPosition;

impl QueryPosition {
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
