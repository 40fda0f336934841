//! What the live layer tells its front end.

use std::sync::Arc;

use anomalon_core::{Event, Header, Mark, Row, Span};

use crate::error::Error;
use crate::sink::{Note, Sink};

/// Something that has happened to one series.
#[derive(Debug)]
pub struct Report {
    /// Which series.
    pub header: Arc<Header>,
    /// The time between its rows, if that is known.
    pub step: Option<Span>,
    /// What has happened.
    pub outcome: Outcome,
}

/// The kinds of [`Report`].
#[derive(Debug)]
pub enum Outcome {
    /// Its stream has taken a sample.
    Judged {
        /// Those that opened, grew or ended with it. Each that opens ends once, closed or withdrawn.
        events: Vec<Event>,
        /// The sample as it was judged, if that was asked for and is known yet.
        row: Option<Row>,
        /// Whether it is the first after a gap.
        ends_a_gap: bool,
    },
    /// Events have opened or ended with no new sample.
    Events(Vec<Event>),
    /// Its gap has lasted until then.
    SilentUntil(Mark),
    /// It is under maintenance, for which a sample has been left out or a silence excused.
    InMaintenance {
        /// Whether there was a sample.
        had_sample: bool,
    },
    /// A sample was not judged, for this reason and in these words.
    LeftOut(Refusal, String),
    /// Its clock has been wrong, and it goes on from an earlier time. The words say how.
    ClockCorrected(String),
    /// Its stream has something to say.
    Note(Note),
    /// Its events have ended, though what it has learned is kept for a while.
    Ended {
        /// The series that has replaced it, if that is why.
        successor: Option<String>,
    },
    /// It has ended or is idle, and what it had could not be searched. It is usually too short.
    NotSearched(Error),
    /// It is no longer kept.
    Forgotten {
        /// Whether that is because it has had no value for long.
        was_idle: bool,
    },
}

/// Why a sample was not judged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    /// Its front end could not read it.
    Unreadable,
    /// It is earlier than one that has been judged, or far behind its peers.
    Late,
    /// Its time is far from those of the others.
    StrayTime,
    /// Its series is new, and there is no room.
    TooManySeries,
    /// Its series could not be learned, or compared with its peers.
    Failed,
}

impl Refusal {
    /// Every reason.
    pub const ALL: [Self; 5] =
        [Self::Unreadable, Self::Late, Self::StrayTime, Self::TooManySeries, Self::Failed];

    /// What metrics and notes call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unreadable => "unreadable",
            Self::Late => "late",
            Self::StrayTime => "stray_time",
            Self::TooManySeries => "too_many_series",
            Self::Failed => "failed",
        }
    }
}

/// What a stream gives out in one call.
#[derive(Default)]
pub(super) struct Results {
    pub events: Vec<Event>,
    pub notes: Vec<Note>,
}

impl Sink for Results {
    fn needs_results(&self) -> bool {
        false
    }

    fn event(&mut self, event: Event) {
        self.events.push(event);
    }

    fn withdrawn(&mut self, event: Event) {
        self.events.push(event);
    }

    fn note(&mut self, note: Note) {
        self.notes.push(note);
    }
}
