//! Times that are numbers.

use anomalon_core::{Clock, Span, Time};
use anomalon_support::robust;

use crate::read::TimeUnit;

/// Numbers from 10⁸ (1973) count from 1970. Each unit covers three more powers of ten.
const EPOCHS: [(f64, TimeUnit); 4] = [
    (1e17, TimeUnit::Nanoseconds),
    (1e14, TimeUnit::Microseconds),
    (1e11, TimeUnit::Milliseconds),
    (1e8, TimeUnit::Seconds),
];
/// The serial dates of 1950 to 2099, and of 1970.
const SERIALS: std::ops::Range<f64> = 18_264.0..73_051.0;
const SERIAL_OF_1970: i128 = 25_569;

/// What the `numbers` in a column called `name` count.
pub(super) fn guess(numbers: &[f64], name: &str) -> TimeUnit {
    let middle = robust::median(numbers.iter().copied()).unwrap_or(0.0);
    if let Some(&(_, unit)) = EPOCHS.iter().find(|&&(least, _)| middle >= least) {
        return unit;
    }
    let name = name.to_lowercase();
    let is_dated = ["date", "datum", "stamp"].iter().any(|word| name.contains(word));
    // Seconds since some start can lie among the serial dates too, but seldom step by 1/48.
    let seconds = serial_step(numbers);
    let is_round = [1.0, 60.0, 3600.0].iter().any(|unit| {
        let count = (seconds / unit).round();
        (seconds / unit - count).abs() < 0.01 * count.min(1.0) && 60.0 % count == 0.0
    });
    let is_daily = (seconds - 86_400.0).abs() < 1.0 && (name == "time" || name == "day");
    let is_serial = SERIALS.contains(&middle) && (is_dated || is_daily || is_round);
    if is_serial { TimeUnit::Serial } else { TimeUnit::Plain }
}

/// The usual step of serial dates, in seconds.
fn serial_step(numbers: &[f64]) -> f64 {
    let steps = numbers.windows(2).map(|pair| (pair[1] - pair[0]).abs()).filter(|&step| step > 0.0);
    86_400.0 * robust::median(steps).unwrap_or(f64::NAN)
}

/// What to round serial dates to: they are seldom written with enough places to hit a second.
pub(super) fn serial_grain(numbers: &[f64]) -> Span {
    if serial_step(numbers) < 0.8 { Span::from_nanos(1_000_000) } else { Span::SECOND }
}

/// The time that `number` stands for. Whole numbers stay exact, as nanoseconds since 1970 must.
pub(super) fn moment(number: &str, unit: TimeUnit, grain: Span) -> Option<(Time, Clock)> {
    let (size, clock) = match unit {
        TimeUnit::Seconds => (Span::SECOND.nanos(), Clock::Utc),
        TimeUnit::Milliseconds => (1_000_000, Clock::Utc),
        TimeUnit::Microseconds => (1000, Clock::Utc),
        TimeUnit::Nanoseconds => (1, Clock::Utc),
        TimeUnit::Serial => (Span::DAY.nanos(), Clock::Civil),
        TimeUnit::Plain => (Span::SECOND.nanos(), Clock::Plain),
    };
    if let Ok(whole) = number.parse::<i64>()
        && unit != TimeUnit::Serial
    {
        return Some((Time::from_nanos(i128::from(whole) * size), clock));
    }
    let value = number.parse::<f64>().ok().filter(|value| value.abs() < 1e20)?;
    let (whole, fraction) = number.split_at(number.find('.').unwrap_or(number.len()));
    let (whole, fraction) = match whole.parse::<i128>() {
        Ok(whole) if !fraction.contains(['e', 'E']) => {
            (whole, fraction.parse::<f64>().unwrap_or(0.0).copysign(value))
        }
        _ => (value as i128, value.fract()),
    };
    let (whole, grain) = match unit {
        TimeUnit::Serial => (whole - SERIAL_OF_1970, grain.nanos()),
        _ => (whole, 1),
    };
    let part = (fraction * (size / grain) as f64).round() as i128 * grain;
    Some((Time::from_nanos(whole * size + part), clock))
}

/// A date packed as 202601, 20260131, 202601311405 or 20260131140500, with its parts set apart.
pub(super) fn unpacked(cell: &str) -> Option<String> {
    let is_packed = (cell.starts_with("19") || cell.starts_with("20"))
        && cell.bytes().all(|byte| byte.is_ascii_digit());
    match cell.len() {
        6 if is_packed => Some(format!("{cell}01")),
        8 | 12 | 14 if is_packed => Some(format!("{} {}", &cell[..8], &cell[8..])),
        _ => None,
    }
}
