//! All the series being watched: letting them in, feeding them, and forgetting idle ones.

use std::collections::BTreeMap;

use anomalon::{Clock, Error, Event, Header, Note, Pipeline, Sink, Span, Status, Stream, Time};
use anomalon_prometheus::Labels;
use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::alarm::{Alarm, Pager};
use super::inbox::Sample;
use super::order::Order;
use super::outlet::Outlet;
use super::tally::{Refusal, Tally};
use crate::search::MOST_SERIES_NOTED;
use crate::terminal::say;

/// Idle series are looked for once in this many samples, and this many more for each series. One
/// that has had a value since the last look is not idle, whatever other series' clocks say.
const SWEEP_SAMPLES: (u64, u64) = (1024, 4);
const MOST_ABSENT: usize = 100_000;

pub(super) struct Series {
    pub stream: Stream,
    pub kept: Kept,
}

/// What a checkpoint has of a series besides its stream.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Kept {
    /// Those that it has on the metrics page and in alerts.
    pub labels: Labels,
    pub order: Order,
    pub alarm: Alarm,
    /// The time of its last value, and whether that came since the last look for idle series.
    last_value: Option<Time>,
    is_fresh: bool,
}

/// What a checkpoint has of the fleet besides its series.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Roll {
    /// The latest time of each series that was forgotten or refused, so that a replay skips it.
    absent: BTreeMap<String, Time>,
    since_sweep: u64,
}

pub(super) struct Fleet {
    pub pipeline: Pipeline,
    pub series: BTreeMap<String, Series>,
    pub roll: Roll,
    pub most_series: usize,
    pub idle: Span,
    pub outlet: Outlet,
    pub pager: Option<Pager>,
    /// Whether anything can ask for a series' alarm: a pager, the metrics page, or a later process.
    pub keeps_alarms: bool,
    pub tally: Tally,
}

#[derive(Default)]
struct Told {
    events: Vec<Event>,
    notes: Vec<Note>,
}

impl Sink for Told {
    fn event(&mut self, event: Event) {
        self.events.push(event);
    }

    fn note(&mut self, note: Note) {
        self.notes.push(note);
    }
}

impl Fleet {
    /// Whether the sample of series `name` at `time` has been dealt with already.
    pub(super) fn is_replayed(&mut self, name: &str, time: Time) -> bool {
        let is_replayed = match self.series.get_mut(name) {
            Some(series) => series.kept.order.is_replayed(time),
            None => self.roll.absent.get(name).is_some_and(|&latest| time <= latest),
        };
        self.tally.replayed += u64::from(is_replayed);
        is_replayed
    }

    /// Starts on a new series whose first sample is at `time`, if there is room for it.
    pub(super) fn enrol(
        &mut self,
        header: &Header,
        labels: Labels,
        time: Option<Time>,
    ) -> Result<()> {
        if self.series.len() >= self.most_series {
            let (name, most) = (&header.name, self.most_series);
            let why = format_args!(
                "refused a sample of {name}: there are {most} series already (--max-series)"
            );
            self.tally.refuse(Refusal::TooManySeries, why);
            self.note_absent(name, time);
            return Ok(());
        }
        let stream = self.pipeline.start(header.clone())?;
        self.roll.absent.remove(&header.name);
        self.series.insert(
            header.name.clone(),
            Series { stream, kept: Kept { labels, ..Kept::default() } },
        );
        Ok(())
    }

    /// Judges `sample`, if the series is enrolled, and says whether it was taken. Only one that
    /// `is_recent` can start an alert.
    pub(super) fn judge(&mut self, name: &str, sample: &Sample, is_recent: bool) -> Result<bool> {
        let Some(Series { stream, kept }) = self.series.get_mut(name) else { return Ok(false) };
        let mut told = Told::default();
        match stream.push(sample.at, &sample.values, &mut told) {
            Ok(()) => self.tally.judged += 1,
            Err(error @ Error::OutOfOrder { .. }) => {
                self.tally.refuse(Refusal::Late, format_args!("{name}: {error}, and was left out"));
                return Ok(false);
            }
            Err(error) => {
                self.tally
                    .refuse(Refusal::Failed, format_args!("{name}: {error}; it starts afresh"));
                self.remove(name);
                return Ok(false);
            }
        }
        if sample.values.iter().any(|value| value.is_finite()) {
            (kept.last_value, kept.is_fresh) = (sample.at.time, true);
        }
        if self.keeps_alarms
            && let Some(row) = stream.latest()
        {
            kept.alarm.observe(&row, &told.events);
        }
        if let Some(pager) = &self.pager {
            kept.alarm.tell(pager, name, &kept.labels, is_recent);
        }
        let clock = stream.header().clock;
        self.pass_on(name, told, clock).map(|()| true)
    }

    /// Counts so many `samples`, the last at `now`, and from time to time forgets idle series.
    pub(super) fn sweep(&mut self, samples: usize, now: Time) -> Result<()> {
        self.roll.since_sweep += samples as u64;
        if self.roll.since_sweep < SWEEP_SAMPLES.0 + SWEEP_SAMPLES.1 * self.series.len() as u64 {
            return Ok(());
        }
        self.roll.since_sweep = 0;
        let mut idle = Vec::new();
        for (name, Series { kept, .. }) in &mut self.series {
            let is_old = kept.last_value.is_none_or(|last| now - last > self.idle);
            idle.extend((!std::mem::take(&mut kept.is_fresh) && is_old).then(|| name.clone()));
        }
        self.tally.evicted += idle.len() as u64;
        idle.iter().try_for_each(|name| self.finish(name).map(drop))
    }

    /// Ends a series, and closes its events. Returns why it could not be searched, if so.
    pub(super) fn finish(&mut self, name: &str) -> Result<Option<Error>> {
        match self.series.get_mut(name).and_then(|series| series.kept.order.finish()) {
            Some((slip, true)) => self.refuse_slip(name, &slip),
            Some((sample, false)) => _ = self.judge(name, &sample, false)?,
            None => {}
        }
        let Some(stream) = self.remove(name) else { return Ok(None) };
        let (clock, mut told) = (stream.header().clock, Told::default());
        let failure = stream.finish(&mut told).err();
        self.pass_on(name, told, clock).map(|()| failure)
    }

    pub(super) fn refuse_slip(&mut self, name: &str, slip: &Sample) {
        let why = format_args!(
            "{name}: set aside row {}, whose time is far ahead of the others",
            slip.at.row
        );
        self.tally.refuse(Refusal::StrayTime, why);
    }

    fn remove(&mut self, name: &str) -> Option<Stream> {
        let Series { stream, mut kept } = self.series.remove(name)?;
        self.note_absent(name, kept.order.latest());
        self.pager.iter().for_each(|pager| kept.alarm.end(pager, name, &kept.labels));
        Some(stream)
    }

    fn note_absent(&mut self, name: &str, latest: Option<Time>) {
        self.roll.absent.extend(latest.map(|latest| (name.to_owned(), latest)));
        if self.roll.absent.len() > MOST_ABSENT {
            self.roll.absent.pop_first();
        }
    }

    fn pass_on(&mut self, name: &str, told: Told, clock: Clock) -> Result<()> {
        if self.series.len() + self.roll.absent.len() <= MOST_SERIES_NOTED {
            told.notes.iter().for_each(|note| say("note", format_args!("{name}: {note}")));
        }
        for event in told.events {
            self.tally.events += u64::from(event.status == Status::Open);
            self.outlet.write(event, clock)?;
        }
        Ok(())
    }
}
