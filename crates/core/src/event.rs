use crate::{Assignment, Excerpt, Time};

/// What sort of thing an [`Event`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum EventKind {
    /// One row that is out of line.
    Point,
    /// A run of rows that are out of line together.
    Collective,
    /// A window unlike the others.
    Discord,
    /// A change that lasted, and became the new normal.
    LevelShift,
    /// A stretch with no data.
    Gap,
}

impl EventKind {
    /// The name used in output, such as `level-shift`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Collective => "collective",
            Self::Discord => "discord",
            Self::LevelShift => "level-shift",
            Self::Gap => "gap",
        }
    }

    /// The kind that has this [`name`](Self::name).
    ///
    /// ```
    /// use anomalon_core::EventKind;
    ///
    /// assert_eq!(EventKind::from_name("level-shift"), Some(EventKind::LevelShift));
    /// assert_eq!(EventKind::from_name("shift"), None);
    /// ```
    #[doc(hidden)]
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Point, Self::Collective, Self::Discord, Self::LevelShift, Self::Gap]
            .into_iter()
            .find(|kind| kind.name() == name)
    }
}

/// Whether an [`Event`] can still change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Just raised. Its extent and kind are a first guess.
    Open,
    /// Final.
    Closed,
    /// It was open, and turned out to be nothing or to be part of another event.
    Withdrawn,
    /// It is open still, and is described as it has been so far. Only those who ask get these.
    Updated,
}

impl Status {
    /// The name used in output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Closed => "closed",
            Self::Withdrawn => "withdrawn",
            Self::Updated => "updated",
        }
    }
}

/// A place in the input.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Mark {
    /// The data row, counted from 0 in input order.
    pub row: u64,
    /// Its time, if the series has times.
    pub time: Option<Time>,
}

impl Mark {
    /// Data row `row`, at `time`.
    pub fn new(row: u64, time: Option<Time>) -> Self {
        Self { row, time }
    }
}

/// One channel's part in an [`Event`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Blame {
    /// The name of the channel.
    pub channel: String,
    /// From 0 to 1. The shares of an event sum to 1.
    pub share: f64,
}

impl Blame {
    /// This `share` for that `channel`.
    pub fn new(channel: impl Into<String>, share: f64) -> Self {
        Self { channel: channel.into(), share }
    }
}

/// An anomaly, as users are told of it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// The same on every replay of the series, and for the open and closed forms of one event.
    pub id: String,
    /// The ids of other open events that turned out to be part of this one, or to be nothing. They
    /// are [withdrawn](Status::Withdrawn), and get no closed form.
    pub merged: Vec<String>,
    /// What the events of several series share when they belong together: the id of the first of
    /// them. An event that stands alone has its own id here.
    pub incident: String,
    /// The name of the series.
    pub series: String,
    /// Whether it can still change.
    pub status: Status,
    /// What sort of event it is.
    pub kind: EventKind,
    /// Its first row. For a gap, the last row with data before it.
    pub start: Mark,
    /// Its last row, included. For a gap, the first row with data after it.
    pub end: Mark,
    /// The row at which it was raised.
    pub alert: Mark,
    /// The names of the evidence that raised it, or bore it out afterwards: the method's own, such as `change`, and
    /// any [added sources](crate::EvidenceSource). It is the list that the output has.
    pub evidence: Vec<String>,
    /// Those of them that are added sources.
    pub sources: Vec<String>,
    /// The names of the channels affected, in the series' order.
    pub channels: Vec<String>,
    /// The likeliest cause, which `expected`, `observed` and `summary` speak of.
    pub main_channel: Option<String>,
    /// Where to look, starting with the main channel. It is empty for a gap.
    pub blame: Vec<Blame>,
    /// The mean value that the main channel would have had.
    pub expected: Option<f64>,
    /// The mean value that it had.
    pub observed: Option<f64>,
    /// The kind of anomaly that it resembles, once collective events have been clustered.
    pub cluster: Option<Assignment>,
    /// What a catalogue calls that kind, if it has been named.
    pub cluster_name: Option<String>,
    /// One plain sentence.
    pub summary: String,
    /// Whether any of its rows had an alert of 0.5 or more.
    pub paged: bool,
    /// The highest alert of its rows.
    pub strength: f64,
    /// Why it was raised, in plain words.
    pub reason: String,
    /// Its residuals, for describing and clustering it.
    pub excerpt: Option<Excerpt>,
}

impl Event {
    /// A closed event from `start` to `end`, raised at its end, with every detail left empty.
    pub fn new(kind: EventKind, start: Mark, end: Mark) -> Self {
        Self {
            id: String::new(),
            merged: Vec::new(),
            incident: String::new(),
            series: String::new(),
            status: Status::Closed,
            kind,
            start,
            end,
            alert: end,
            evidence: Vec::new(),
            sources: Vec::new(),
            channels: Vec::new(),
            main_channel: None,
            blame: Vec::new(),
            expected: None,
            observed: None,
            cluster: None,
            cluster_name: None,
            summary: String::new(),
            paged: false,
            strength: 0.0,
            reason: String::new(),
            excerpt: None,
        }
    }
}
