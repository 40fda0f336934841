//! The stored types, which are written as JSON.
//!
//! A field that a checkpoint lacks takes its default, and one that this release does not know is
//! ignored. So a field may be added or dropped freely, but it must never be renamed or change its
//! meaning. `docs/watch.md` has the steps.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};
use std::str::FromStr;

use anomalon_core::Time;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::feedback_record::{ExtentRecord, FeedbackRecord, KindKey};

/// A number stored as a string. JSON's own numbers have no NaN or infinity, and are not always read
/// back to the last digit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Text<T>(pub T);

impl<T: Display> Serialize for Text<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Text<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map(Self).map_err(serde::de::Error::custom)
    }
}

/// A time or a span in nanoseconds.
pub(crate) type Nanos = Text<i128>;

impl Nanos {
    pub(crate) fn of(time: Time) -> Self {
        Self(time.nanos())
    }

    pub(crate) fn time(self) -> Time {
        Time::from_nanos(self.0)
    }
}

/// All that is stored besides the series.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Manifest {
    /// The release that wrote the checkpoint.
    pub release: String,
    /// How many series follow.
    pub series: u64,
    pub source: SourceRecord,
    pub fleet: FleetRecord,
    pub journal: JournalRecord,
    /// The learned kinds, as a catalogue file.
    pub kinds: Option<String>,
    pub groups: GroupsRecord,
    pub feedback: FeedbackRecord,
}

/// The snapshots of the incidents and then of each group of peers follow the manifest's line.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct GroupsRecord {
    /// Their lengths in bytes, each group's with its name.
    pub incidents: usize,
    pub peers: Vec<(String, usize)>,
    #[serde(skip)]
    pub snapshots: Vec<u8>,
}

/// What is being watched, and how far it has been read.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum SourceRecord {
    Channel(ChannelRecord),
    Prometheus(QueryRecord),
}

impl Default for SourceRecord {
    fn default() -> Self {
        Self::Channel(ChannelRecord::default())
    }
}

impl Display for SourceRecord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Channel(channel) => f.write_str(&channel.name),
            Self::Prometheus(QueryRecord { query, step, .. }) => {
                write!(f, "the query {query:?} every {step} s")
            }
        }
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ChannelRecord {
    pub name: String,
    pub next_row: u64,
}

/// The step is in seconds, and the times are in seconds since 1970.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct QueryRecord {
    pub query: String,
    pub step: u32,
    pub last_step: Option<i64>,
    /// The series that are still reading their history, with the next step of each.
    pub backfill: BTreeMap<String, i64>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct FleetRecord {
    /// The latest time of each series that was forgotten or refused.
    pub absent: BTreeMap<String, Nanos>,
    pub samples_since_eviction: u64,
    /// The latest events that have ended, oldest first.
    pub ended: Vec<RecentRecord>,
    /// The step in which warm-ups last ended, and how many series and values that was.
    pub fits: Option<(Nanos, usize, usize)>,
    /// How far the series of a channel have gone on.
    pub elapsed: Nanos,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct JournalRecord {
    /// The length of the event file in bytes, and the line that ended there.
    pub length: u64,
    pub last_line: String,
    /// The id and status of each event that is in the file and has yet to come again.
    pub ahead: BTreeSet<(String, String)>,
}

/// All that is stored of a series besides its stream's snapshot.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SeriesRecord {
    pub labels: BTreeMap<String, String>,
    /// The group that it is judged in, if it is among peers.
    pub group: Option<String>,
    pub order: OrderRecord,
    pub alert: AlertRecord,
    pub last_value_time: Option<Nanos>,
    /// Whether it has had a value since the last search for idle series.
    pub is_active: bool,
    pub reported_until: Option<Nanos>,
    /// Its open events, and one that has closed but still fires.
    pub events: Vec<RecentRecord>,
    pub arrivals: Option<ArrivalsRecord>,
    pub new_level: Option<NewLevelRecord>,
}

/// When a series of a channel last had a sample and is next looked at, and how long it may wait for one.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ArrivalsRecord {
    pub last: Nanos,
    pub due: Nanos,
    pub patience: Nanos,
}

/// The feedback that a series is at a new level. Once that is adopted it has the stream's earlier snapshot,
/// in base 64, and the number of rows that the stream had.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct NewLevelRecord {
    pub feedback: String,
    pub before: Option<(String, u64)>,
}

/// As much of an event as the live page and feedback need.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct RecentRecord {
    pub id: String,
    pub incident: String,
    pub series: String,
    pub kind: String,
    pub is_open: bool,
    /// The row and the time of its start, its end and its alert.
    pub marks: [(u64, Option<Nanos>); 3],
    pub channels: Vec<String>,
    pub summary: String,
    pub cluster: Option<KindKey>,
    pub extent: ExtentRecord,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct OrderRecord {
    /// The first and the latest time taken, and how many samples had the latest.
    pub span: Option<(Nanos, Nanos)>,
    pub at_latest: u64,
    pub step: Option<Nanos>,
    /// The samples that wait to be judged, in order. Version 1 had at most one.
    pub held: Vec<SampleRecord>,
    #[serde(skip_serializing)]
    pub waiting: Option<SampleRecord>,
    pub strays: Vec<Nanos>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SampleRecord {
    pub row: u64,
    pub time: Option<Nanos>,
    pub values: Vec<Text<f64>>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct AlertRecord {
    pub strength: Text<f64>,
    pub calm_rows: u32,
    /// The last event to open, and the gap that is open.
    pub event: EventRecord,
    pub gap: Option<EventRecord>,
    /// The place of that event's main channel, and when the anomaly began.
    pub channel: usize,
    pub since: Option<Nanos>,
    pub outage: Option<OutageRecord>,
    /// Whether feedback keeps its anomaly, and its gap, from paging.
    pub muted: [bool; 2],
    /// What Alertmanager has been sent.
    pub sent_strength: Option<Text<f64>>,
    pub sent_silent: bool,
    /// The `incident` label that each of those alerts fires under.
    pub sent_incidents: [Option<String>; 2],
}

/// An outage that its stream has come to take as normal.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct OutageRecord {
    pub level: Text<f64>,
    pub strength: Text<f64>,
    pub rows_back: u32,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct EventRecord {
    pub id: String,
    pub summary: String,
    pub incident: String,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_number_is_read_back_exactly() {
        let values = [f64::NAN, f64::NEG_INFINITY, -0.0, 5e-324, f64::MAX, 0.1 + 0.2];
        let sample = SampleRecord {
            row: u64::MAX,
            time: Some(Text(i128::MIN)),
            values: values.map(Text).into(),
        };
        let read: SampleRecord =
            serde_json::from_str(&serde_json::to_string(&sample).unwrap()).unwrap();
        assert_eq!((read.row, read.time), (sample.row, sample.time));
        let bits: Vec<u64> = read.values.iter().map(|value| value.0.to_bits()).collect();
        assert_eq!(bits, values.map(f64::to_bits));
    }

    #[test]
    fn a_missing_field_takes_its_default_and_an_unknown_one_is_ignored() {
        let json = r#"{"order": {"at_latest": 3, "later": [1]}, "peers": {"group": "web"}}"#;
        let series: SeriesRecord = serde_json::from_str(json).unwrap();
        assert_eq!((series.order.at_latest, series.alert.strength), (3, Text(0.0)));
    }
}
