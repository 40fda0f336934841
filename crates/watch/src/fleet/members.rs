//! All the series being watched: adding them, feeding them, and forgetting idle ones.

use std::collections::BTreeMap;
use std::fmt::Display;

use anomalon::{Clock, Header, Pipeline, Span, Status, Time};
use anomalon_prometheus::Labels;

use super::order::Admitted;
use super::series::{Results, Series};
use crate::checkpoint::record::{FleetRecord, Text};
use crate::counts::{Counts, Refusal};
use crate::error::Error;
use crate::options::Options;
use crate::output::{EventOutput, Notifier};
use crate::sample::Sample;

/// Idle series are looked for once in this many samples, and this many more for each series. One
/// that has had a value since the last search is not idle, whatever other series' clocks say.
const EVICTION_SAMPLES: (u64, u64) = (1024, 4);
/// The most forgotten or refused series whose latest times are remembered.
const MOST_ABSENT: usize = 100_000;
/// With more series than this, how each was trained is too much to say.
const MOST_SERIES_NOTED: usize = 5;
/// This many refusals for each reason get a warning, and then one at each power of ten.
const REFUSALS_SHOWN: u64 = 5;

pub(crate) struct Fleet<'a> {
    pub series: BTreeMap<String, Series>,
    pub output: EventOutput<'a>,
    pub notifier: Option<Notifier>,
    pub counts: Counts,
    pipeline: Pipeline,
    max_series: usize,
    idle: Span,
    /// Whether anything can ask for the alert state: Alertmanager, a scrape, or a later process.
    tracks_alerts: bool,
    /// The latest time of each series that was forgotten or refused, so that a replay skips it.
    absent: BTreeMap<String, Time>,
    /// What [`Counts::toward_eviction`] was at the last search for idle series. It is negative if
    /// that search was made by an earlier process.
    last_eviction: i128,
}

impl<'a> Fleet<'a> {
    /// Takes up the `series` and the `record` of a checkpoint, and the alerts that were firing.
    pub(crate) fn new(
        pipeline: Pipeline,
        options: &Options,
        mut series: BTreeMap<String, Series>,
        record: FleetRecord,
        output: EventOutput<'a>,
    ) -> Self {
        let notifier = options.alerting.clone().map(Notifier::start);
        if let Some(notifier) = &notifier {
            series.iter_mut().for_each(|(name, own)| own.alert.resume(notifier, name, &own.labels));
        }
        let absent = record.absent.into_iter();
        Self {
            series,
            output,
            tracks_alerts: notifier.is_some()
                || options.listen.is_some()
                || options.state.is_some(),
            notifier,
            counts: Counts::default(),
            pipeline,
            max_series: options.max_series,
            idle: Span::from_nanos(options.idle.as_nanos() as i128),
            absent: absent.map(|(name, time)| (name, Time::from_nanos(time.0))).collect(),
            last_eviction: -i128::from(record.samples_since_eviction),
        }
    }

    pub(crate) fn to_record(&self) -> FleetRecord {
        let absent = self.absent.iter();
        FleetRecord {
            absent: absent.map(|(name, time)| (name.clone(), Text(time.nanos()))).collect(),
            samples_since_eviction: self.samples_since_eviction(),
        }
    }

    /// Whether the sample of series `name` at `time` has been dealt with already.
    pub(crate) fn is_replayed(&mut self, name: &str, time: Time) -> bool {
        let is_replayed = match self.series.get_mut(name) {
            Some(series) => series.order.is_replayed(time),
            None => self.absent.get(name).is_some_and(|&latest| time <= latest),
        };
        self.counts.replayed += u64::from(is_replayed);
        is_replayed
    }

    /// Starts on a new series whose first sample is at `time`, if there is room for it.
    pub(crate) fn add(
        &mut self,
        header: &Header,
        labels: Labels,
        time: Option<Time>,
    ) -> Result<(), Error> {
        let (name, most) = (&header.name, self.max_series);
        if self.series.len() >= most {
            let why = format_args!(
                "refused a sample of {name}: there are {most} series already (--max-series)"
            );
            self.refuse(Refusal::TooManySeries, why);
            self.remember_absent(name, time);
            return Ok(());
        }
        let mut series = Series::new(self.pipeline.start(header.clone())?, labels);
        series.reported_until = self.absent.remove(name).filter(|&latest| time <= Some(latest));
        self.series.insert(name.clone(), series);
        Ok(())
    }

    /// Judges `sample`, if its series is being watched. Only one that `is_recent` can start an
    /// alert.
    pub(crate) fn judge(
        &mut self,
        name: &str,
        sample: &Sample,
        is_recent: bool,
    ) -> Result<(), Error> {
        let Some(series) = self.series.get_mut(name) else { return Ok(()) };
        let mut results = Results::default();
        match series.stream.push(sample.at, &sample.values, &mut results) {
            Ok(()) => self.counts.taken += 1,
            Err(error @ anomalon::Error::OutOfOrder { .. }) => {
                self.refuse(Refusal::Late, format_args!("{name}: {error}, and was left out"));
                return Ok(());
            }
            Err(error) => {
                self.refuse(Refusal::Failed, format_args!("{name}: {error}; it starts afresh"));
                self.remove(name);
                return Ok(());
            }
        }
        if sample.values.iter().any(|value| value.is_finite()) {
            (series.last_value_time, series.is_active) = (sample.at.time, true);
        }
        if self.tracks_alerts
            && let Some(row) = series.stream.latest()
        {
            series.alert.observe(&row, &results.events);
        }
        if let Some(notifier) = &self.notifier {
            series.alert.notify(notifier, name, &series.labels, is_recent);
        }
        let (clock, reported_until) = (series.stream.header().clock, series.reported_until);
        self.report(name, results, clock, reported_until)
    }

    /// Forgets the series that are idle at `now`, if it is time to look for them.
    pub(crate) fn evict_idle(&mut self, now: Time) -> Result<(), Error> {
        let interval = EVICTION_SAMPLES.0 + EVICTION_SAMPLES.1 * self.series.len() as u64;
        if self.samples_since_eviction() < interval {
            return Ok(());
        }
        let mut idle = Vec::new();
        for (name, series) in &mut self.series {
            let is_old = series.last_value_time.is_none_or(|last| now - last > self.idle);
            idle.extend((!std::mem::take(&mut series.is_active) && is_old).then(|| name.clone()));
        }
        self.counts.evicted += idle.len() as u64;
        idle.iter().try_for_each(|name| self.finish(name).map(drop))?;
        self.last_eviction = self.counts.toward_eviction().into();
        Ok(())
    }

    fn samples_since_eviction(&self) -> u64 {
        let samples = i128::from(self.counts.toward_eviction()) - self.last_eviction;
        samples.try_into().unwrap_or(u64::MAX)
    }

    /// Ends a series, and closes its events. Returns why it could not be searched, if so.
    pub(crate) fn finish(&mut self, name: &str) -> Result<Option<anomalon::Error>, Error> {
        let Some(series) = self.series.get_mut(name) else { return Ok(None) };
        let Admitted { ready, stray } = series.order.finish();
        stray.iter().for_each(|stray| self.refuse_stray(name, stray));
        ready.iter().flatten().try_for_each(|sample| self.judge(name, sample, false))?;
        let Some(Series { stream, reported_until, .. }) = self.remove(name) else {
            return Ok(None);
        };
        let (clock, mut results) = (stream.header().clock, Results::default());
        let failure = stream.finish(&mut results).err();
        self.report(name, results, clock, reported_until).map(|()| failure)
    }

    /// Forgets a series that is no longer wanted, having read it up to `latest`. Its events are
    /// closed, but one that has had no row judged is not searched.
    pub(crate) fn discard(&mut self, name: &str, latest: Time) -> Result<(), Error> {
        let Some(series) = self.series.get(name) else { return Ok(()) };
        let reported_until = series.reported_until;
        if series.stream.latest().is_none() {
            self.remove(name);
            self.remember_absent(name, reported_until);
        } else {
            self.finish(name)?;
            self.remember_absent(name, reported_until.max(Some(latest)));
        }
        Ok(())
    }

    /// Counts a sample that was left out, and warns of it unless there have been many.
    pub(crate) fn refuse(&mut self, reason: Refusal, why: impl Display) {
        let (count, observer) = (self.counts.add_refusal(reason), &mut self.output.observer);
        if count < REFUSALS_SHOWN {
            observer.warning(&why.to_string());
        } else if count == REFUSALS_SHOWN || 10u64.pow(count.ilog10()) == count {
            observer.warning(&format!("{why} ({count} such so far; not all are shown)"));
        }
    }

    pub(crate) fn refuse_stray(&mut self, name: &str, stray: &Sample) {
        let row = stray.at.row;
        let why =
            format_args!("{name}: set aside row {row}, whose time is far ahead of the others");
        self.refuse(Refusal::StrayTime, why);
    }

    fn remove(&mut self, name: &str) -> Option<Series> {
        let mut series = self.series.remove(name)?;
        self.remember_absent(name, series.order.latest());
        if let Some(notifier) = &self.notifier {
            series.alert.resolve(notifier, name, &series.labels);
        }
        Some(series)
    }

    fn remember_absent(&mut self, name: &str, latest: Option<Time>) {
        self.absent.extend(latest.map(|latest| (name.to_owned(), latest)));
        if self.absent.len() > MOST_ABSENT {
            self.absent.pop_first();
        }
    }

    fn report(
        &mut self,
        name: &str,
        results: Results,
        clock: Clock,
        reported_until: Option<Time>,
    ) -> Result<(), Error> {
        if self.series.len() + self.absent.len() <= MOST_SERIES_NOTED {
            for note in results.notes {
                self.output.observer.note(&format!("{name}: {note}"));
            }
        }
        for event in results.events {
            if reported_until.is_none_or(|until| event.alert.time > Some(until)) {
                self.counts.events += u64::from(event.status == Status::Open);
                self.output.write(event, clock)?;
            }
        }
        Ok(())
    }
}
