//! Days that are unusual for a reason in the calendar: month ends, dates that recur, holidays.

mod occasions;
mod special_days;

pub(crate) use special_days::Calendar;
