//! Which series have come and gone.

use std::collections::{BTreeMap, BTreeSet};

use anomalon_core::Time;

use super::record::Ending;
use super::series::Series;
use crate::fleet::succession::Successions;

/// The most forgotten or refused series whose latest times are remembered.
const MOST_ABSENT: usize = 100_000;

#[derive(Debug, Default)]
pub(super) struct Roll {
    pub successions: Successions,
    /// Those that have ended and are still kept, by the time of their last value.
    pub ended: BTreeSet<(Option<Time>, String)>,
    /// The same of those that their source has dropped. That may be a mistake, so they have room of their own,
    /// and a source that gives too many others cannot push them out.
    pub dropped: BTreeSet<(Option<Time>, String)>,
    /// The latest time of each that was forgotten or refused, so that a replay skips it.
    pub absent: BTreeMap<String, Time>,
}

impl Roll {
    pub(super) fn remember_absent(&mut self, name: &str, latest: Option<Time>) {
        self.absent.extend(latest.map(|latest| (name.to_owned(), latest)));
        if self.absent.len() > MOST_ABSENT {
            self.absent.pop_first();
        }
    }

    pub(super) fn enrol(&mut self, series: &Series) {
        let name = &series.header.name;
        if let Some(first) = series.life.began() {
            self.successions.add(name, series.group_name(), first);
            if series.life.has_replaced {
                self.successions.mark_matched(name, first);
            }
        }
        self.list_as_ended(series);
    }

    /// Undoes [`enrol`](Self::enrol). Call it before a change to the series' group, first time or ending.
    pub(super) fn strike_off(&mut self, series: &Series) {
        let name = &series.header.name;
        if let Some(first) = series.life.began() {
            self.successions.remove(name, series.group_name(), first);
        }
        self.unlist_as_ended(series);
    }

    pub(super) fn list_as_ended(&mut self, series: &Series) {
        let entry = (series.life.last_value_time, series.header.name.clone());
        match series.ending() {
            Some(Ending::Dropped) => _ = self.dropped.insert(entry),
            Some(_) => _ = self.ended.insert(entry),
            None => {}
        }
    }

    pub(super) fn unlist_as_ended(&mut self, series: &Series) {
        let entry = (series.life.last_value_time, series.header.name.clone());
        self.ended.remove(&entry);
        self.dropped.remove(&entry);
    }
}
