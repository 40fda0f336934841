//! All the series being watched: adding them, and forgetting idle ones.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};
use std::fmt::Display;

use anomalon::{Header, Likeness, Pipeline, Span, Time};
use anomalon_prometheus::Labels;

use super::fits::Fits;
use super::groups::Groups;
use super::publishing::Origin;
use super::recent::Recent;
use super::series::{Results, Series};
use super::silence::Silences;
use crate::checkpoint::record::{FleetRecord, Nanos, Text};
use crate::counts::{Counts, Refusal};
use crate::error::Error;
use crate::feedback::{InForce, Log};
use crate::options::{AddedLabels, Options};
use crate::output::{EventOutput, Notifier};

/// Idle series are looked for once in this many samples, and this many more for each series. One
/// that has had a value since the last search is not idle, whatever other series' clocks say.
const EVICTION_SAMPLES: (u64, u64) = (1024, 4);
/// The most forgotten or refused series whose latest times are remembered.
const MOST_ABSENT: usize = 100_000;
/// This many refusals for each reason get a warning, and then one at each power of ten.
const REFUSALS_SHOWN: u64 = 5;

pub(crate) struct Fleet<'a> {
    pub series: BTreeMap<String, Series>,
    pub output: EventOutput<'a>,
    pub notifier: Option<Notifier>,
    pub counts: Counts,
    pub groups: Groups,
    pub labels: AddedLabels,
    pub log: Log,
    pub feedback: InForce,
    /// The step of the query, if it is one.
    pub step: Option<Span>,
    /// The latest events that have ended, oldest first.
    pub(super) ended: VecDeque<Recent>,
    pub(super) fits: Fits,
    pub(super) silences: Silences,
    /// The labels that peers share, if the series are peers.
    pub(super) peer_labels: Option<Vec<String>>,
    /// Whether they move together, until that is known.
    pub(super) likeness: Option<Likeness>,
    pub(super) pipeline: Pipeline,
    /// How many series this process has added.
    added: usize,
    max_series: usize,
    idle: Span,
    /// Whether anything can ask for the alert state: Alertmanager, a scrape, or a later process.
    pub(super) tracks_alerts: bool,
    /// The latest time of each series that was forgotten or refused, so that a replay skips it.
    pub(super) absent: BTreeMap<String, Time>,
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
        groups: Groups,
        record: FleetRecord,
        (log, mut feedback): (Log, InForce),
        output: EventOutput<'a>,
    ) -> Self {
        let notifier = options.alerting.clone().map(|own| {
            Notifier::start(
                own,
                options.labels.clone(),
                options.shared.board.as_ref().map(|own| own.link.clone()),
            )
        });
        if let Some(notifier) = &notifier {
            series.iter_mut().for_each(|(name, own)| {
                own.alert.resume(notifier, name, &own.labels, own.stream.latest())
            });
        }
        if feedback.applied > log.len() {
            // The file of feedback has been removed, or replaced by an earlier one.
            feedback = InForce {
                applied: log.len(),
                entries: log.entries().into_iter().cloned().collect(),
            };
        }
        let due = series
            .iter()
            .filter_map(|(name, own)| Some(Reverse((own.arrivals?.due, name.clone()))));
        let silences = Silences { elapsed: record.elapsed.time(), queue: due.collect() };
        let absent = record.absent.into_iter();
        Self {
            series,
            output,
            tracks_alerts: notifier.is_some()
                || options.shared.board.is_some()
                || options.state.is_some(),
            notifier,
            counts: Counts::default(),
            groups,
            log,
            feedback,
            step: None,
            ended: record.ended.into_iter().map(Recent::from_record).collect(),
            fits: Fits::from_record(record.fits),
            silences,
            labels: options.labels.clone(),
            peer_labels: options.peers.clone(),
            likeness: Some(Likeness::default()),
            pipeline,
            added: 0,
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
            ended: self.ended.iter().map(Recent::to_record).collect(),
            fits: self.fits.to_record(),
            elapsed: Nanos::of(self.silences.elapsed),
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
        let mut series = Series::new(self.pipeline.start(header.clone())?, labels, self.added);
        self.added += 1;
        series.reported_until = self.absent.remove(name).filter(|&latest| time <= Some(latest));
        self.series.insert(name.clone(), series);
        Ok(())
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
        let admitted = series.order.finish();
        self.take_admitted(name, admitted, false)?;
        self.leave_group(name)?;
        let Some(series) = self.remove(name) else { return Ok(None) };
        let (origin, mut results, mut known) =
            (Origin::of(&series), Results::default(), series.events);
        let failure = series.stream.finish(&mut results).err();
        self.write_notes(name, results.notes);
        self.write_events(&origin, &mut known, results.events)?;
        self.withdraw_all(&origin, known).map(|()| failure)
    }

    /// Drops a series without asking its stream to close its events.
    pub(super) fn forget(&mut self, name: &str) -> Result<(), Error> {
        self.remove(name)
            .map_or(Ok(()), |series| self.withdraw_all(&Origin::of(&series), series.events))
    }

    /// Forgets a series that is no longer wanted, having read it up to `latest`. Its events are
    /// closed, but one that has had no row judged is not searched.
    pub(crate) fn discard(&mut self, name: &str, latest: Time) -> Result<(), Error> {
        let Some(series) = self.series.get(name) else { return Ok(()) };
        let reported_until = series.reported_until;
        if series.stream.latest().is_none() {
            self.leave_group(name)?;
            self.forget(name)?;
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
}
