//! A stretch that the user has left out, as `FIRST..LAST`.

use std::ops::RangeInclusive;

use anomalon_core::{Clock, ParamError, Span, Time};
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

#[derive(Debug, Clone)]
pub(crate) enum Exclusion {
    Rows(RangeInclusive<u64>),
    /// Readings of the wall clock.
    Times(RangeInclusive<Time>),
}

impl Exclusion {
    /// Reads `text`, in which `wall` turns a time with an offset into a reading of the wall clock.
    pub(crate) fn parse(
        text: &str,
        clock: Clock,
        wall: impl Fn(Time) -> Time,
    ) -> Result<Self, ParamError> {
        let (first, last) = text.split_once("..").unwrap_or((text, text));
        let (first, last) = (first.trim(), last.trim());
        let time = |text: &str| match text.parse::<Timestamp>() {
            Ok(instant) => Some(wall(Time::from_nanos(instant.as_nanosecond()))),
            Err(_) => {
                let reading = Offset::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok()?;
                Some(Time::from_nanos(reading.as_nanosecond()))
            }
        };
        let has_hour = last.contains([':', 'T', 't', ' ']);
        let rest_of_day = Span::from_nanos(if has_hour { 0 } else { Span::DAY.nanos() - 1 });
        let exclusion = match (first.parse().ok(), last.parse().ok()) {
            (Some(first), Some(last)) => Some(Self::Rows(first..=last)),
            (None, None) => {
                time(first).zip(time(last)).map(|(a, b)| Self::Times(a..=b + rest_of_day))
            }
            _ => None,
        };
        let fault = match &exclusion {
            None => Some(
                "FIRST..LAST, such as 2026-11-27..2026-11-30, 2026-03-02T08:00..2026-03-02T09:30 or 1200..1350",
            ),
            Some(Self::Times(_)) if !clock.has_calendar() => {
                Some("row numbers, as the series has no dates")
            }
            Some(exclusion) => exclusion.is_empty().then_some("a stretch with its start first"),
        };
        ParamError::require(
            fault.is_none(),
            "exclude",
            format_args!("{text:?}"),
            fault.unwrap_or_default(),
        )?;
        Ok(exclusion.unwrap_or(Self::Rows(0..=0)))
    }

    fn is_empty(&self) -> bool {
        match self {
            Self::Rows(rows) => rows.is_empty(),
            Self::Times(times) => times.is_empty(),
        }
    }

    pub(crate) fn covers(&self, row: u64, wall: Option<Time>) -> bool {
        match self {
            Self::Rows(rows) => rows.contains(&row),
            Self::Times(times) => wall.is_some_and(|wall| times.contains(&wall)),
        }
    }
}
