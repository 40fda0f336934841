//! Series as they begin, end, come back and are forgotten.
//!
//! A series that has ended has no open event and is not missed, but what it has learned is kept until it is
//! idle or its room is needed. So little is lost if it turns out to go on.

use std::sync::Arc;

use anomalon_core::{Event, Header, Time};

use super::input_clock::INSTANT;
use super::members::Live;
use super::record::Ending;
use super::report::{Outcome, Refusal, Report, Results};
use super::series::Series;
use crate::error::Error;
use crate::fleet::Peers;

const ENDED: &str = "its series has ended";

impl Live {
    /// Readies the series that `header` describes for a sample at `time`, in `group`. Returns false if it is
    /// new and finds no room.
    pub(super) fn welcome(
        &mut self,
        header: &Header,
        group: Option<&str>,
        time: Option<Time>,
    ) -> Result<bool, Error> {
        let name = &header.name;
        if let Some(series) = self.series.get(name) {
            let has_ended = series.ending().is_some();
            if !has_ended && series.group.as_deref() == group {
                return Ok(true);
            }
            let absence = time.zip(series.life.last_value_time).map(|(time, last)| time - last);
            let is_too_long =
                absence.zip(self.idle_after(series)).is_some_and(|(absence, idle)| absence > idle);
            if !(has_ended && is_too_long && series.stream.step().is_some()) {
                self.regroup(name, group);
                self.note_return(name, time);
                self.resume(name);
                return Ok(true);
            }
            self.forget_idle(name);
        }
        let stream = self.pipeline.start(header.clone())?;
        while self.series.len() - self.roll.dropped.len() >= self.options.max_series {
            let Some((_, ended)) = self.roll.ended.pop_first() else {
                let most = self.options.max_series;
                let why = format!(
                    "refused a sample of {name}: there are {most} series already (--max-series)"
                );
                let outcome = Outcome::LeftOut(Refusal::TooManySeries, why);
                self.reports.push(Report { header: Arc::new(header.clone()), step: None, outcome });
                return Ok(false);
            };
            self.forget_idle(&ended);
        }
        let mut series = Series::new(stream, group);
        series.life.first_time = time;
        series.reported_until =
            self.roll.absent.remove(name).filter(|&latest| time <= Some(latest));
        self.roll.enrol(&series);
        self.series.insert(name.clone(), series);
        Ok(true)
    }

    /// Has the series called `name` count as new from `time`, if it had been replaced, as after a rollback.
    fn note_return(&mut self, name: &str, time: Option<Time>) {
        if let Some(series) =
            self.series.get_mut(name).filter(|series| series.ending() == Some(Ending::Replaced))
        {
            self.roll.strike_off(series);
            (series.life.returned, series.life.has_replaced) = (time, false);
            self.roll.enrol(series);
        }
    }

    /// Keeps the time at which the series called `name` began up to date. Its first sample may have been out of
    /// order, or have had a wrong clock.
    pub(super) fn follow_first_time(&mut self, name: &str) {
        let Some(series) = self.series.get_mut(name) else { return };
        let first = series.order.times().map(|(first, _)| first);
        if first != series.life.first_time {
            self.roll.strike_off(series);
            series.life.first_time = first;
            self.roll.enrol(series);
        }
    }

    /// Ends the series called `name`, as its source has been told not to give it.
    pub fn drop_series(&mut self, name: &str) {
        self.end(name, Ending::Dropped, None);
        if self.roll.dropped.len() > self.options.max_series
            && let Some((_, oldest)) = self.roll.dropped.pop_first()
        {
            self.forget_idle(&oldest);
        }
    }

    /// Has the series called `name` go on, if it has ended.
    pub fn resume(&mut self, name: &str) {
        if let Some(series) = self.series.get_mut(name).filter(|series| series.ending().is_some()) {
            self.roll.unlist_as_ended(series);
            series.life.ending = None;
            if let Some(arrivals) = &mut series.life.arrivals {
                self.clock.schedule(name.to_owned(), arrivals, self.clock.elapsed + INSTANT);
            }
        }
    }

    /// Ends the events of the series called `name`, and keeps what it has learned.
    pub(super) fn end(&mut self, name: &str, ending: Ending, successor: Option<String>) {
        if self.series.get(name).is_none_or(|series| series.ending().is_some()) {
            return;
        }
        self.change_group(name, Peers::stop_waiting_for);
        let Some(series) = self.series.get_mut(name) else { return };
        let mut results = Results::default();
        let failure = series.stream.close_events(&mut results).err();
        let events = self.end_events(name, results, ENDED);
        let Some(series) = self.series.get_mut(name) else { return };
        series.events.remember_ended(&events);
        series.life.ending = Some(ending);
        self.roll.list_as_ended(series);
        self.report(name, Outcome::Events(events));
        failure.into_iter().for_each(|error| self.report(name, Outcome::NotSearched(error)));
        self.report(name, Outcome::Ended { successor });
    }

    /// Settles the last `results` of a stream. Whatever is still open is then withdrawn, for this reason.
    pub(super) fn end_events(&mut self, name: &str, mut results: Results, why: &str) -> Vec<Event> {
        let open = |live: &Self| {
            live.series.get(name).map(|series| series.events.open.clone()).unwrap_or_default()
        };
        results.events.splice(..0, open(self).iter().filter_map(|gap| gap.closure(name, u64::MAX)));
        let mut events = self.settle(name, results);
        let withdrawn = open(self).iter().map(|event| event.withdrawal(name, why)).collect();
        events.extend(self.settle(name, Results { events: withdrawn, notes: Vec::new() }));
        events
    }

    /// Judges what the series called `name` still holds, closes its events and forgets it. Returns why it
    /// could not be searched, if so.
    pub fn finish(&mut self, name: &str) -> Option<Error> {
        let failure = self.finish_stream(name);
        self.remove(name, false);
        failure
    }

    pub(super) fn forget_idle(&mut self, name: &str) {
        if let Some(error) = self.finish_stream(name) {
            self.report(name, Outcome::NotSearched(error));
        }
        self.remove(name, true);
    }

    /// Leaves the series called `name` with an empty stream, ready to be removed.
    fn finish_stream(&mut self, name: &str) -> Option<Error> {
        let series = self.series.get_mut(name)?;
        // Its last value may be yet to come.
        self.roll.unlist_as_ended(series);
        let rows = series.stream.rows();
        let actions = series.order.finish(series.context(self.options.reorder, &self.groups));
        self.perform(name, actions);
        self.change_group(name, Peers::remove);
        let series = self.series.get_mut(name)?;
        let mut failure = None;
        if series.ending().is_none() || series.stream.rows() > rows {
            let mut results = Results::default();
            let fresh = self.pipeline.start((*series.header).clone()).ok()?;
            // Its step is of use to its last events.
            series.order.timeline.step = series.step().or(self.options.step);
            let (latest, stream) =
                (series.stream.last_time, std::mem::replace(&mut series.stream, fresh));
            series.stream.last_time = latest;
            failure = stream.finish(&mut results).err();
            let events = self.end_events(name, results, ENDED);
            self.report(name, Outcome::Events(events));
        }
        failure
    }

    /// Forgets the series called `name` without asking its stream to close its events.
    pub(super) fn remove(&mut self, name: &str, was_idle: bool) {
        let events = self.end_events(name, Results::default(), ENDED);
        let Some(series) = self.series.remove(name) else { return };
        self.roll.strike_off(&series);
        let latest = if self.options.step.is_some() {
            series.stream.last_time
        } else {
            series.order.timeline.latest()
        };
        self.roll.remember_absent(name, latest.max(series.reported_until));
        self.reports.extend((!events.is_empty()).then(|| series.report(Outcome::Events(events))));
        self.reports.push(series.report(Outcome::Forgotten { was_idle }));
    }
}
