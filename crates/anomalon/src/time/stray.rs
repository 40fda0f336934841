use std::ops::RangeInclusive;

use anomalon_core::Time;

/// A time is a stray when it lies this many times further out than the other rows span. No real
/// series pauses for so long, but a mistyped year or a change of unit does.
const STRAY_SPANS: f64 = 50.0;

/// Whether `time` is so far outside the times of a series' `other` rows that it must be a mistake.
/// [`Pipeline::detect`](crate::Pipeline::detect) sets such rows aside.
pub(crate) fn is_stray_time(time: Time, other: &RangeInclusive<Time>) -> bool {
    let (first, last) = (*other.start(), *other.end());
    first < last && (first - time).max(time - last) > (last - first).times(STRAY_SPANS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_year_after_a_day_of_rows_is_a_stray_and_a_month_is_not() {
        let day = Time::from_seconds(0)..=Time::from_seconds(86_400);
        assert!(!is_stray_time(Time::from_seconds(30 * 86_400), &day));
        assert!(is_stray_time(Time::from_seconds(365 * 86_400), &day));
    }
}
