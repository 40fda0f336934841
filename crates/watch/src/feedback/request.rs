//! Feedback as an operator sends it.

use anomalon::{Clock, Time};
use anomalon_io::time_text;
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use serde::Deserialize;

use super::Verdict;
use crate::checkpoint::record::Nanos;

const LONGEST_NAME: usize = 100;

/// Why feedback was not taken.
#[derive(Debug)]
pub(crate) enum Refusal {
    /// It makes no sense, or not for that event.
    Invalid(String),
    NotStored(String),
}

#[derive(Deserialize)]
#[serde(tag = "verdict", rename_all = "kebab-case", deny_unknown_fields)]
enum Sent {
    Normal {
        event: String,
        #[serde(default)]
        incident: bool,
    },
    NewLevel {
        event: String,
        #[serde(default)]
        incident: bool,
    },
    Name {
        event: String,
        #[serde(default)]
        incident: bool,
        name: String,
    },
    Maintenance {
        from: String,
        to: String,
        #[serde(default)]
        series: String,
    },
}

#[derive(Debug, Clone)]
pub(crate) struct Request {
    /// It depends only on what is said, so a request that is sent twice counts once.
    pub id: String,
    pub verdict: Verdict,
    /// The id of the event, and whether the others of its incident are meant too.
    pub event: Option<(String, bool)>,
}

impl Request {
    pub(crate) fn parse(json: &[u8]) -> Result<Self, String> {
        let (verdict, event) = match serde_json::from_slice(json)
            .map_err(|why| format!("this is not feedback: {why}"))?
        {
            Sent::Normal { event, incident } => (Verdict::Normal, Some((event, incident))),
            Sent::NewLevel { event, incident } => (Verdict::NewLevel, Some((event, incident))),
            Sent::Name { event, incident, name } => {
                if !(1..=LONGEST_NAME).contains(&name.trim().chars().count()) {
                    return Err(format!("give it a name of 1 to {LONGEST_NAME} characters"));
                }
                (Verdict::Name(name.trim().to_owned()), Some((event, incident)))
            }
            Sent::Maintenance { from, to, series } => {
                let from = time(&from)?;
                let to = anomalon::parse_duration(&to)
                    .filter(|_| !to.contains('-'))
                    .map_or_else(|| time(&to), |length| Ok(from + length))?;
                if to <= from {
                    return Err("maintenance must end after it begins".to_owned());
                }
                (Verdict::Maintenance { from: Nanos::of(from), to: Nanos::of(to), series }, None)
            }
        };
        let said = serde_json::to_vec(&(&verdict, &event)).unwrap_or_default();
        Ok(Self { id: format!("{:08x}", crc32fast::hash(&said)), verdict, event })
    }

    /// What it says, as a phrase about its `subject`.
    pub(crate) fn words(&self, subject: &str) -> String {
        match &self.verdict {
            Verdict::Normal => format!("normal: {subject}"),
            Verdict::NewLevel => format!("new level: {subject}"),
            Verdict::Name(name) => format!("real, called \"{name}\": {subject}"),
            Verdict::Maintenance { from, to, series } => {
                let [from, to] = [from, to].map(|own| time_text(own.time(), Clock::Utc));
                let whose = if series.is_empty() {
                    "all series".to_owned()
                } else {
                    format!("series whose names contain {series}")
                };
                format!("maintenance from {from} to {to}: {whose}")
            }
        }
    }
}

/// A time with no zone is in UTC.
fn time(text: &str) -> Result<Time, String> {
    let instant = match text.trim() {
        "now" => Timestamp::from_second(Timestamp::now().as_second()),
        text => text.parse().or_else(|_| Offset::UTC.to_timestamp(text.parse::<DateTime>()?)),
    };
    instant.map(|own| Time::from_nanos(own.as_nanosecond())).map_err(|_| {
        format!("{text:?} is not a time such as now, 2026-03-02T08:00 or 2026-03-02T08:00+01:00; the end may also be a length such as 2h")
    })
}
