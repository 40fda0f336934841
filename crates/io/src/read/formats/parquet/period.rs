//! pandas' periods, which it stores as counts from 1970.

use anomalon_core::{Span, Time};
use jiff::civil;

const MONTHS: [&str; 12] =
    ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
const WEEKDAYS: [&str; 7] = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];

/// When the period with this `ordinal` begins. Its `frequency` is such as `D`, `15min`, `W-SUN` or
/// `Q-DEC`, where the last part says when a week or a year ends.
pub(super) fn start(ordinal: i64, frequency: &str) -> Option<Time> {
    // The ordinal of a multiple counts single units.
    let frequency = frequency.trim_start_matches(|c: char| c.is_ascii_digit());
    let (unit, end) = frequency.split_once('-').unwrap_or((frequency, ""));
    let count = i128::from(ordinal);
    let days = |days: i128| Some(Time::from_nanos(days * Span::DAY.nanos()));
    let months = |months: i128| {
        let (year, month) = (1970 + months.div_euclid(12), 1 + months.rem_euclid(12));
        let first = civil::Date::new(year.try_into().ok()?, month as i8, 1).ok()?;
        Some(Time::from_nanos(first.duration_since(civil::date(1970, 1, 1)).as_nanos()))
    };
    let months_early = 11 - MONTHS.iter().position(|&own| own == end).unwrap_or(11) as i128;
    let second = Span::SECOND.nanos();
    match unit {
        "Y" | "A" => months(12 * count - months_early),
        "Q" => months(3 * count - months_early),
        "M" => months(count),
        // Week 1 is the one that ends on Sunday 4 January 1970, or in the six days after.
        "W" => {
            days(7 * count - 10 + WEEKDAYS.iter().position(|&own| own == end).unwrap_or(0) as i128)
        }
        // Business day 0 is Thursday 1 January 1970.
        "B" => days((count + 3).div_euclid(5) * 7 + (count + 3).rem_euclid(5) - 3),
        "D" => days(count),
        "h" | "H" => Some(Time::from_nanos(count * 3600 * second)),
        "min" | "T" => Some(Time::from_nanos(count * 60 * second)),
        "s" | "S" => Some(Time::from_nanos(count * second)),
        "ms" | "L" => Some(Time::from_nanos(count * 1_000_000)),
        "us" | "U" => Some(Time::from_nanos(count * 1000)),
        "ns" | "N" => Some(Time::from_nanos(count)),
        _ => None,
    }
}
