//! The stored types, which the front ends write as JSON.
//!
//! A field that is missing takes its default, and one that this release does not know is ignored. So a field
//! may be added or dropped freely, but it must never be renamed or change its meaning.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::str::FromStr;

use anomalon_core::Time;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A number stored as a string. JSON's own numbers have no NaN or infinity, and are not always read
/// back to the last digit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Text<T>(pub T);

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
pub type Nanos = Text<i128>;

impl Nanos {
    /// The stored form of `time`.
    pub fn of(time: Time) -> Self {
        Self(time.nanos())
    }

    /// The time that it stands for.
    pub fn time(self) -> Time {
        Time::from_nanos(self.0)
    }
}

/// What is stored of a [`Live`](super::Live) besides its series and groups.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct FleetRecord {
    /// The latest time of each series that was forgotten or refused.
    pub(super) absent: BTreeMap<String, Nanos>,
    /// The step in which warm-ups last ended, and how many series and values that was.
    pub(super) fits: Option<(Nanos, usize, usize)>,
    /// The clock of the input, and the latest time of any series on its last two ticks.
    pub(super) elapsed: Nanos,
    pub(super) newest: [Option<Nanos>; 2],
    /// The last step that the source could not give.
    pub(super) skipped_step: Option<Nanos>,
}

/// The incidents and the groups of peers.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct GroupsRecord {
    /// The lengths of their snapshots in bytes, each group's with its name.
    pub(super) incidents: usize,
    pub(super) peers: Vec<(String, usize)>,
    /// Those snapshots, one after another. They are no part of the JSON, and have to be stored beside it.
    #[serde(skip)]
    pub snapshots: Vec<u8>,
}

impl GroupsRecord {
    /// The record of these snapshots of the `incidents` and of one group of `peers`, which has no name.
    pub fn of_one_group(incidents: &[u8], peers: &[u8]) -> Self {
        Self {
            incidents: incidents.len(),
            peers: vec![(String::new(), peers.len())],
            snapshots: [incidents, peers].concat(),
        }
    }
}

/// What is stored of a series besides its stream's snapshot.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SeriesRecord {
    /// The group that it is judged in, if it is among peers.
    pub(super) group: Option<String>,
    pub(super) order: OrderRecord,
    pub(super) first_time: Option<Nanos>,
    pub(super) returned: Option<Nanos>,
    pub(super) last_value_time: Option<Nanos>,
    pub(super) reported_until: Option<Nanos>,
    pub(super) arrivals: Option<ArrivalsRecord>,
    /// `None` if the release that stored it kept its open events elsewhere, or not at all.
    pub(super) open: Option<Vec<OpenEvent>>,
    pub(super) ended_ids: Vec<String>,
    pub(super) ending: Option<Ending>,
    pub(super) has_replaced: bool,
    pub(super) excused_holes: Vec<u64>,
    pub(super) numbered_rows: u64,
}

impl SeriesRecord {
    /// The record of a series in the group that has no name, which has had so many `rows`.
    pub fn of_a_peer(rows: u64) -> Self {
        Self { group: Some(String::new()), numbered_rows: rows, ..Self::default() }
    }
}

/// Why a series has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    /// Another began as it stopped.
    Replaced,
    /// Its source has been told not to give it.
    Dropped,
    /// It has had no value for long, but may yet go on.
    Idle,
}

/// By the clock of the input: when a series last had a sample and a value, when it is next looked at, and
/// how long it may wait for a sample.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct ArrivalsRecord {
    pub last: Nanos,
    pub last_value: Option<Nanos>,
    pub due: Nanos,
    pub patience: Nanos,
}

/// As much of an open event as its last line needs.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct OpenEvent {
    pub id: String,
    pub incident: String,
    pub kind: String,
    /// The row and the time of its start, its end and its alert.
    pub marks: [(u64, Option<Nanos>); 3],
    pub channels: Vec<String>,
    pub main_channel: Option<String>,
    /// For a gap that is over: its summary, and the stream's count of rows at which it is closed.
    pub closing: Option<(String, u64)>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct OrderRecord {
    /// The first and the latest time taken, and how many samples had the latest.
    pub span: Option<(Nanos, Nanos)>,
    pub at_latest: u64,
    pub step: Option<Nanos>,
    /// The samples taken. `None` if the release that stored it kept neither these nor the holes.
    pub rows: Option<u64>,
    /// The times on either side of each, and the samples before it.
    pub holes: Vec<(Nanos, Nanos, u64)>,
    pub checksums: Vec<(Nanos, u32)>,
    /// The samples that wait to be judged, in order. Version 1 of the checkpoint had at most one.
    pub held: Vec<SampleRecord>,
    #[serde(skip_serializing)]
    pub waiting: Option<SampleRecord>,
    pub late: Vec<SampleRecord>,
    pub peers_were_at: Option<Nanos>,
    /// Stretches of time whose samples were left out. Earlier releases stored single times.
    pub left_out: Vec<(Nanos, Nanos)>,
    #[serde(skip_serializing)]
    pub strays: Vec<Nanos>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct SampleRecord {
    pub row: u64,
    pub time: Option<Nanos>,
    pub values: Vec<Text<f64>>,
}
