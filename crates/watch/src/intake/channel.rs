//! Samples from a channel, which may be replayed after a restart and may have stray times.

use anomalon::Header;
use anomalon_prometheus::Labels;

use crate::checkpoint::record::ChannelRecord;
use crate::error::Error;
use crate::fleet::Fleet;
use crate::sample::Sample;

pub(crate) struct ChannelIntake {
    name: String,
    /// The row number after that of the last sample. Rows are numbered across all series.
    next_row: u64,
    /// What is added to the row numbers of this process' input, so that they go on from the
    /// checkpoint's. It is zero if the input is replayed from its start.
    row_offset: Option<u64>,
}

impl ChannelIntake {
    pub(super) fn new(name: String, next_row: u64) -> Self {
        Self { name, next_row, row_offset: None }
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
        let admitted = series.order.admit(sample);
        admitted.stray.iter().for_each(|stray| fleet.refuse_stray(name, stray));
        for sample in admitted.ready.iter().flatten() {
            fleet.judge(name, sample, true)?;
            sample.at.time.map_or(Ok(()), |time| fleet.evict_idle(time))?;
        }
        Ok(())
    }
}
