//! How single values are spelled in output.

use std::io;

use anomalon_core::{Clock, Span, Time};
use anomalon_support::inert;
use jiff::Timestamp;
use jiff::tz::Offset;

/// A time as output spells it: `2026-01-31T14:05:00Z` if the input had zones or counted from
/// 1970, `2026-01-31 14:05:00` if it had none, and a plain number if it was one.
pub fn time_text(time: Time, clock: Clock) -> String {
    // jiff's own constructor from nanoseconds trusts its caller to stay within the years it has.
    let range = Timestamp::MIN.as_nanosecond()..=Timestamp::MAX.as_nanosecond();
    let nanos = Some(time.nanos()).filter(|nanos| range.contains(nanos));
    match (clock, nanos.and_then(|nanos| Timestamp::from_nanosecond(nanos).ok())) {
        (Clock::Utc, Some(instant)) => instant.to_string(),
        (Clock::Civil, Some(instant)) => {
            Offset::UTC.to_datetime(instant).to_string().replace('T', " ")
        }
        _ => Span::from_nanos(time.nanos()).ratio(Span::SECOND).to_string(),
    }
}

/// The shortest spelling that reads back as `value`, or nothing.
pub(crate) fn number(value: Option<f64>) -> String {
    match value.filter(|value| value.is_finite()) {
        Some(value) if value == 0.0 || (1e-6..1e16).contains(&value.abs()) => value.to_string(),
        Some(value) => format!("{value:e}"),
        None => String::new(),
    }
}

/// A user's text as a CSV cell that stays text: a spreadsheet will not run it as a formula, nor a
/// terminal obey it.
pub(super) fn text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    guard.to_owned() + &inert(text)
}

/// `json` with escapes for the characters that JSON lets stand but a terminal would obey.
pub(super) fn inert_json(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if (' '..='~').contains(&character)
            || inert(character.encode_utf8(&mut [0; 4])).starts_with(character)
        {
            escaped.push(character);
        } else {
            escaped += &format!("\\u{:04x}", u32::from(character));
        }
    }
    escaped
}

/// The I/O error inside `error`, so that callers can still tell a closed pipe.
pub(super) fn plain(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
