//! From a sample to its events, by way of its peers if it has any.

use anomalon_core::{Event, EventKind, Mark, Span, Status};

use super::members::Live;
use super::report::{Outcome, Refusal, Results};
use super::sample::Sample;
use super::series::Series;
use super::timeline::GAP_STEPS;
use crate::engine::{PeerRow, Stream};
use crate::error::Error;
use crate::fleet::Peers;

/// A gap that shows only when it is over may be a clock that has jumped ahead. It is closed after this many
/// more rows, as other events about are, and until then it can be withdrawn.
const ROWS_TO_CONFIRM: u64 = 250;

impl Live {
    /// Judges a `sample` that is next in order in the series called `name`.
    pub(super) fn judge(&mut self, name: &str, mut sample: Sample) {
        let Some(series) = self.series.get_mut(name) else { return };
        let has_value = sample.has_value();
        if self.options.numbers_rows {
            sample.at.row = series.numbered_rows;
            series.numbered_rows += 1;
        }
        let Sample { at, values } = sample;
        if at.time.is_some_and(|time| {
            self.maintenance.covers(name, time, series.step().filter(|_| !has_value))
        }) {
            series.life.last_value_time = at.time;
            series
                .life
                .arrivals
                .iter_mut()
                .for_each(|arrivals| arrivals.last_value = self.clock.elapsed);
            return self.report(name, Outcome::InMaintenance { had_sample: true });
        }
        let Some(group) = series.group.clone() else {
            return self
                .feed(name, at, has_value, |stream, results| stream.push(at, &values, results));
        };
        let peers = self.groups.peers.entry(group.clone()).or_insert_with(|| self.pipeline.peers());
        let ready = peers.push(&series.header, at, &values);
        self.feed_peers(name, &group, ready);
    }

    /// Puts the series called `name` among the peers of `group`, or among none.
    pub fn regroup(&mut self, name: &str, group: Option<&str>) {
        if self.series.get(name).is_none_or(|series| series.group.as_deref() == group) {
            return;
        }
        self.change_group(name, Peers::remove);
        if let Some(series) = self.series.get_mut(name) {
            self.roll.strike_off(series);
            series.group = group.map(str::to_owned);
            self.roll.enrol(series);
        }
    }

    /// Has the group of the series called `name` `change` its standing, and judges the rows that this frees.
    pub(super) fn change_group(
        &mut self,
        name: &str,
        change: fn(&mut Peers, &str) -> Result<Vec<PeerRow>, Error>,
    ) {
        let Some(group) = self.series.get(name).and_then(|series| series.group.clone()) else {
            return;
        };
        let Some(peers) = self.groups.peers.get_mut(&group) else { return };
        let ready = change(peers, name);
        if peers.is_empty() {
            self.groups.peers.remove(&group);
        }
        self.feed_peers(name, &group, ready);
    }

    /// Gives each stream its rows among those that `group` has `ready`, after a sample of `name`.
    pub(super) fn feed_peers(
        &mut self,
        name: &str,
        group: &str,
        ready: Result<Vec<PeerRow>, Error>,
    ) {
        let (refusal, why) = match ready {
            Ok(rows) => {
                for row in &rows {
                    let push = |stream: &mut Stream, results: &mut Results| {
                        stream.push_among_peers(row, results)
                    };
                    self.feed(row.series(), row.at(), row.has_value(), push);
                }
                return;
            }
            Err(error @ (Error::OutOfOrder { .. } | Error::BehindPeers { .. })) => {
                (Refusal::Late, format!("{name}: {error}, and was left out"))
            }
            Err(error @ Error::NotComparable { .. }) => (Refusal::Failed, error.to_string()),
            Err(error) => {
                self.groups.peers.remove(group);
                (Refusal::Failed, format!("{name}: {error}; its group starts afresh"))
            }
        };
        self.report(name, Outcome::LeftOut(refusal, why));
    }

    /// Has `push` give the stream of `name` a row, which is `at` that place and has a value or not.
    fn feed(
        &mut self,
        name: &str,
        at: Mark,
        has_value: bool,
        push: impl FnOnce(&mut Stream, &mut Results) -> Result<(), Error>,
    ) {
        let Some(series) = self.series.get_mut(name) else { return };
        if self.options.spreads_fits
            && series.stream.is_warming_up()
            && let Some((time, step)) = at.time.zip(series.step().or(self.options.step))
        {
            series.stream.put_off_fit_unless(at, |values| self.fits.admit(time, step, values));
        }
        let (mut results, previous) = (Results::default(), series.stream.last_value_time());
        match push(&mut series.stream, &mut results) {
            Ok(()) => {}
            Err(error @ Error::OutOfOrder { .. }) => {
                let why = format!("{name}: {error}, and was left out");
                return self.report(name, Outcome::LeftOut(Refusal::Late, why));
            }
            Err(error) => {
                self.report(
                    name,
                    Outcome::LeftOut(Refusal::Failed, format!("{name}: {error}; it starts afresh")),
                );
                self.change_group(name, Peers::remove);
                return self.remove(name, false);
            }
        }
        if self.options.gives_updates {
            results.events.extend(series.stream.update());
        }
        let is_closed_gap =
            |event: &Event| event.kind == EventKind::Gap && event.status == Status::Closed;
        let ends_a_gap = results.events.iter().any(is_closed_gap);
        let closure = match has_value {
            true => {
                // A hole that we made ourselves says nothing of the series' habits.
                let is_excused = previous.zip(at.time).is_some_and(|(previous, time)| {
                    self.skipped_step > Some(previous)
                        || self.maintenance.overlaps(name, previous, time)
                });
                series.take_value(at, is_excused, &mut results.events);
                let is_unforeseen = |event: &mut Event| {
                    is_closed_gap(event)
                        && event.end == at
                        && series.events.get_mut(&event.id).is_none()
                };
                results.events.extract_if(.., is_unforeseen).last()
            }
            false => None,
        };
        let rows = series.stream.rows();
        results
            .events
            .extend(series.events.open.iter().filter_map(|open| open.closure(name, rows)));
        let row = self.options.gives_rows.then(|| series.stream.latest()).flatten();
        let mut events = self.settle(name, results);
        if let Some(closure) = closure {
            events.extend(self.close_later(name, closure, rows + ROWS_TO_CONFIRM));
        }
        self.report(name, Outcome::Judged { events, row, ends_a_gap });
    }

    /// Keeps the `closure` of a gap until its stream has had so many `rows`. Returns any line that is due now.
    fn close_later(&mut self, name: &str, closure: Event, rows: u64) -> Vec<Event> {
        // The steps of a query are never out of order.
        let can_be_wrong = self.options.step.is_none();
        let open = self.series.get_mut(name).and_then(|series| series.events.get_mut(&closure.id));
        match open.filter(|_| can_be_wrong) {
            Some(open) => {
                open.closing = Some((closure.summary, rows));
                Vec::new()
            }
            None => self.settle(name, Results { events: vec![closure], notes: Vec::new() }),
        }
    }

    /// Reports the notes among the `results` of the series called `name`. Returns those of its events that are
    /// news, each in its incident.
    pub(super) fn settle(&mut self, name: &str, Results { events, notes }: Results) -> Vec<Event> {
        notes.into_iter().for_each(|note| self.report(name, Outcome::Note(note)));
        if events.is_empty() {
            return events;
        }
        let Some(series) = self.series.get_mut(name) else { return Vec::new() };
        let (step, mut settled) = (series.step(), Vec::new());
        for event in events {
            let hole = event
                .start
                .time
                .zip(event.end.time)
                .zip(step)
                .filter(|_| event.kind == EventKind::Gap);
            let is_explained = hole.is_some_and(|((start, end), step)| {
                self.maintenance.explains(name, start, end, step)
            });
            let was_reported =
                series.reported_until.is_some_and(|until| event.alert.time <= Some(until));
            if (is_explained || was_reported) && series.events.get_mut(&event.id).is_none() {
                continue;
            }
            let Some(mut event) = series.events.admit(event) else { continue };
            // A series that is always alone has no use for a memory of incidents.
            if self.options.max_series > 1 {
                self.groups.incidents.assign(
                    &mut event,
                    series.header.clock,
                    step,
                    series.group_name(),
                );
            }
            if let Some(open) = series.events.get_mut(&event.id) {
                open.incident.clone_from(&event.incident);
            }
            settled.push(event);
        }
        settled
    }

    /// The same, and reports those events.
    pub(super) fn publish(&mut self, name: &str, results: Results) {
        let events = self.settle(name, results);
        if !events.is_empty() {
            self.report(name, Outcome::Events(events));
        }
    }

    /// Takes the anomaly that is under way in the series called `name` as its new normal. Returns what
    /// [`undo_adoption`](Self::undo_adoption) needs, or `None` if it is too soon.
    ///
    /// # Errors
    ///
    /// If a stage fails, or cannot be saved.
    pub fn adopt_change(&mut self, name: &str) -> Result<Option<Vec<u8>>, Error> {
        let Some(series) = self.series.get_mut(name) else { return Ok(None) };
        let mut results = Results::default();
        let before = series.stream.adopt_change(&mut results);
        self.publish(name, results);
        before
    }

    /// Has the series called `name` learn again as it would have with no change adopted, from its state `before` that.
    ///
    /// # Errors
    ///
    /// If that state is damaged, or a stage fails.
    pub fn undo_adoption(&mut self, name: &str, before: &[u8]) -> Result<(), Error> {
        let Some(series) = self.series.get_mut(name) else { return Ok(()) };
        let mut results = Results::default();
        let outcome = series.stream.undo_adoption(before, &mut results);
        self.publish(name, results);
        outcome
    }
}

impl Series {
    /// Notes that its stream has taken a value `at` that place, after a hole that `is_excused` or not. A gap
    /// that is open, and that the stream does not find among its `events`, is withdrawn there.
    fn take_value(&mut self, at: Mark, is_excused: bool, events: &mut Vec<Event>) {
        self.life.last_value_time = at.time;
        if is_excused {
            self.excused_holes.push(self.stream.rows_with_values().saturating_sub(1));
        }
        if !self.excused_holes.is_empty() {
            self.stream.forget_holes(&self.excused_holes);
            // A stream learns its holes again when its warm-up ends.
            self.excused_holes.retain(|_| self.stream.is_warming_up());
        }
        for gap in self.events.open.iter().filter(|open| open.is_gap() && open.closing.is_none()) {
            // A stream that is warming up closes its gaps only when that ends.
            let longest = self
                .step()
                .filter(|_| self.stream.is_warming_up())
                .map(|step| step.times(GAP_STEPS));
            let length = at.time.zip(gap.marks()[0].time).map(|(now, start)| now - start);
            // A row that repeats the last time leaves the gap as it was.
            if length > Some(Span::from_nanos(0))
                && longest.is_none_or(|longest| length <= Some(longest))
                && events.iter().all(|event| event.id != gap.id)
            {
                events.push(gap.withdrawal(&self.header.name, "turned out to be no gap"));
            }
        }
    }
}
