//! Cells into times.

use anomalon_core::{Clock, Span, Time};
use jiff::civil::DateTime;
use jiff::{Timestamp, tz::Offset};

use super::error::excerpt;
use super::{ReadError, records::Records};

/// Numbers from 10⁸ (1973) count from 1970. Each unit covers three more powers of ten; given here
/// are the first number in each, and its length in nanoseconds.
const EPOCH_UNITS: [(f64, i128); 4] =
    [(1e17, 1), (1e14, 1000), (1e11, 1_000_000), (1e8, 1_000_000_000)];
/// The spelling of a column is judged from this many cells.
const SAMPLE: usize = 101;

const UNKNOWN: &str = "is not a time that can be read; use year-first dates such as \
                       2026-01-31 14:05:00, or seconds since 1970";
const MIXED: &str =
    "differs from the first time in having a zone or not, so the two cannot be compared";

/// Whether `cell` is meant as a date or a time of day, even if its spelling cannot be read.
pub(super) fn looks_like_time(cell: &str) -> bool {
    let groups =
        cell.split(|c: char| !c.is_ascii_digit()).filter(|group| !group.is_empty()).count();
    let has_year = cell.split(|c: char| !c.is_ascii_digit()).any(|group| group.len() == 4);
    let is_month = cell.len() == 7 && written(cell).is_some();
    let is_ip_address =
        cell.matches('.').count() == 3 && cell.chars().all(|c| c.is_ascii_digit() || c == '.');
    let is_dated =
        groups >= 3 && (cell.contains(['/', ':']) || (has_year && cell.parse::<f64>().is_err()));
    cell.starts_with(|c: char| c.is_ascii_digit())
        && !is_ip_address
        && (is_dated || is_month || is_time_of_day(cell))
}

pub(super) fn is_time_of_day(cell: &str) -> bool {
    cell.find(':').is_some_and(|colon| colon <= 2)
        && format!("{:0>1$}", cell, cell.len() + 2 - cell.find(':').unwrap_or(2))
            .parse::<jiff::civil::Time>()
            .is_ok()
}

/// A date, with or without a time of day and an offset, and whether it had an offset.
fn written(cell: &str) -> Option<(Time, Clock)> {
    let exact = |text: &str| match text.parse::<Timestamp>() {
        Ok(instant) => Some((Time::from_nanos(instant.as_nanosecond()), Clock::Utc)),
        Err(_) => Some((civil(text.parse().ok()?)?, Clock::Civil)),
    };
    exact(cell).or_else(|| exact(&tidied(cell)?))
}

/// Other year-first spellings, as ISO 8601: slashes or dots, no leading zeros, a month alone, and
/// a space before the zone.
fn tidied(cell: &str) -> Option<String> {
    let (date, time) = cell.split_once([' ', 'T']).unwrap_or((cell, ""));
    let mut parts = date.split(['-', '/', '.']);
    let (year, month, day) = (parts.next()?, parts.next()?, parts.next().unwrap_or("1"));
    if year.len() != 4 || parts.next().is_some() {
        return None;
    }
    let time = time.replace("UTC", "Z").replace("GMT", "Z").replace(' ', "");
    let zero = if time.find(':') == Some(1) { "0" } else { "" };
    let time = if time.is_empty() { time } else { format!("T{zero}{time}") };
    Some(format!("{year}-{month:0>2}-{day:0>2}{time}"))
}

fn civil(reading: DateTime) -> Option<Time> {
    Some(Time::from_nanos(Offset::UTC.to_timestamp(reading).ok()?.as_nanosecond()))
}

/// Dates packed as 20260131 or 20260131140500.
fn packed(cell: &str) -> Option<Time> {
    let format = match cell.len() {
        _ if !cell.starts_with("19") && !cell.starts_with("20") => return None,
        8 => "%Y%m%d",
        14 => "%Y%m%d%H%M%S",
        _ => return None,
    };
    civil(DateTime::strptime(format, cell).ok()?)
}

/// A number of `unit` nanoseconds. Whole numbers stay exact, as nanoseconds since 1970 must.
fn counted(cell: &str, unit: i128) -> Option<Time> {
    let cell = cell.replacen(',', ".", 1);
    let value = cell.parse::<f64>().ok().filter(|value| value.abs() < 1e20)?;
    let (whole, fraction) = cell.split_once('.').unwrap_or((&cell, "0"));
    let parts = whole.parse::<i128>().ok().zip(format!("0.{fraction}").parse::<f64>().ok());
    let (whole, fraction) = match parts {
        Some((whole, fraction)) if !cell.contains(['e', 'E']) => (whole, fraction.copysign(value)),
        _ => (value as i128, value.fract()),
    };
    Some(Time::from_nanos(whole * unit + (fraction * unit as f64).round() as i128))
}

/// The times of a `column`, with the times of day from another if they are kept apart.
pub(super) fn column(
    records: &Records<'_>,
    column: usize,
    time_of_day: Option<usize>,
) -> Result<(Vec<Time>, Clock), ReadError> {
    let sample = || records.column(column).take(SAMPLE);
    let mut numbers: Vec<f64> =
        sample().filter_map(|cell| cell.replacen(',', ".", 1).parse().ok()).collect();
    numbers.sort_by(f64::total_cmp);
    let middle = numbers.get(numbers.len() / 2).filter(|_| 2 * numbers.len() > sample().count());
    let is_packed = sample().all(|cell| packed(cell).is_some());
    let epoch =
        middle.and_then(|&middle| EPOCH_UNITS.into_iter().find(|&(least, _)| middle >= least));
    let read = |cell: &str| match (middle, epoch) {
        _ if is_packed => Some((packed(cell)?, Clock::Civil)),
        (_, Some((_, unit))) => Some((counted(cell, unit)?, Clock::Utc)),
        (Some(_), None) => Some((counted(cell, Span::SECOND.nanos())?, Clock::Plain)),
        (None, None) => written(cell),
    };

    let mut hours = time_of_day.map(|column| records.column(column));
    let (mut times, mut first_clock) = (Vec::with_capacity(records.lines.len()), None);
    for (cell, &line) in records.column(column).zip(&records.lines) {
        let joined = hours.as_mut().and_then(Iterator::next).map(|hour| format!("{cell} {hour}"));
        let cell = joined.as_deref().unwrap_or(cell);
        let fault = |reason| ReadError::NotATime {
            line,
            column: records.names[column].clone(),
            text: excerpt(cell),
            reason,
        };
        let (time, clock) = read(cell).ok_or_else(|| fault(UNKNOWN))?;
        if *first_clock.get_or_insert(clock) != clock {
            return Err(fault(MIXED));
        }
        times.push(time);
    }
    Ok((times, first_clock.unwrap_or(Clock::Rows)))
}
