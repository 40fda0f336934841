//! Undoing what a wrong clock has done to a series, once its order has found that out.

use anomalon_core::{EventKind, Mark, Time};

use super::members::Live;
use super::record::OpenEvent;
use super::report::{Outcome, Results};
use super::timeline::GAP_STEPS;
use crate::fleet::Peers;

const WRONG_CLOCK: &str = "turned out to come from a wrong clock";

impl Live {
    /// Takes back the rows of the series called `name` from `time` on, as they had a wrong clock.
    pub(super) fn go_back(&mut self, name: &str, time: Time) {
        self.change_group(name, Peers::remove);
        let Some(series) = self.series.get_mut(name) else { return };
        // If its peers have followed it, what they have in common lies in the future too.
        let reached = series
            .order
            .times()
            .filter(|_| self.options.step.is_none())
            .map_or(time, |(_, last)| last);
        let limit = series.step().map_or(reached, |step| reached + step.times(GAP_STEPS));
        if let Some(group) = &series.group
            && self.groups.peers.get(group).is_some_and(|peers| peers.latest_round() > Some(limit))
        {
            self.groups.peers.remove(group);
        }
        let (mut results, was_running) = (Results::default(), !series.stream.is_warming_up());
        series.stream.go_back(time, &mut results);
        let is_by_steps = self.options.step.is_some();
        if !is_by_steps {
            // The rows that are taken back did come, so the hole that they leave is no gap.
            series.stream.forget_last_value();
            let gap = series.stream.gap_until(reached);
            series.events.ended_ids.extend(
                gap.filter(|gap| series.events.open.iter().all(|open| open.id != gap.id))
                    .map(|gap| gap.id),
            );
        }
        let is_taken_back = |at: Mark| at.time >= Some(time);
        results.events.retain(|event| !is_taken_back(event.start));
        let is_void = |open: &&OpenEvent| {
            let [start, end, _] = open.marks();
            let is_lost = if open.is_gap() {
                is_taken_back(end)
            } else {
                was_running || is_taken_back(start)
            };
            is_lost && results.events.iter().all(|event| event.id != open.id)
        };
        let void: Vec<_> = series
            .events
            .open
            .iter()
            .filter(is_void)
            .map(|open| open.withdrawal(name, WRONG_CLOCK))
            .collect();
        results.events.extend(void);
        series.life.last_value_time = series.stream.last_value_time();
        series.excused_holes.retain(|&values| values < series.stream.rows_with_values());
        let events = self.settle(name, results);
        if let Some(series) = self.series.get_mut(name).filter(|_| !is_by_steps) {
            // A gap from the same row would have the same id.
            let gaps: Vec<_> =
                events.iter().filter(|event| event.kind == EventKind::Gap).cloned().collect();
            series.events.remember_ended(&gaps);
        }
        self.report(name, Outcome::Events(events));
        let words = format!(
            "{name}: its clock has gone back and stayed there, so it goes on from the earlier time and judges the rows that it had left out as late"
        );
        self.report(name, Outcome::ClockCorrected(words));
    }

    /// Has the series called `name` learn afresh, as its first rows had a clock that was far behind.
    pub(super) fn start_afresh(&mut self, name: &str) {
        self.change_group(name, Peers::remove);
        let Some(series) = self.series.get_mut(name) else { return };
        let rows = series.stream.rows();
        series.stream.go_back(Time::from_nanos(i128::MIN), &mut Results::default());
        series.life.last_value_time = None;
        series.excused_holes.clear();
        let events = self.end_events(name, Results::default(), WRONG_CLOCK);
        self.report(name, Outcome::Events(events));
        let words = format!(
            "{name}: its first {rows} rows have times far before the rest, so it learns afresh from here"
        );
        self.report(name, Outcome::ClockCorrected(words));
    }
}
