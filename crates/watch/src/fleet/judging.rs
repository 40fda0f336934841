//! From a sample to its events and alerts, by way of its peers if it has any.

use anomalon::{EventKind, Mark, Note, PeerRow, Stream};

use super::members::Fleet;
use super::order::Admitted;
use super::recent::Recent;
use super::series::Results;
use super::silence::GAP_STEPS;
use crate::counts::Refusal;
use crate::error::Error;
use crate::sample::Sample;

impl Fleet<'_> {
    /// Judges the samples of the series called `name` that are ready, and counts its strays.
    pub(crate) fn take_admitted(
        &mut self,
        name: &str,
        admitted: Admitted,
        is_recent: bool,
    ) -> Result<(), Error> {
        for Sample { at, .. } in admitted.strays {
            let why = format_args!(
                "{name}: set aside row {}, whose time is far ahead of the others",
                at.row
            );
            self.refuse(Refusal::StrayTime, why);
        }
        admitted.ready.iter().try_for_each(|sample| self.judge(name, sample, is_recent))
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
        let Sample { at, values } = sample;
        let has_value = values.iter().any(|value| value.is_finite());
        if at.time.is_some_and(|time| {
            self.feedback.is_maintenance(name, time, series.step().filter(|_| !has_value))
        }) {
            (series.last_value_time, series.is_active) = (at.time, true);
            self.counts.in_maintenance += 1;
            self.hush(name);
            return Ok(());
        }
        let number = series.number;
        let Some(group) = series.group.clone() else {
            self.look_for_likeness(number, sample);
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
        let values = labels.map(|own| (own, series.labels.get_exported(own)));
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
        if let Some((time, step)) = at.time.zip(series.step().or(self.step)) {
            series.stream.put_off_fit_unless(at, |values| self.fits.admit(time, step, values));
        }
        match push(&mut series.stream, &mut results) {
            Ok(()) => self.counts.taken += 1,
            Err(error @ anomalon::Error::OutOfOrder { .. }) => {
                self.refuse(Refusal::Late, format_args!("{name}: {error}, and was left out"));
                return Ok(());
            }
            Err(error) => {
                self.refuse(Refusal::Failed, format_args!("{name}: {error}; it starts afresh"));
                self.leave_group(name)?;
                return self.forget(name);
            }
        }
        series.is_recent = is_recent;
        if self.tracks_alerts || self.output.writes_updates {
            results.events.extend(series.stream.update());
        }
        if has_value {
            (series.last_value_time, series.is_active) = (at.time, true);
            // A stream that is warming up closes its gaps only when that ends.
            let longest = series
                .step()
                .filter(|_| series.stream.is_warming_up())
                .map(|step| step.times(GAP_STEPS));
            let was_late = |Recent { event, .. }: &&Recent| {
                let length = at.time.zip(event.start.time).map(|(now, start)| now - start);
                event.kind == EventKind::Gap
                    && longest.is_none_or(|own| length <= Some(own))
                    && results.events.iter().all(|own| own.id != event.id)
            };
            let gaps = series.events.iter().filter(|own| own.is_open()).filter(was_late);
            let withdrawn: Vec<_> =
                gaps.map(|own| own.withdrawal("turned out to be no gap")).collect();
            results.events.extend(withdrawn);
        }
        let has_new_level = series.new_level.is_some();
        self.publish(name, results, true)?;
        if has_new_level { self.adopt_if_asked(name) } else { Ok(()) }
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
}
