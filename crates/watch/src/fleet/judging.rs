//! From a sample to its events and alerts, by way of its peers if it has any.

use anomalon::{Clock, Mark, Note, PeerRow, Status, Stream, Time};

use super::members::Fleet;
use super::series::Results;
use crate::counts::Refusal;
use crate::error::Error;
use crate::sample::Sample;

/// With more series than this, how each was trained is too much to say.
const MOST_SERIES_NOTED: usize = 5;

impl Fleet<'_> {
    /// Judges `sample`, if its series is being watched. Only one that `is_recent` can start an
    /// alert.
    pub(crate) fn judge(
        &mut self,
        name: &str,
        sample: &Sample,
        is_recent: bool,
    ) -> Result<(), Error> {
        let Some(series) = self.series.get(name) else { return Ok(()) };
        let Sample { at, values } = sample;
        let Some(group) = series.group.clone() else {
            self.look_for_likeness(series.number, sample);
            let has_value = values.iter().any(|value| value.is_finite());
            return self.feed(name, (*at, has_value), is_recent, |stream, results| {
                stream.push(*at, values, results)
            });
        };
        Error::require(
            at.time.is_some(),
            "peers",
            "series with times, by which their rows are lined up",
        )?;
        let peers = self.groups.peers.entry(group.clone()).or_insert_with(|| self.pipeline.peers());
        let ready = peers.push(series.stream.header(), *at, values);
        self.feed_peers(name, &group, ready, is_recent)
    }

    /// Puts the series called `name` in `group`, or in none if the series are no peers.
    pub(crate) fn regroup(&mut self, name: &str, group: &str) -> Result<(), Error> {
        let wanted = self.peer_labels.as_ref().map(|_| group);
        if self.series.get(name).is_some_and(|own| own.group.as_deref() != wanted) {
            self.leave_group(name)?;
            self.series
                .get_mut(name)
                .into_iter()
                .for_each(|own| own.group = wanted.map(str::to_owned));
        }
        Ok(())
    }

    /// The same for a series of a query, whose labels say which group it is in.
    pub(crate) fn regroup_by_labels(&mut self, name: &str) -> Result<(), Error> {
        let Some(series) = self.series.get(name) else { return Ok(()) };
        let labels = self.peer_labels.iter().flatten();
        let values = labels
            .map(|own| (own, series.labels.get(if own == "__name__" { "metric" } else { own })));
        let values: Vec<_> = values.collect();
        let group =
            values.iter().map(|own| own.1.unwrap_or_default()).collect::<Vec<_>>().join("/");
        if let Some((label, _)) = values
            .iter()
            .find(|own| own.1.is_none())
            .filter(|_| !self.groups.peers.contains_key(&group) && series.group.is_none())
        {
            let warning =
                format!("{name} has no label {label}, so its peers are the others that have none");
            self.output.observer.warning(&warning);
            self.groups.peers.insert(group.clone(), self.pipeline.peers());
        }
        self.regroup(name, &group)
    }

    /// Judges the rows that are waiting for their peers.
    pub(crate) fn flush_groups(&mut self, is_recent: bool) -> Result<(), Error> {
        let ready: Vec<_> =
            self.groups.peers.iter_mut().map(|(name, own)| (name.clone(), own.flush())).collect();
        ready
            .into_iter()
            .try_for_each(|(group, rows)| self.feed_peers("the peers", &group, rows, is_recent))
    }

    /// Takes the series called `name` out of its group, once its rows have been judged.
    pub(super) fn leave_group(&mut self, name: &str) -> Result<(), Error> {
        let Some(group) = self.series.get(name).and_then(|own| own.group.clone()) else {
            return Ok(());
        };
        let Some(peers) = self.groups.peers.get_mut(&group) else { return Ok(()) };
        let ready = peers.remove(name);
        if peers.is_empty() {
            self.groups.peers.remove(&group);
        }
        self.feed_peers(name, &group, ready, false)
    }

    /// Gives each stream its rows among those that `group` has `ready`, after a sample of `name`.
    fn feed_peers(
        &mut self,
        name: &str,
        group: &str,
        ready: Result<Vec<PeerRow>, anomalon::Error>,
        is_recent: bool,
    ) -> Result<(), Error> {
        match ready {
            Ok(rows) => {
                for row in &rows {
                    let push = |stream: &mut Stream, results: &mut Results| {
                        stream.push_among_peers(row, results)
                    };
                    self.feed(row.series(), (row.at(), row.has_value()), is_recent, push)?;
                }
            }
            Err(
                error @ (anomalon::Error::OutOfOrder { .. } | anomalon::Error::BehindPeers { .. }),
            ) => {
                self.refuse(Refusal::Late, format_args!("{name}: {error}, and was left out"));
            }
            Err(error @ anomalon::Error::NotComparable { .. }) => {
                self.refuse(Refusal::Failed, error)
            }
            Err(error) => {
                self.refuse(
                    Refusal::Failed,
                    format_args!("{name}: {error}; its group starts afresh"),
                );
                self.groups.peers.remove(group);
            }
        }
        Ok(())
    }

    /// Has `push` give the stream of `name` a row, which is `at` that place and has a value or not.
    fn feed(
        &mut self,
        name: &str,
        (at, has_value): (Mark, bool),
        is_recent: bool,
        push: impl FnOnce(&mut Stream, &mut Results) -> Result<(), anomalon::Error>,
    ) -> Result<(), Error> {
        let Some(series) = self.series.get_mut(name) else { return Ok(()) };
        let mut results = Results::default();
        match push(&mut series.stream, &mut results) {
            Ok(()) => self.counts.taken += 1,
            Err(error @ anomalon::Error::OutOfOrder { .. }) => {
                self.refuse(Refusal::Late, format_args!("{name}: {error}, and was left out"));
                return Ok(());
            }
            Err(error) => {
                self.refuse(Refusal::Failed, format_args!("{name}: {error}; it starts afresh"));
                self.leave_group(name)?;
                self.remove(name);
                return Ok(());
            }
        }
        if has_value {
            (series.last_value_time, series.is_active) = (at.time, true);
        }
        let (clock, group) =
            (series.stream.header().clock, series.group.as_deref().unwrap_or_default());
        for event in &mut results.events {
            self.groups.incidents.assign(event, clock, series.stream.step(), group);
        }
        if self.tracks_alerts
            && let Some(row) = series.stream.latest()
        {
            series.alert.observe(series.stream.header(), &row, &results.events);
        }
        if let Some(notifier) = &self.notifier {
            series.alert.notify(notifier, name, &series.labels, is_recent);
        }
        let reported_until = series.reported_until;
        self.report(name, results, clock, reported_until)
    }

    /// Suggests peers, once it is known that the series move together.
    fn look_for_likeness(&mut self, number: Option<usize>, sample: &Sample) {
        if let Some((likeness, number)) = self.likeness.as_mut().zip(number) {
            likeness.observe(number, sample.at.time, &sample.values);
        }
        if self.likeness.take_if(|own| own.is_full()).is_some_and(|own| own.is_alike()) {
            self.output.observer.note(&Note::MoveTogether.to_string());
        }
    }

    pub(super) fn report(
        &mut self,
        name: &str,
        results: Results,
        clock: Clock,
        reported_until: Option<Time>,
    ) -> Result<(), Error> {
        for note in results.notes {
            // Every series starts afresh at once, so the first speaks for them all.
            let is_general = matches!(note, Note::StartedAfresh { .. })
                && self.series.keys().next().is_some_and(|first| first == name);
            if is_general || self.series.len() + self.absent.len() <= MOST_SERIES_NOTED {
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
