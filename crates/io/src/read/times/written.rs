//! Dates and times of day as people and programs write them.

use anomalon_core::{Clock, Span, Time};
use jiff::civil;
use jiff::tz::{AmbiguousOffset, TimeZone, TimeZoneDatabase};

use super::date::{Date, Part};
use super::languages;
use super::tokens::{self, Token};
use crate::read::DateOrder;

const SECOND: i64 = 1_000_000_000;
const HALF_DAY: i64 = 43_200 * SECOND;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Written<'a> {
    pub date: Option<Date>,
    /// Nanoseconds since midnight.
    pub hour: Option<i64>,
    /// Seconds ahead of UTC.
    pub offset: Option<i32>,
    /// The abbreviation that the offset was taken from, or the name of a zone: `Europe/Paris`.
    pub zone: Option<&'a str>,
}

/// Whether `cell` is a time of day with no date.
pub(in crate::read) fn is_time_of_day(cell: &str) -> bool {
    Written::parse(cell).is_some_and(|time| time.date.is_none())
}

impl<'a> Written<'a> {
    pub(super) fn parse(cell: &'a str) -> Option<Self> {
        Self::parse_iso(cell).or_else(|| Self::parse_any(cell))
    }

    /// The commonest spellings, with no tokens: `2026-01-31 14:05:00`, and the same with `T` or `Z`.
    fn parse_iso(cell: &str) -> Option<Self> {
        let (text, rest) = cell.as_bytes().split_first_chunk::<19>()?;
        let marks = [text[4], text[7], text[10], text[13], text[16]];
        let ([b'-', b'-', b' ' | b'T', b':', b':'], [] | [b'Z']) = (marks, rest) else {
            return None;
        };
        let digits = text.map(|byte| u32::from(byte.wrapping_sub(b'0')));
        let pair = |at: usize| {
            (digits[at].max(digits[at + 1]) < 10).then(|| 10 * digits[at] + digits[at + 1])
        };
        let (hour, minute, second) = (pair(11)?, pair(14)?, pair(17)?);
        (hour < 24 && minute < 60 && second < 60).then_some(Self {
            date: Some(Date::Known([100 * pair(0)? + pair(2)?, pair(5)?, pair(8)?])),
            hour: Some(i64::from(3600 * hour + 60 * minute + second) * SECOND),
            offset: (!rest.is_empty()).then_some(0),
            zone: None,
        })
    }

    fn parse_any(cell: &'a str) -> Option<Self> {
        let (text, zone) = without_zone_name(cell);
        let (tokens, count) = tokens::split(text)?;
        let tokens = &tokens[..count];
        Self::of(tokens, zone).or_else(|| {
            // Only the rest can tell whether "mar" is March or Tuesday.
            let (first, rest) = tokens.split_first().filter(|own| own.0.number.is_none())?;
            Self::of(rest, zone)
                .filter(|time| time.date.is_some() && languages::is_weekday(first.text))
        })
    }

    fn of(mut rest: &[Token<'a>], zone: Option<&'a str>) -> Option<Self> {
        let mut time = Self { zone, ..Self::default() };
        let (mut parts, mut found, mut mark) = ([Part::Month(0); 4], 0, ' ');
        let mut is_date_first = false;
        while let [token, after @ ..] = rest {
            // A date may follow its time of day, and have dashes of its own.
            is_date_first |= found > 0 && time.hour.is_none();
            let is_in_date = (1..3).contains(&found) && !is_date_first;
            let mut add = |part: Part| {
                mark = if found == 1 { token.lead } else { mark };
                *parts.get_mut(found)? = part;
                found += 1;
                Some(found)
            };
            let is_before_colon = after.first().is_some_and(|next| next.lead == ':');
            rest = match (token.number, token.text.len(), time.hour) {
                (Some(_), _, Some(_)) if matches!(token.lead, '+' | '-') && !is_in_date => {
                    time.read_offset(rest)?
                }
                (Some(_), 1..=2, None) if is_before_colon => time.read_hour(rest)?,
                (Some(packed), 8, _) => {
                    add(Part::Number(packed / 10_000, 4))?;
                    add(Part::Number(packed / 100 % 100, 2))?;
                    add(Part::Number(packed % 100, 2))?;
                    after
                }
                (Some(number), digits, _) => match add(Part::Number(number, digits))? {
                    4 if time.hour.is_none() && !matches!(token.lead, '.' | '/' | ',') => {
                        found = 3;
                        time.read_hour(rest)?
                    }
                    _ => after,
                },
                (None, ..) if token.is_filler() => after,
                (None, ..) if token.is("q") => {
                    let (quarter, after) = after.split_first()?;
                    add(Part::Month(3 * quarter.number.filter(|q| (1..=4).contains(q))? - 2))?;
                    after
                }
                (None, ..) => {
                    let is_known = token.zone().is_some() || token.is("am") || token.is("pm");
                    match Some(token.text).filter(|_| !is_known).and_then(languages::month) {
                        Some(month) => drop(add(Part::Month(month))?),
                        None if !is_known && found > 0 && languages::is_filler(token.text) => {}
                        None if found == 0
                            && ["le", "den", "feira"].iter().any(|own| token.is(own)) => {}
                        // The "a" of "a las 14:05" comes before the hour, and that of "2:05 a.m." after.
                        None if token.is("a") && found == 3 && time.hour.is_none() => {}
                        None => time.read_word(token)?,
                    }
                    after
                }
            };
        }
        if found > 0 {
            time.date = Some(Date::of(&parts[..found], mark)?);
        }
        (time.date.is_some() || time.hour.is_some()).then_some(time)
    }

    /// Takes a time of day from the front of `tokens`: 9:30:15.25, 09.30.15, 093015 or 9.
    fn read_hour<'t>(&mut self, tokens: &'t [Token<'a>]) -> Option<&'t [Token<'a>]> {
        let (first, mut rest) = tokens.split_first()?;
        let number = first.number?;
        let mut fields = match first.text.len() {
            1..=2 => [number, 0, 0],
            4 => [number / 100, number % 100, 0],
            6 => [number / 10_000, number / 100 % 100, number % 100],
            _ => return None,
        };
        let mark = rest.first().map(|next| next.lead).filter(|lead| matches!(lead, ':' | '.'));
        let mut filled = first.text.len().div_ceil(2);
        while filled < 3
            && let [next, after @ ..] = rest
            && Some(next.lead) == mark
        {
            fields[filled] = next.number.filter(|_| next.text.len() <= 2)?;
            (rest, filled) = (after, filled + 1);
        }
        let mut nanos = 0;
        if let [next, after @ ..] = rest
            && (filled == 3 && matches!(next.lead, '.' | ',' | ':'))
            && let Some(fraction) = next.number
        {
            nanos = i64::from(fraction) * 10_i64.pow(9 - next.text.len().min(9) as u32);
            rest = after;
        }
        let [hour, minute, second] = fields.map(i64::from);
        let since = (3600 * hour + 60 * minute + second) * SECOND + nanos;
        // 24:00 ends a day, and a leap second is the 60th.
        self.hour =
            Some(Some(since).filter(|_| minute < 60 && second <= 60 && since <= 2 * HALF_DAY)?);
        Some(rest)
    }

    /// Takes an offset from the front of `tokens`: +01, -0500 or +05:30.
    fn read_offset<'t>(&mut self, tokens: &'t [Token<'a>]) -> Option<&'t [Token<'a>]> {
        let (hours, minutes, rest) = match tokens {
            [first, rest @ ..] if first.text.len() == 4 => {
                (first.number? / 100, first.number? % 100, rest)
            }
            [first, second, rest @ ..] if second.lead == ':' => {
                (first.number?, second.number?, rest)
            }
            [first, rest @ ..] => (first.number?, 0, rest),
            [] => return None,
        };
        let seconds = (hours < 24 && minutes < 60).then(|| 3600 * hours + 60 * minutes)? as i32;
        (self.offset, self.zone) =
            (Some(if tokens[0].lead == '-' { -seconds } else { seconds }), None);
        Some(rest)
    }

    /// Takes AM, PM or the abbreviation of a zone.
    fn read_word(&mut self, word: &Token<'a>) -> Option<()> {
        let is_pm = word.is("pm") || word.is("p");
        if is_pm || word.is("am") || word.is("a") {
            let hour = self.hour.filter(|&hour| is_pm || hour < HALF_DAY + 3600 * SECOND)?;
            self.hour = Some(hour % HALF_DAY + if is_pm { HALF_DAY } else { 0 });
        } else if self.offset.is_none() {
            self.offset = Some(word.zone()?);
            self.zone = Some(word.text).filter(|_| self.offset != Some(0));
        }
        Some(())
    }

    /// The moment, if there is one with the date in that `order`, and whether it has a zone.
    pub(super) fn moment(&self, order: DateOrder) -> Option<(Time, Clock)> {
        self.moments(order).map(|([first, _], clock)| (first, clock))
    }

    /// The earlier and the later moment that it can mean. They differ only in the hour that a named
    /// zone's clocks repeat.
    pub(super) fn moments(&self, order: DateOrder) -> Option<([Time; 2], Clock)> {
        let midnight = self.date?.day(order)?.to_datetime(civil::Time::midnight());
        let since = midnight.duration_since(civil::date(1970, 1, 1).into()).as_nanos();
        let reading = Time::from_nanos(since + i128::from(self.hour.unwrap_or(0)));
        let offsets = match (self.offset, self.zone) {
            (Some(offset), _) => [offset; 2],
            (None, None) => return Some(([reading; 2], Clock::Civil)),
            (None, Some(name)) => {
                let hour = jiff::SignedDuration::from_nanos(self.hour.unwrap_or(0));
                let zone = zone_called(name)?;
                match zone.to_ambiguous_timestamp(midnight.checked_add(hour).ok()?).offset() {
                    AmbiguousOffset::Fold { before, after } => [before.seconds(), after.seconds()],
                    // A clock that shows a skipped time has not been put forward yet.
                    AmbiguousOffset::Gap { before: offset, .. }
                    | AmbiguousOffset::Unambiguous { offset } => [offset.seconds(); 2],
                }
            }
        };
        Some((offsets.map(|offset| reading + Span::from_seconds(-i64::from(offset))), Clock::Utc))
    }
}

fn zone_called(name: &str) -> Option<TimeZone> {
    // Some systems leave out old names, such as US/Eastern.
    TimeZone::get(name).or_else(|_| TimeZoneDatabase::bundled().get(name)).ok()
}

/// Whether `name` is that of a known zone other than UTC. A fixed offset such as `+01:00` is not.
pub(in crate::read) fn is_local_zone(name: &str) -> bool {
    !name.ends_with("UTC") && zone_called(name).is_some()
}

/// `cell` without a last `Europe/Paris`, `[Europe/Paris]` or `(Central European Time)`, and that
/// name if it is one of the first two.
fn without_zone_name(cell: &str) -> (&str, Option<&str>) {
    if !cell.ends_with(|c: char| c.is_ascii_alphabetic() || c == ']' || c == ')') {
        return (cell, None);
    }
    if let Some((time, _)) = cell.strip_suffix(')').and_then(|rest| rest.split_once(" (")) {
        return (time, None);
    }
    let is_name =
        |name: &str| name.contains('/') && name.starts_with(|c: char| c.is_ascii_uppercase());
    match cell.rsplit_once(['[', ' ']) {
        Some((time, name)) if is_name(name) || name.ends_with(']') => {
            (time, Some(name.trim_end_matches(']')))
        }
        _ => (cell, None),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 5000, ..ProptestConfig::default() })]

        #[test]
        fn the_quick_reading_is_the_general_one(
            cell in "[0-9]{4}-[01][0-9]-[0-3][0-9][ T][0-2][0-9]:[0-6][0-9a]:[0-6][0-9]Z?"
        ) {
            prop_assert_eq!(Written::parse(&cell), Written::parse_any(&cell));
            let is_plain = &cell[11..13] < "24" && &cell[14..15] < "6" && &cell[17..18] < "6" && !cell.contains('a');
            prop_assert_eq!(Written::parse_iso(&cell).is_some(), is_plain);
        }
    }
}
