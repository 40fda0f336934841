//! Times of day that only their whole column shows to be such: `18.00.00`, `1830` and `18.5`.

use std::borrow::Cow;

use super::written::Written;
use crate::read::DateOrder;
use crate::read::sample::Sample;

/// What stands in for colons.
const MARKS: [char; 3] = ['.', '-', 'h'];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::read) enum ClockColumn {
    /// With colons, or as whole hours.
    Written,
    /// `18.30.00`, `18.30` or `18h30`.
    Marked,
    /// `930` for 09:30, in so many digits once its zeros are put back.
    Packed(usize),
    /// `18.5` for 18:30.
    Hours,
}

impl ClockColumn {
    /// How a `column` that holds times of day spells them.
    pub(in crate::read) fn of(sample: &Sample<'_>, column: usize) -> Self {
        let cells = || sample.filled(column);
        let wholes: Option<Vec<u32>> = cells().map(|cell| cell.parse().ok()).collect();
        let longest = cells().map(str::len).max().unwrap_or(0);
        let is_sexagesimal = |&whole: &u32| whole % 100 < 60 && whole / 100 % 100 < 60;
        let is_half = |cell: &str| cell.ends_with(".50");
        let are_halves = cells().any(is_half)
            && cells().all(|cell| cell.len() <= 5 && (is_half(cell) || cell.ends_with(".00")));
        match wholes {
            Some(all) if (3..=6).contains(&longest) && all.iter().all(is_sexagesimal) => {
                Self::Packed(longest.next_multiple_of(2))
            }
            Some(_) => Self::Written,
            None if cells().all(|cell| marked_fields(cell).is_some()) && !are_halves => {
                Self::Marked
            }
            None if cells().all(|cell| hours(cell).is_some()) => Self::Hours,
            None => Self::Written,
        }
    }

    /// `cell` as any time of day is written.
    #[inline]
    pub(super) fn written(self, cell: &str) -> Cow<'_, str> {
        match self {
            Self::Written => cell.into(),
            Self::Marked => cell.replacen(MARKS, ":", 2).into(),
            Self::Packed(digits) if !cell.is_empty() => format!("{cell:0>digits$}").into(),
            Self::Packed(_) => cell.into(),
            Self::Hours => hours(cell).map_or(cell.into(), |hours| {
                // 0.17 and 0.1667 are both ten minutes.
                let minutes = (60.0 * hours).round() as u32;
                format!("{}:{:02}", minutes / 60, minutes % 60).into()
            }),
        }
    }
}

fn hours(cell: &str) -> Option<f64> {
    cell.replace(',', ".").parse().ok().filter(|hours| (0.0..=24.0).contains(hours))
}

/// How many of an hour, a minute and a second `cell` has, if it is a time of day with other marks than colons.
fn marked_fields(cell: &str) -> Option<usize> {
    let mut fields = cell.trim_end_matches([' ', 'A', 'P', 'M', 'a', 'p', 'm']).splitn(3, MARKS);
    let hour = fields.next().filter(|hour| hour.len() <= 2)?.parse::<u8>().ok()?;
    let is_sixtieths = |field: &str| matches!(field.as_bytes(), [b'0'..=b'5', b'0'..=b'9']);
    let minute = fields.next()?;
    let second = fields.next().map(|field| field.split(['.', ',']).next().unwrap_or(field));
    (hour <= 24 && is_sixtieths(minute) && second.is_none_or(is_sixtieths))
        .then_some(2 + usize::from(second.is_some()))
}

/// Whether the column has times such as `18.00.00`, some of which could be no date.
pub(in crate::read) fn is_marked_clock(sample: &Sample<'_>, column: usize) -> bool {
    let orders = [DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst];
    let is_date = |cell: &str| {
        Written::parse(cell).is_some_and(|time| orders.iter().any(|&it| time.moment(it).is_some()))
    };
    let is_clock = |cell: &str| marked_fields(cell).is_some() && cell.parse::<f64>().is_err();
    sample.filled(column).all(is_clock) && !sample.filled(column).all(is_date)
}
