//! Rows and pages into the fleet's samples.

use std::collections::{BTreeMap, BTreeSet};

use anomalon::{Clock, Header, Mark, Time};
use anomalon_prometheus::{Labels, RangeSeries};
use anyhow::{Result, ensure};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::fleet::{Fleet, Series};
use super::inbox::Sample;

/// A sample from Prometheus can start an alert until it is this many steps old, and this many
/// seconds more than the delay. Older ones are history.
const RECENT: (i64, i64) = (5, 600);

/// How far the source has been read.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Cursor {
    /// The number after that of the last row.
    rows: u64,
    /// The time of the last step from Prometheus, in seconds since 1970.
    pub step_done: Option<i64>,
    /// What is added to the row numbers of this process' input, so that they go on from the last.
    /// It is zero if the input is replayed from its start.
    #[serde(skip)]
    offset: Option<u64>,
}

impl Cursor {
    /// Takes a row of standard input.
    pub(super) fn row(
        &mut self,
        fleet: &mut Fleet,
        header: &Header,
        mut sample: Sample,
    ) -> Result<()> {
        let (name, time) = (&header.name, sample.at.time);
        if let Some(known) = fleet.series.get(name).map(|series| series.stream.header()) {
            ensure!(
                known == header,
                "the state has {name} with the columns {} and {:?} times, but the input has {} and {:?} times",
                known.channels.join(", "),
                known.clock,
                header.channels.join(", "),
                header.clock
            );
        }
        if time.is_some_and(|time| fleet.is_replayed(name, time)) {
            return Ok(());
        }
        sample.at.row += *self.offset.get_or_insert(self.rows.saturating_sub(sample.at.row));
        self.rows = sample.at.row + 1;
        if !fleet.series.contains_key(name) {
            fleet.enrol(header, Labels::from_iter([("series", name)]), time)?;
        }
        let Some(series) = fleet.series.get_mut(name) else {
            return time.map_or(Ok(()), |time| fleet.sweep(1, time));
        };
        let (ready, slip) = series.kept.order.admit(sample);
        slip.iter().for_each(|slip| fleet.refuse_slip(name, slip));
        for sample in ready.iter().flatten() {
            // A late sample does not count toward a sweep, as a replay would skip it.
            let taken = usize::from(fleet.judge(name, sample, true)?);
            sample.at.time.map_or(Ok(()), |time| fleet.sweep(taken, time))?;
        }
        Ok(())
    }

    /// Takes an answer from Prometheus for these `times`, which stays `delay` seconds behind.
    pub(super) fn page(
        &mut self,
        fleet: &mut Fleet,
        times: impl Iterator<Item = i64>,
        (step, delay): (i64, i64),
        answer: Vec<RangeSeries>,
    ) -> Result<()> {
        let answer: BTreeMap<String, RangeSeries> =
            answer.into_iter().map(|own| (own.labels.to_string(), own)).collect();
        let names: BTreeSet<String> = fleet.series.keys().chain(answer.keys()).cloned().collect();
        let recent = Timestamp::now().as_second() - delay - RECENT.0 * step - RECENT.1;
        for (place, seconds) in times.enumerate() {
            let time = Time::from_seconds(seconds);
            for (name, own) in &answer {
                if own.values[place].is_finite() && !fleet.series.contains_key(name) {
                    fleet.enrol(
                        &Header::new(name, ["value"], Clock::Utc),
                        own.labels.exported(),
                        Some(time),
                    )?;
                }
            }
            for name in &names {
                let Some(Series { stream, .. }) = fleet.series.get(name) else { continue };
                let value = answer.get(name).map_or(f64::NAN, |own| own.values[place]);
                // A series that has fallen silent gets a missing value, so that its gap opens.
                // While it is warming up, those would only take room.
                if value.is_finite() || stream.latest().is_some() {
                    let at = Mark::new(stream.rows(), Some(time));
                    fleet.judge(name, &Sample { at, values: vec![value] }, seconds >= recent)?;
                }
            }
            fleet.sweep(fleet.series.len(), time)?;
            self.step_done = Some(seconds);
        }
        Ok(())
    }
}
