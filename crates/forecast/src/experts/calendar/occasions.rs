//! The ways in which one date is like others: the first of the month, 25 December, a holiday.

use holidays_rs::Date;
use serde::{Deserialize, Serialize};

/// A kind of occasion. The more particular come first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Kind {
    Holiday,
    /// The last day of the month is 0.
    DaysToMonthEnd,
    DayOfMonth,
    WorkdaysToMonthEnd,
    WorkdayOfMonth,
    /// Such as the second Tuesday.
    WeekdayOfMonth,
    Date,
    /// Such as the fourth Thursday of November.
    WeekdayOfYear,
    DaysFromEaster,
    AnyHoliday,
}

impl Kind {
    pub(super) const ALL: [Self; 10] = [
        Self::Holiday,
        Self::DaysToMonthEnd,
        Self::DayOfMonth,
        Self::WorkdaysToMonthEnd,
        Self::WorkdayOfMonth,
        Self::WeekdayOfMonth,
        Self::Date,
        Self::WeekdayOfYear,
        Self::DaysFromEaster,
        Self::AnyHoliday,
    ];

    pub(super) fn is_monthly(self) -> bool {
        (Self::DaysToMonthEnd as u8..=Self::WeekdayOfMonth as u8).contains(&(self as u8))
    }

    pub(super) fn is_listed(self) -> bool {
        matches!(self, Self::Holiday | Self::AnyHoliday)
    }

    /// The days from one occasion to the next, and how many on either side to look in: a year of months, or four
    /// years.
    pub(super) fn rhythm(self) -> (f64, i64) {
        if self.is_monthly() { (30.436_875, 370) } else { (365.2425, 1470) }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            _ if self.is_listed() => "holidays",
            _ if self.is_monthly() => "some days of each month",
            _ => "some days of each year",
        }
    }
}

/// Which occasion of each kind a day is, or 0 if it is none.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Occasions([u16; Kind::ALL.len()]);

impl Occasions {
    /// Those of `day`, on which there may be a `holiday` of this name.
    pub(super) fn of(day: i64, holiday: Option<&str>) -> Self {
        let date = Date::from_days_from_epoch(day);
        let (month, of_month) = (u16::from(date.month), i64::from(date.day));
        let to_end = (1..32)
            .take_while(|more| Date::from_days_from_epoch(day + more).day > 1)
            .count() as i64;
        let is_workday = |day: &i64| (day + 3).rem_euclid(7) < 5;
        let workdays = |first: i64, last: i64| {
            u16::from(is_workday(&day)) * (first..=last).filter(is_workday).count() as u16
        };
        let weekday = 1 + 7 * ((of_month - 1) / 7) as u16 + u16::from(date.weekday());
        let easter = Date::easter(date.year).map(|own| day - own.days_from_epoch());
        let hash = |name: &str| {
            name.bytes().fold(0_u16, |own, byte| own.wrapping_mul(31) ^ u16::from(byte))
        };
        Self(Kind::ALL.map(|kind| match kind {
            Kind::Holiday => holiday.map_or(0, |name| hash(name).max(1)),
            Kind::DaysToMonthEnd => 1 + to_end as u16,
            Kind::DayOfMonth => of_month as u16,
            Kind::WorkdaysToMonthEnd => workdays(day, day + to_end),
            Kind::WorkdayOfMonth => workdays(day - of_month + 1, day),
            Kind::WeekdayOfMonth => weekday,
            Kind::Date => 31 * month + of_month as u16,
            Kind::WeekdayOfYear => 64 * month + weekday,
            // From carnival to Corpus Christi.
            Kind::DaysFromEaster => {
                easter.filter(|own| own.abs() <= 60).map_or(0, |own| (own + 61) as u16)
            }
            Kind::AnyHoliday => holiday.is_some().into(),
        }))
    }

    pub(super) fn of_kind(&self, kind: Kind) -> Option<u16> {
        Some(self.0[kind as usize]).filter(|&own| own > 0)
    }
}
