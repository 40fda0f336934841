//! What a column's stored values stand for, and how each is written as a cell.

use anomalon_core::{Clock, Span, Time};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::schema::types::ColumnDescriptor;

use super::metadata::Metadata;
use super::period;
use crate::read::error::escaped;
use crate::time_text;

/// As PostgreSQL and DuckDB count an interval in seconds.
const DAYS_IN_A_MONTH: i128 = 30;

/// Units are in nanoseconds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Meaning {
    /// A number or text, as it is stored.
    Plain,
    Unsigned,
    /// With this many places.
    Decimal(i32),
    Float16,
    Date,
    TimeOfDay(i128),
    Timestamp(i128, Clock),
    Duration(i128),
    Interval,
    /// With this frequency.
    Period(String),
    Uuid,
}

fn nanos(unit: &TimeUnit) -> i128 {
    match unit {
        TimeUnit::MILLIS => 1_000_000,
        TimeUnit::MICROS => 1000,
        TimeUnit::NANOS => 1,
    }
}

impl Meaning {
    /// That of the `column` with this dotted `name`.
    pub(super) fn of(column: &ColumnDescriptor, name: &str, metadata: &Metadata) -> Self {
        use ConvertedType as Old;
        let duration = metadata.durations.get(name).copied();
        // fastparquet stores a duration as a time of day.
        let time = |unit: i128| duration.map_or(Self::TimeOfDay(unit), |_| Self::Duration(unit));
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(own)), _) => Self::Timestamp(
                nanos(&own.unit),
                if own.is_adjusted_to_u_t_c { Clock::Utc } else { Clock::Civil },
            ),
            (Some(LogicalType::Time(own)), _) => time(nanos(&own.unit)),
            (Some(LogicalType::Float16), _) => Self::Float16,
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (_, Old::TIMESTAMP_MILLIS) => Self::Timestamp(1_000_000, Clock::Utc),
            (_, Old::TIMESTAMP_MICROS) => Self::Timestamp(1000, Clock::Utc),
            (_, Old::TIME_MILLIS) => time(1_000_000),
            (_, Old::TIME_MICROS) => time(1000),
            (_, Old::DATE) => Self::Date,
            (_, Old::DECIMAL) => Self::Decimal(column.type_scale()),
            (_, Old::INTERVAL) => Self::Interval,
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Self::Unsigned,
            _ => match metadata.periods.get(name) {
                Some(frequency) => Self::Period(frequency.clone()),
                None => duration.map_or(Self::Plain, Self::Duration),
            },
        }
    }

    pub(super) fn is_duration(&self) -> bool {
        matches!(self, Self::Duration(_) | Self::Interval)
    }

    /// The cell for a whole number, whose bits are also given as `unsigned`.
    pub(super) fn of_whole(&self, number: i64, unsigned: u64) -> String {
        let time =
            |unit: i128, clock| time_text(Time::from_nanos(i128::from(number) * unit), clock);
        let day = |text: String| text.strip_suffix(" 00:00:00").unwrap_or(&text).to_owned();
        match self {
            Self::Unsigned => unsigned.to_string(),
            Self::Decimal(places) => decimal(&number.to_string(), *places),
            Self::Date => day(time(Span::DAY.nanos(), Clock::Civil)),
            Self::TimeOfDay(unit) => {
                time(*unit, Clock::Civil).replace("1970-01-01 ", "").replace("1970-01-02 00", "24")
            }
            Self::Timestamp(unit, clock) => time(*unit, *clock),
            Self::Duration(unit) => time(*unit, Clock::Plain),
            Self::Period(frequency) => match period::start(number, frequency) {
                Some(start) => day(time_text(start, Clock::Civil)),
                None => format!("period {number} of frequency {frequency}"),
            },
            _ => number.to_string(),
        }
    }

    pub(super) fn of_bytes(&self, bytes: &[u8]) -> String {
        match (self, bytes.as_chunks().0) {
            (Self::Decimal(places), _) => {
                // Two's complement, with the highest byte first.
                let sign = -i128::from(bytes.first().is_some_and(|&byte| byte >= 0x80));
                let rough =
                    bytes.iter().fold(sign as f64, |sum, &byte| 256.0 * sum + f64::from(byte));
                let exact = bytes
                    .iter()
                    .try_fold(sign, |sum, &byte| Some(sum.checked_mul(256)? | i128::from(byte)));
                decimal(
                    &exact.map_or_else(|| format!("{rough:.0}"), |own| own.to_string()),
                    *places,
                )
            }
            (Self::Interval, &[months, days, millis]) => {
                let [months, days, millis] =
                    [months, days, millis].map(|own| i128::from(i32::from_le_bytes(own)));
                let nanos =
                    (DAYS_IN_A_MONTH * months + days) * Span::DAY.nanos() + millis * 1_000_000;
                time_text(Time::from_nanos(nanos), Clock::Plain)
            }
            (Self::Float16, _) => match *bytes {
                [low, high] => half::f16::from_le_bytes([low, high]).to_string(),
                _ => String::new(),
            },
            (Self::Uuid, _) => {
                let dash = |at: usize| if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" };
                bytes
                    .iter()
                    .enumerate()
                    .map(|(at, byte)| format!("{}{byte:02x}", dash(at)))
                    .collect()
            }
            _ => escaped(bytes),
        }
    }
}

/// The whole number `digits`, with its point moved so many `places` to the left.
fn decimal(digits: &str, places: i32) -> String {
    let (sign, digits) = digits.strip_prefix('-').map_or(("", digits), |rest| ("-", rest));
    match usize::try_from(places) {
        Ok(0) => format!("{sign}{digits}"),
        Ok(places @ ..=100) => {
            let digits = format!("{digits:0>width$}", width = places + 1);
            let (whole, fraction) = digits.split_at(digits.len() - places);
            format!("{sign}{whole}.{fraction}")
        }
        _ => format!("{sign}{digits}e{}", -i64::from(places)),
    }
}
