use std::fmt;
use std::str::FromStr;

use anomalon_core::{ParamError, Span};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::time::parse_duration;

/// The opening stretch of a series that the stages learn from.
///
/// It parses from `auto`, a number of rows, or a duration such as `5d` or `1h 30m`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Train {
    /// Chosen from the time between rows. Nobody has vouched for those rows, so once they have
    /// been learned from they are searched for anomalies too.
    #[default]
    Auto,
    /// This many rows, which are not judged.
    Rows(usize),
    /// The rows within this long of the first, which are not judged.
    Duration(Span),
}

impl FromStr for Train {
    type Err = ParamError;

    fn from_str(text: &str) -> Result<Self, ParamError> {
        let train = match (text.parse(), parse_duration(text)) {
            _ if text == "auto" => Some(Self::Auto),
            (Ok(rows), _) => Some(Self::Rows(rows)),
            (_, Some(span)) if span.nanos() > 0 => Some(Self::Duration(span)),
            _ => None,
        };
        let forms = "auto, a number of rows, or a duration such as 90m, 36h, 5d or 2w";
        ParamError::require(train.is_some(), "train", format_args!("{text:?}"), forms)?;
        Ok(train.unwrap_or_default())
    }
}

impl fmt::Display for Train {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.write_str("auto"),
            Self::Rows(rows) => write!(f, "{rows}"),
            Self::Duration(span) => {
                let nanos = span.nanos();
                let units = [(86_400, "d"), (3600, "h"), (60, "m"), (1, "s")];
                let units =
                    units.map(|(seconds, name)| (Span::from_seconds(seconds).nanos(), name));
                let whole = units.into_iter().find(|(size, _)| nanos % size == 0);
                let (size, name) = whole.unwrap_or((1, "ns"));
                write!(f, "{}{name}", nanos / size)
            }
        }
    }
}

impl Serialize for Train {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Train {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected a number of rows or a duration")]
        enum Spelling {
            Rows(usize),
            Text(String),
        }
        match Spelling::deserialize(from)? {
            Spelling::Rows(rows) => Ok(Self::Rows(rows)),
            Spelling::Text(text) => text.parse().map_err(serde::de::Error::custom),
        }
    }
}
