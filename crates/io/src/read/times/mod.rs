//! Cells into times.

mod clock_column;
mod date;
mod languages;
mod numeric;
mod order;
mod place;
mod repeated_hour;
mod spelling;
mod tokens;
mod written;

use anomalon_core::{Clock, Span, Time};

use super::error::excerpt;
use super::records::Record;
use super::sample::Sample;
use super::{DateOrder, Decimal, Error, Options, numbers};
pub(super) use clock_column::{ClockColumn, is_marked_clock};
use date::Date;
use place::Place;
pub(super) use place::{is_missing, is_ordinal};
use repeated_hour::RepeatedHour;
use spelling::Spelling;
use written::Written;
pub(super) use written::{is_local_zone, is_time_of_day};

const UNKNOWN: &str = "is not a time that can be read; write it like 2026-01-31 14:05:00, or name \
                       another column with --time";
const MIXED: &str =
    "differs from the first time in having a zone or not, so the two cannot be compared";
const OTHER_ORDER: &str = "has its day and month in another order than the dates before it; \
                           correct it, or pass --dates dmy or --dates mdy";

/// Whether `cell` is meant as a date or a time of day, even if its spelling cannot be read.
pub(super) fn looks_like_time(cell: &str) -> bool {
    let groups = || cell.split(|c: char| !c.is_ascii_digit());
    let is_foreign = || {
        groups().any(|group| group.len() == 4)
            && cell.split(' ').skip(1).any(|word| word.contains(':') && is_time_of_day(word))
    };
    cell.parse::<f64>().is_err() && (Written::parse(cell).is_some() || is_foreign())
}

/// Whether `cell` is a date, written out, packed as 20260131 or counted from 1970.
pub(super) fn looks_like_date(cell: &str) -> bool {
    match cell.parse::<f64>() {
        Ok(number) => {
            (1e8..1e19).contains(&number) || (cell.len() > 6 && numeric::unpacked(cell).is_some())
        }
        Err(_) => looks_like_time(cell),
    }
}

/// Whether `cell` is a date with no time of day.
pub(super) fn is_date(cell: &str) -> bool {
    Written::parse(cell)
        .is_some_and(|time| time.hour.is_none_or(|hour| hour == 0) && time.date.is_some())
}

/// The time that each row has in `columns`, unless the spelling of those is in doubt.
pub(super) fn of_rows<'a>(
    sample: &Sample<'a>,
    columns: &[usize],
) -> impl Iterator<Item = Option<(Time, Clock)>> + use<'a> {
    let times = || Times::of(sample, columns, Decimal::Point, &Options::default()).ok();
    let mut times = (!columns.is_empty()).then(times).flatten();
    sample.records.iter().map_while(move |record| {
        let times = times.as_mut()?;
        Some(times.read(record, "").ok().map(|time| (time, times.clock())))
    })
}

/// The same for the first rows, where those are in the calendar.
pub(super) fn opening_dates(sample: &Sample<'_>, columns: &[usize]) -> Vec<Option<Time>> {
    let date = |time: Option<(Time, Clock)>| Some(time.filter(|it| it.1.has_calendar())?.0);
    of_rows(sample, columns).take(spelling::CELLS).map(date).collect()
}

/// Where a table's times are, and how they are spelled.
#[derive(Debug)]
pub(super) struct Times {
    place: Place,
    spelling: Spelling,
    decimal: Decimal,
    notes: Vec<String>,
    /// The first time's clock, and the latest time.
    seen: Option<(Clock, Time)>,
    repeated_hour: RepeatedHour,
}

impl Times {
    pub(super) fn of(
        sample: &Sample<'_>,
        columns: &[usize],
        decimal: Decimal,
        options: &Options,
    ) -> Result<Self, Error> {
        let place = Place::of(sample, columns);
        let mut notes = Vec::new();
        let spelling = Spelling::of(sample, &place, decimal, options, &mut notes)?;
        Ok(Self {
            place,
            spelling,
            decimal,
            notes,
            seen: None,
            repeated_hour: RepeatedHour::default(),
        })
    }

    /// What the times mean, once one has been read.
    pub(super) fn clock(&self) -> Clock {
        self.seen.map_or(Clock::Rows, |(clock, _)| clock)
    }

    pub(super) fn notes(&self) -> Vec<String> {
        self.notes.clone()
    }

    /// The time of `record`, which is a row of `series`.
    pub(super) fn read(&mut self, record: Record<'_>, series: &str) -> Result<Time, Error> {
        let (text, line) = (self.place.text(record), record.line);
        let moment = self.moment(&text, series);
        let fault = |reason| Error::NotATime {
            line,
            column: self.place.name.clone(),
            text: excerpt(&text),
            reason,
        };
        let Some((time, clock)) = moment else {
            let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
            let is_otherwise = Written::parse(&text).is_some_and(|time| {
                matches!(time.date, Some(Date::Open(..)))
                    && orders.iter().any(|&order| time.moment(order).is_some())
            });
            return Err(match is_otherwise {
                true => Error::ambiguous(line, &self.place.name, &text, OTHER_ORDER),
                false => fault(UNKNOWN),
            });
        };
        if self.seen.is_some_and(|(first, _)| first != clock) {
            return Err(fault(MIXED));
        }
        self.seen = Some((clock, time));
        Ok(time)
    }

    fn moment(&mut self, text: &str, series: &str) -> Option<(Time, Clock)> {
        match self.spelling {
            Spelling::Written(order) => {
                let time = Written::parse(text)?;
                let is_settled = order.is_some() || matches!(time.date, Some(Date::Known(_)));
                let order = order.unwrap_or(DateOrder::YearFirst);
                let (moments, clock) = time.moments(order).filter(|_| is_settled)?;
                Some(match time.zone.is_some() && time.offset.is_none() {
                    true => (self.repeated_hour.settle(series, moments), clock),
                    false => (moments[0], clock),
                })
            }
            Spelling::Packed => {
                Written::parse(&numeric::unpacked(text)?)?.moment(DateOrder::YearFirst)
            }
            Spelling::Counted(unit, grain) => {
                let is_plain = self.decimal == Decimal::Point || !text.contains('.');
                let plain = Some(text)
                    .filter(|_| is_plain)
                    .and_then(|text| numeric::moment(text, unit, grain));
                plain.or_else(|| numeric::moment(&numbers::plain(text, self.decimal)?, unit, grain))
            }
            Spelling::OfDay => {
                let hour =
                    i128::from(Written::parse(text).filter(|time| time.date.is_none())?.hour?);
                // The day is the one that brings it nearest to the time before.
                let (day, before) =
                    (Span::DAY.nanos(), self.seen.map_or(hour, |seen| seen.1.nanos()));
                let days = (before - hour + day / 2).div_euclid(day);
                Some((Time::from_nanos(hour + days * day), Clock::Plain))
            }
        }
    }
}
