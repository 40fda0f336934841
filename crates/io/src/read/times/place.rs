//! Which columns hold a table's times, and putting them together as one written time.

use std::borrow::Cow;

use jiff::ToSpan;
use jiff::civil::{Date, ISOWeekDate, Weekday};

use super::clock_column::ClockColumn;
use super::date::full_year;
use crate::read::numbers;
use crate::read::records::Record;
use crate::read::roles::{DAYS_OF_THE_YEAR, QUARTERS, WEEKS, YEARS, is_among};
use crate::read::sample::Sample;

/// How the date is spread over the first columns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Calendar {
    /// One column, which may have the time of day too.
    Whole,
    /// One column with a year and its day: `2026-031` or `2026031`.
    Ordinal,
    /// A year, a month, and a day if there is a third column.
    Months,
    /// A year, and a count within it from 1.
    Days,
    Weeks,
    Quarters,
}

/// The columns that hold a table's times.
#[derive(Debug)]
pub(super) struct Place {
    columns: Vec<usize>,
    pub name: String,
    calendar: Calendar,
    /// How many of the columns are the date's. The rest are the time of day's.
    date_columns: usize,
    clock: ClockColumn,
}

impl Place {
    pub(super) fn of(sample: &Sample<'_>, columns: &[usize]) -> Self {
        let is_called = |names: &str| is_among(&sample.names[columns[1]], names);
        let is_past_december = |cell: &str| cell.parse::<f64>().is_ok_and(|count| count >= 13.0);
        let name = sample.names[columns[0]].clone();
        let has_years =
            || is_among(&name, YEARS) || sample.mostly(columns[0], |cell| cell.len() == 4);
        let (calendar, date_columns) = match () {
            () if is_ordinal(sample, columns[0]) => (Calendar::Ordinal, 1),
            () if columns.len() == 1 || !has_years() => (Calendar::Whole, 1),
            () if is_called(WEEKS) => (Calendar::Weeks, 2),
            () if is_called(QUARTERS) => (Calendar::Quarters, 2),
            () if is_called(DAYS_OF_THE_YEAR) || sample.mostly(columns[1], is_past_december) => {
                (Calendar::Days, 2)
            }
            () => (Calendar::Months, columns.len().min(3)),
        };
        let clock = match columns[date_columns..] {
            [] if columns.len() == 1 && super::is_marked_clock(sample, columns[0]) => {
                ClockColumn::Marked
            }
            [only] => ClockColumn::of(sample, only),
            _ => ClockColumn::Written,
        };
        Self { columns: columns.to_vec(), name, calendar, date_columns, clock }
    }

    /// Whether `record` has anything where its time should be.
    pub(super) fn is_filled(&self, record: Record<'_>) -> bool {
        !is_missing(record.cell(self.columns[0]))
    }

    #[inline]
    pub(super) fn text<'a>(&self, record: Record<'a>) -> Cow<'a, str> {
        match self.columns[..] {
            [only] if self.calendar == Calendar::Whole => self.clock.written(record.cell(only)),
            _ => self.joined(record).into(),
        }
    }

    fn joined(&self, record: Record<'_>) -> String {
        let mut cells: Vec<&str> = self.columns.iter().map(|&column| record.cell(column)).collect();
        let (date, clock) = cells.split_at_mut(self.date_columns);
        // pandas writes 2026.0 in a table of floats.
        date.iter_mut().for_each(|cell| *cell = cell.strip_suffix(".0").unwrap_or(cell));
        let year =
            date[0].parse().ok().filter(|_| date.len() > 1).map(|year| full_year(year).to_string());
        date[0] = year.as_deref().unwrap_or(date[0]);
        let unreadable = || format!("{}, part {}", date[0], date[1]);
        let mut text = match self.calendar {
            Calendar::Whole => {
                date[0].trim_end_matches('Z').strip_suffix("00:00:00").unwrap_or(date[0]).to_owned()
            }
            Calendar::Ordinal => ordinal(date[0]).unwrap_or_else(|| date[0].to_owned()),
            Calendar::Months => date.join("-"),
            Calendar::Days => day(date[0], date[1], clock.is_empty()).unwrap_or_else(unreadable),
            Calendar::Weeks => monday(date[0], date[1]).unwrap_or_else(unreadable),
            Calendar::Quarters => {
                format!("{}-Q{}", date[0], date[1].trim_start_matches(['Q', 'q']))
            }
        };
        for (place, cell) in clock.iter().enumerate() {
            let goes_on = place > 0 && cell.starts_with(|c: char| c.is_ascii_digit());
            text.extend([if goes_on { ":" } else { " " }, &self.clock.written(cell)]);
        }
        text
    }
}

/// Whether `cell` stands for no time.
#[inline]
pub(in crate::read) fn is_missing(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit()) && numbers::is_missing(cell)
}

/// The date of the day with this `count` in the `year`. Its fraction is the time of day if it `is_alone`.
fn day(year: &str, count: &str, is_alone: bool) -> Option<String> {
    let count: f64 =
        count.replace(',', ".").parse().ok().filter(|count: &f64| count.is_finite())?;
    let first = Date::new(year.parse().ok()?, 1, 1).ok()?;
    let date = first.with().day_of_year(count as i16).build().ok()?;
    let seconds = ((count.fract() * 86_400.0).round() as i64).seconds();
    Some(match is_alone {
        true => date.at(0, 0, 0, 0).checked_add(seconds).ok()?.to_string(),
        false => date.to_string(),
    })
}

/// Whether each cell of the column is a year and its day. Seven digits could as well count steps.
pub(in crate::read) fn is_ordinal(sample: &Sample<'_>, column: usize) -> bool {
    let is_named = is_among(&sample.names[column], "date");
    sample.filled(column).next().is_some()
        && sample.filled(column).all(|cell| (is_named || cell.len() > 7) && ordinal(cell).is_some())
}

/// `cell` with a month and a day, if it begins with a year and its day.
fn ordinal(cell: &str) -> Option<String> {
    let (year, rest) = cell.split_at_checked(4).filter(|it| ("19".."21").contains(&it.0))?;
    let (count, clock) = rest.strip_prefix('-').unwrap_or(rest).split_at_checked(3)?;
    let is_whole = count.bytes().all(|byte| byte.is_ascii_digit())
        && (clock.is_empty() || clock.starts_with([' ', 'T']));
    Some(day(year, count, false).filter(|_| is_whole)? + clock)
}

/// The start of a week, as ISO 8601 counts them.
fn monday(year: &str, week: &str) -> Option<String> {
    let week = week.trim_start_matches(['W', 'w']).parse().ok()?;
    Some(ISOWeekDate::new(year.parse().ok()?, week, Weekday::Monday).ok()?.date().to_string())
}
