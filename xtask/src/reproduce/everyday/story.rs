//! A series with the rows that anyone would call anomalous, and the one rule that judges them all.

use std::f64::consts::TAU;
use std::ops::Range;

use anomalon::{Clock, Config, Header, Input, Mark, Pipeline, Span, Time};
use anyhow::Result;
use jiff::civil::{DateTime, date};
use jiff::{SignedDuration, ToSpan};

use crate::dice::Dice;

/// From Monday to Sunday.
const WEEK: [f64; 7] = [1.05, 1.10, 1.10, 1.05, 1.00, 0.75, 0.70];
pub(super) const HOUR: i64 = 60;
pub(super) const DAY: i64 = 1440;

/// What a story is about, and what makes it.
pub(super) type Recipe = (&'static str, fn(&mut Dice) -> Story);

pub(super) struct Story {
    pub times: Vec<DateTime>,
    pub values: Vec<f64>,
    pub faults: Vec<Range<usize>>,
    /// Rows that may be reported or not.
    pub excused: Vec<Range<usize>>,
    /// Whether the fault starts a new level, so that its event may run on.
    pub is_lasting: bool,
    pub config: Config,
}

/// So many `rows` that are so many `minutes` apart, from midnight on a Monday in January.
pub(super) fn clock(rows: usize, minutes: i64) -> Vec<DateTime> {
    clock_from(date(2021, 1, 4).into(), rows, minutes)
}

pub(super) fn clock_from(start: DateTime, rows: usize, minutes: i64) -> Vec<DateTime> {
    (0..rows as i64).map(|row| start + SignedDuration::from_mins(row * minutes)).collect()
}

/// So many `rows` that are so many `months` apart, from a January.
pub(super) fn months(rows: usize, months: i32) -> Vec<DateTime> {
    date(1995, 1, 1).at(0, 0, 0, 0).series(months.months()).take(rows).collect()
}

pub(super) fn weekday(time: DateTime) -> usize {
    time.weekday().to_monday_zero_offset() as usize
}

/// A factor for quiet weekends.
pub(super) fn week(time: DateTime) -> f64 {
    WEEK[weekday(time)]
}

/// From 0 at 02:00 to 1 at 14:00.
pub(super) fn daytime(time: DateTime) -> f64 {
    0.5 - 0.5 * (TAU * (hour(time) - 2.0) / 24.0).cos()
}

pub(super) fn hour(time: DateTime) -> f64 {
    f64::from(time.hour()) + f64::from(time.minute()) / 60.0
}

/// From -1 in mid-January to 1 in mid-July.
pub(super) fn summer(time: DateTime) -> f64 {
    -(TAU * f64::from(time.day_of_year() - 15) / 365.25).cos()
}

impl Story {
    /// The `value` of each row at `times`, with no fault.
    pub(super) fn of(times: Vec<DateTime>, mut value: impl FnMut(usize, DateTime) -> f64) -> Self {
        let values = times.iter().enumerate().map(|(row, &time)| value(row, time)).collect();
        Self {
            times,
            values,
            faults: Vec::new(),
            excused: Vec::new(),
            is_lasting: false,
            config: Config::default(),
        }
    }

    /// With a fault of so many `rows` from the row `first`, which makes this `change` to each.
    pub(super) fn with_fault(
        mut self,
        first: usize,
        rows: usize,
        mut change: impl FnMut(f64) -> f64,
    ) -> Self {
        self.values[first..first + rows].iter_mut().for_each(|value| *value = change(*value));
        self.faults.push(first..first + rows);
        self
    }

    /// With a fault of so many `rows` from the row `first`, which makes this `change` to all later ones too.
    pub(super) fn with_shift(
        mut self,
        first: usize,
        rows: usize,
        change: impl Fn(usize, f64) -> f64,
    ) -> Self {
        self.values[first..]
            .iter_mut()
            .enumerate()
            .for_each(|(row, value)| *value = change(row, *value));
        self.faults.push(first..first + rows);
        Self { is_lasting: true, ..self }
    }

    pub(super) fn excusing(mut self, rows: Range<usize>) -> Self {
        self.excused.push(rows);
        self
    }

    /// What is wrong with the default's results, if anything.
    pub(super) fn judge(&self) -> Result<Option<String>> {
        let mut input = Input::new(Header::new("story", ["value"], Clock::Utc));
        for (row, (time, value)) in (0..).zip(self.times.iter().zip(&self.values)) {
            let since = Span::from_nanos(time.duration_since(date(1970, 1, 1).into()).as_nanos());
            input.push(
                Mark::new(row, Some(Time::from_seconds(0) + since)),
                &[(1e3 * value).round() / 1e3],
            )?;
        }
        let detection = Pipeline::new(&self.config)?.detect(&input)?;

        let rows = &detection.rows;
        let slack = (rows.len() / 100).max(3);
        let run_on = if self.is_lasting { slack.max(15 * rows.len() / 100) } else { slack };
        let is_normal = |row: usize| {
            self.faults
                .iter()
                .chain(&self.excused)
                .all(|own| row + slack < own.start || row >= own.end + run_on)
        };
        let normal = || rows.iter().filter(|row| is_normal(row.at.row as usize));
        let is_false = |first: u64, last: u64| (first as usize..=last as usize).all(is_normal);
        let events =
            detection.events.iter().filter(|own| is_false(own.start.row, own.end.row)).count();
        let pages = normal().filter(|row| row.alert >= 0.5).count();
        let flagged = normal().filter(|row| row.anomaly).count();

        let missed =
            self.faults.iter().filter(|&own| !rows[own.clone()].iter().any(|row| row.anomaly));
        let mut wrong: Vec<String> = missed.map(|own| format!("missed rows {own:?}")).collect();
        wrong.extend(
            (events > 1 + usize::from(rows.len() > 10_000))
                .then(|| format!("{events} false events")),
        );
        wrong.extend((pages > 1).then(|| format!("{pages} false pages")));
        wrong.extend(
            (50 * flagged > normal().count()).then(|| format!("{flagged} normal rows flagged")),
        );
        Ok((!wrong.is_empty()).then(|| wrong.join("; ")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rule_fails_a_fault_that_is_missed_and_events_that_are_none() {
        let plain = || Story::of(clock(600, HOUR), |row, _| (row * row % 17) as f64);
        assert_eq!(plain().judge().unwrap(), None);
        let unseen = plain().with_fault(550, 1, |own| own);
        assert_eq!(unseen.judge().unwrap().unwrap(), "missed rows 550..551");
        let mut spiked = plain().with_fault(520, 1, |_| 900.0).with_fault(570, 1, |_| -900.0);
        assert_eq!(spiked.judge().unwrap(), None);
        spiked.faults.clear();
        assert!(spiked.judge().unwrap().unwrap().starts_with("2 false events"));
    }
}
