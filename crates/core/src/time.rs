use std::fmt;
use std::ops::{Add, Sub};

/// A moment, in nanoseconds. The series' [`Clock`] says what they count from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
pub struct Time(i128);

impl Time {
    /// The moment `nanos` nanoseconds after the clock's zero.
    pub const fn from_nanos(nanos: i128) -> Self {
        Self(nanos)
    }

    /// The moment `seconds` seconds after the clock's zero.
    pub const fn from_seconds(seconds: i64) -> Self {
        Self(Span::from_seconds(seconds).0)
    }

    /// Nanoseconds since the clock's zero.
    pub const fn nanos(self) -> i128 {
        self.0
    }

    /// Its day, counted from 1970, and held within some eight thousand years of that.
    pub fn day(self) -> i64 {
        self.0.div_euclid(Span::DAY.0).clamp(-2_900_000, 2_900_000) as i64
    }
}

/// The distance between two moments. It prints in its two largest units, as in `2 h 30 min`
/// or `2 years 7 months`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
pub struct Span(i128);

impl Span {
    /// One second, or one unit of a [`Clock::Plain`].
    pub const SECOND: Self = Self::from_seconds(1);
    /// Twenty-four hours.
    pub const DAY: Self = Self::from_seconds(86_400);

    /// A span of `nanos` nanoseconds.
    pub const fn from_nanos(nanos: i128) -> Self {
        Self(nanos)
    }

    /// A span of `seconds` seconds.
    pub const fn from_seconds(seconds: i64) -> Self {
        Self(seconds as i128 * 1_000_000_000)
    }

    /// The length in nanoseconds.
    pub const fn nanos(self) -> i128 {
        self.0
    }

    /// How many times `unit` goes into this span.
    pub fn ratio(self, unit: Self) -> f64 {
        self.0 as f64 / unit.0 as f64
    }

    /// This span `factor` times over, to the nearest nanosecond.
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        Self((self.0 as f64 * factor).round() as i128)
    }
}

impl Sub for Time {
    type Output = Span;

    fn sub(self, earlier: Self) -> Span {
        Span(self.0.saturating_sub(earlier.0))
    }
}

impl Add<Span> for Time {
    type Output = Self;

    fn add(self, span: Span) -> Self {
        Self(self.0.saturating_add(span.0))
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const UNITS: [(u128, &str); 7] = [
            (86_400_000_000_000, "d"),
            (3_600_000_000_000, "h"),
            (60_000_000_000, "min"),
            (1_000_000_000, "s"),
            (1_000_000, "ms"),
            (1_000, "µs"),
            (1, "ns"),
        ];
        let nanos = self.0.unsigned_abs();
        let sign = if self.0 < 0 { "-" } else { "" };
        if let Some(long) = in_months(nanos) {
            return write!(f, "{sign}{long}");
        }
        let Some(largest) = UNITS.iter().position(|&(size, _)| nanos >= size) else {
            return f.write_str("0 s");
        };
        let (size, name) = UNITS[largest];
        write!(f, "{sign}{} {name}", nanos / size)?;
        match UNITS.get(largest + 1) {
            Some(&(next, name)) if nanos % size >= next => {
                write!(f, " {} {name}", nanos % size / next)
            }
            _ => Ok(()),
        }
    }
}

/// A span of two months or more, or of just one, in the mean months of the Gregorian calendar.
fn in_months(nanos: u128) -> Option<String> {
    const MONTH: u128 = 2_629_746_000_000_000;
    let count = |count: u128, unit: &str| match count {
        0 => None,
        1 => Some(format!("1 {unit}")),
        _ => Some(format!("{count} {unit}s")),
    };
    let (nearest, days) = ((nanos + MONTH / 2) / MONTH, nanos % MONTH / Span::DAY.0.unsigned_abs());
    let parts = match nearest {
        12.. => [count(nearest / 12, "year"), count(nearest % 12, "month")],
        _ if nanos >= 2 * MONTH || nanos == MONTH => {
            [count(nanos / MONTH, "month"), (days > 0).then(|| format!("{days} d"))]
        }
        _ => return None,
    };
    Some(parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
}

/// What the times of a series mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Clock {
    /// Instants, counted from 1970-01-01 00:00 UTC.
    Utc,
    /// Wall-clock readings with no zone, counted from 1970-01-01 00:00 on that clock.
    Civil,
    /// Numbers in a unit of their own, each unit held as one second. There are no days or weeks.
    Plain,
    /// No times at all: the rows are evenly spaced.
    Rows,
}

impl Clock {
    /// Whether days and weeks mean anything on this clock.
    pub fn has_calendar(self) -> bool {
        matches!(self, Self::Utc | Self::Civil)
    }
}

/// Where the slots of an evenly spaced series fall in the calendar.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
pub struct Cadence {
    origin: Time,
    step: Span,
}

impl Cadence {
    /// Slot 0 is at `origin`, and each later one `step` after the last. `None` unless `step` is
    /// positive.
    pub fn new(origin: Time, step: Span) -> Option<Self> {
        (step.0 > 0).then_some(Self { origin, step })
    }

    /// The time between slots.
    pub fn step(self) -> Span {
        self.step
    }

    /// The time of `slot`.
    pub fn time(self, slot: u64) -> Time {
        self.origin + Span(self.step.0.saturating_mul(slot.into()))
    }

    /// The time of day at `slot`, from 0 at midnight up to 1.
    pub fn day_fraction(self, slot: u64) -> f64 {
        Span(self.time(slot).0.rem_euclid(Span::DAY.0)).ratio(Span::DAY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_print_their_two_largest_units() {
        let text = |seconds| Span::from_seconds(seconds).to_string();
        assert_eq!(text(9_000), "2 h 30 min");
        assert_eq!(text(86_400 + 59), "1 d");
        assert_eq!(text(-61), "-1 min 1 s");
        assert_eq!(text(0), "0 s");
        assert_eq!(text(943 * 86_400 + 13 * 3600), "2 years 7 months");
        assert_eq!(
            [45, 75, 365].map(|days| text(days * 86_400)),
            ["45 d", "2 months 14 d", "1 year"]
        );
        assert_eq!(Span::from_nanos(4_000_000).to_string(), "4 ms");
    }

    #[test]
    fn the_time_of_day_is_right_before_1970() {
        let cadence = Cadence::new(Time::from_seconds(-21_600), Span::from_seconds(3_600)).unwrap();
        assert_eq!(cadence.day_fraction(0), 0.75);
        assert_eq!(cadence.day_fraction(18), 0.5);
    }
}
