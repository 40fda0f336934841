//! A source that gives every series at each step, as a query does. No sample is ever late.

use anomalon_core::{Header, Mark, Span, Time};

use super::members::Live;
use super::sample::Sample;
use super::series::Series;
use crate::error::Error;

impl Live {
    /// Starts on the series that `header` describes, in `group`, or has it go on if it has ended. It has a value
    /// at `time`. If it finds no room, that is reported.
    ///
    /// # Errors
    ///
    /// If no such series can be judged.
    pub fn start_at_step(
        &mut self,
        header: &Header,
        group: Option<&str>,
        time: Time,
    ) -> Result<(), Error> {
        self.welcome(header, group, Some(time)).map(drop)
    }

    /// Takes the `value` of the series called `name` at the step at `time`, which is NaN if it has none. If it
    /// has had that step, it was read too soon by a clock that was ahead, and is taken back with those after it.
    pub fn push_step(&mut self, name: &str, time: Time, value: f64) {
        let Some(series) = self.series.get(name).filter(|series| series.ending().is_none()) else {
            return;
        };
        if series.stream.last_time >= Some(time) {
            self.go_back(name, time);
        }
        let Some(stream) = self.series.get(name).map(|series| &series.stream) else { return };
        let at = Mark::new(stream.rows(), Some(time));
        if value.is_finite() {
            self.note_arrival(name, Span::from_nanos(0), true);
        } else if stream.is_warming_up()
            || (!self.has_open_gap(name) && self.end_if_replaced(name, time))
        {
            // Missing values keep the rows in step with the times. In a warm-up they would only take room.
            return;
        }
        self.judge(name, Sample { at, values: vec![value] });
    }

    /// Judges the rows of a step that are waiting for their peers, as no more are to come.
    pub fn flush_step(&mut self) {
        let groups = self.groups.peers.iter_mut();
        let ready: Vec<_> = groups.map(|(group, peers)| (group.clone(), peers.flush())).collect();
        for (group, rows) in ready {
            let is_member = |series: &&Series| series.group.as_ref() == Some(&group);
            let blamed = rows.is_err().then(|| self.series.values().find(is_member)).flatten();
            let name = blamed.map(|series| series.header.name.clone()).unwrap_or_default();
            self.feed_peers(&name, &group, rows);
        }
    }

    /// Moves on to the step at `time`, which is later than any before. Call it before that step's samples.
    pub fn begin_step(&mut self, time: Time) {
        self.clock.tick_to(self.clock.elapsed + self.options.step.unwrap_or(Span::SECOND));
        self.clock.newest = [None, Some(time)];
    }

    /// Notes that the step at `time` could not be had. It is not known that any series was silent then.
    pub fn skip_step(&mut self, time: Time) {
        self.skipped_step = self.skipped_step.max(Some(time));
    }

    fn has_open_gap(&self, name: &str) -> bool {
        self.series
            .get(name)
            .is_some_and(|series| series.events.open.iter().any(|open| open.is_gap()))
    }
}
