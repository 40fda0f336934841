//! Samples from a channel, which may be replayed after a restart and may be late or have stray times.

use anomalon::Header;
use anomalon_prometheus::Labels;

use super::pace::{self, Pace};
use crate::checkpoint::record::ChannelRecord;
use crate::error::Error;
use crate::fleet::Fleet;
use crate::sample::Sample;

pub(crate) struct ChannelIntake {
    name: String,
    /// The row number after that of the last sample. Rows are numbered across all series.
    pub next_row: u64,
    /// What is added to the row numbers of this process' input, so that they go on from the
    /// checkpoint's. It is zero if the input is replayed from its start.
    row_offset: Option<u64>,
    /// The most samples of a series that wait for a late one.
    reorder: usize,
    pub(super) pace: Pace,
    has_noted_history: bool,
}

impl ChannelIntake {
    pub(super) fn new(name: String, next_row: u64, reorder: usize) -> Self {
        Self {
            name,
            next_row,
            row_offset: None,
            reorder,
            pace: Pace::default(),
            has_noted_history: false,
        }
    }

    pub(super) fn to_record(&self) -> ChannelRecord {
        ChannelRecord { name: self.name.clone(), next_row: self.next_row }
    }

    pub(super) fn take(
        &mut self,
        fleet: &mut Fleet<'_>,
        header: &Header,
        group: &str,
        mut sample: Sample,
    ) -> Result<(), Error> {
        let (name, time) = (&header.name, sample.at.time);
        if let Some(stored) = fleet.series.get(name).map(|series| series.stream.header())
            && stored != header
        {
            let (stored, given) = (Box::new(stored.clone()), Box::new(header.clone()));
            return Err(Error::OtherChannels { stored, given });
        }
        if time.is_some_and(|time| fleet.is_replayed(name, time)) {
            return Ok(());
        }
        let offset = *self.row_offset.get_or_insert(self.next_row.saturating_sub(sample.at.row));
        sample.at.row = sample.at.row.saturating_add(offset);
        self.next_row = sample.at.row.saturating_add(1);
        if !fleet.series.contains_key(name) {
            fleet.add(header, Labels::from_iter([("series", name)]), time)?;
        }
        fleet.regroup(name, group)?;
        let Some(series) = fleet.series.get_mut(name) else {
            return time.map_or(Ok(()), |time| fleet.evict_idle(time));
        };
        let advance = time.zip(series.order.newest()).map(|(time, newest)| time - newest);
        let had_waited = series.waited.replace(self.pace.waited);
        // A burst of rows would make a group of peers go on without its other series.
        let at_once = if series.group.is_some() { 2 } else { usize::MAX };
        let admitted = series.order.admit(sample, series.stream.step(), self.reorder, at_once);
        let (taken, step) = (admitted.ready.last().and_then(|own| own.at.time), series.step());
        let is_live = time.filter(|_| fleet.notifier.is_some()).is_none_or(|time| {
            let now = pace::now();
            if let Some((advance, had_waited)) = advance.zip(had_waited) {
                self.pace.observe(now - time, advance, had_waited);
            }
            self.pace.is_live(now - taken.unwrap_or(time), header.clock, step)
        });
        if !is_live && !std::mem::replace(&mut self.has_noted_history, true) {
            fleet.output.observer.note("the samples' times are not recent, so they are taken as history and page nobody until they catch up");
        }
        fleet.take_admitted(name, admitted, is_live)?;
        fleet.note_arrival(name, advance);
        let Some(time) = taken else { return Ok(()) };
        fleet.report_silent(time, is_live)?;
        fleet.evict_idle(time)
    }
}
