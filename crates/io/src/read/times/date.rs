//! The parts of a written date, which may not say which is which.

use jiff::civil;

use crate::read::DateOrder;

/// Years of two digits from this one on are in the 1900s, as POSIX has it.
const PIVOT: u32 = 69;

#[derive(Debug, Clone, Copy)]
pub(super) enum Part {
    /// A value, and how many digits it was written with.
    Number(u32, usize),
    Month(u32),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Date {
    /// A year, a month and a day.
    Known([u32; 3]),
    /// Three numbers as they were written, and the mark between them.
    Open([u32; 3], char),
}

pub(super) fn full_year(year: u32) -> u32 {
    match year {
        0..PIVOT => year + 2000,
        PIVOT..100 => year + 1900,
        _ => year,
    }
}

impl Date {
    /// The date that `parts` make, with `mark` before the second.
    pub(super) fn of(parts: &[Part], mark: char) -> Option<Self> {
        use Part::{Month, Number};
        Some(match *parts {
            [Number(year, 4), Number(month, 1..=2) | Month(month), Number(day, 1..=2)]
            | [Number(day, 1..=2), Month(month), Number(year, 2 | 4)]
            | [Month(month), Number(day, 1..=2), Number(year, 2 | 4)] => {
                Self::Known([year, month, day])
            }
            [Number(first, 1..=2), Number(second, 1..=2), Number(third, 2 | 4)] if mark != ' ' => {
                Self::Open([first, second, third], mark)
            }
            [Number(year, 4), Month(month)] | [Month(month), Number(year, 4)] => {
                Self::Known([year, month, 1])
            }
            // With a point or a comma between them, two numbers are one.
            [Number(year, 4), Number(month, 1..=2)] | [Number(month, 1..=2), Number(year, 4)]
                if matches!(mark, '-' | '/') =>
            {
                Self::Known([year, month, 1])
            }
            // As spreadsheets show months: Jan-26.
            [Month(month), Number(year, 2)] if mark == '-' => Self::Known([year, month, 1]),
            _ => return None,
        })
    }

    /// The day in the calendar, if there is one in that `order`.
    pub(super) fn day(self, order: DateOrder) -> Option<civil::Date> {
        let [year, month, day] = match (self, order) {
            (Self::Known(parts), _) | (Self::Open(parts, _), DateOrder::YearFirst) => parts,
            (Self::Open([day, month, year], _), DateOrder::DayFirst)
            | (Self::Open([month, day, year], _), DateOrder::MonthFirst) => [year, month, day],
        };
        let year = full_year(year).try_into().ok()?;
        civil::Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    }
}
