//! What a server's answers say about time: its clock, and when it may be asked again.

use std::time::{Duration, Instant};

use http::HeaderMap;
use http::header::{DATE, RETRY_AFTER};
use jiff::Timestamp;
use jiff::fmt::rfc2822::DateTimeParser;

use crate::clock::ServerClock;

/// A longer `Retry-After` is cut to this, as alerts that are not repeated lapse by then.
const LONGEST_PAUSE: Duration = Duration::from_secs(300);

#[derive(Debug, Default)]
pub(crate) struct Timing {
    pub clock: ServerClock,
    not_before: Option<Instant>,
}

impl Timing {
    /// Takes the `headers` of an answer that has just come.
    pub(crate) fn note(&mut self, headers: &HeaderMap, is_success: bool) {
        let (now, date) = (Instant::now(), text(headers, DATE.as_str()).and_then(parse_date));
        if let Some(date) = date {
            self.clock.set(date, now);
        }
        let asked = text(headers, RETRY_AFTER.as_str()).filter(|_| !is_success);
        let pause = asked.and_then(|text| pause(text, date.unwrap_or_else(Timestamp::now)));
        self.not_before = self.not_before.max(pause.map(|pause| now + pause));
    }

    pub(crate) fn retry_after(&self) -> Duration {
        self.not_before.map_or(Duration::ZERO, |end| end.saturating_duration_since(Instant::now()))
    }
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    Some(headers.get(name)?.to_str().ok()?.trim())
}

fn parse_date(text: &str) -> Option<Timestamp> {
    DateTimeParser::new().parse_timestamp(text).ok()
}

/// `Retry-After` has a number of seconds or a date.
fn pause(text: &str, now: Timestamp) -> Option<Duration> {
    let until_date = || parse_date(text)?.duration_since(now).try_into().ok();
    Some(text.parse().ok().map(Duration::from_secs).or_else(until_date)?.min(LONGEST_PAUSE))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pause_is_seconds_or_a_date_and_has_a_limit() {
        let now = parse_date("Mon, 01 Jan 2024 00:00:00 GMT").unwrap();
        for (text, seconds) in [
            ("7", Some(7)),
            ("Mon, 01 Jan 2024 00:01:30 GMT", Some(90)),
            ("Sun, 31 Dec 2023 00:00:00 GMT", None),
            ("18446744073709551615", Some(300)),
            ("-1", None),
            ("soon", None),
        ] {
            assert_eq!(pause(text, now), seconds.map(Duration::from_secs), "{text}");
        }
    }
}
