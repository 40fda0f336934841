//! Saying what happens to many series in few lines, with no kind of note left out.

use std::mem::{Discriminant, discriminant};
use std::time::{Duration, Instant};

use anomalon::Note;

use crate::observer::Observer;

/// With more series than this, notes of one kind are summed up.
const MOST_SERIES_NOTED: usize = 5;
/// The first note of a kind waits this long for its like, and a kind is not said again for this long.
const GATHER: Duration = Duration::from_secs(2);
const REPEAT: Duration = Duration::from_secs(3600);

/// What notes that are summed up together share.
#[derive(Debug, PartialEq)]
pub(super) enum Kind {
    OfAStream(Discriminant<Note>),
    /// Each piece of advice is a kind of its own, whatever figures it has.
    Advice(String),
    Replaced,
    NotSearched,
    ClockCorrected,
    NewLevel,
}

impl Kind {
    pub(super) fn of(note: &Note) -> Self {
        match note {
            Note::Advice { advice, .. } => Self::Advice(advice.replace(char::is_numeric, "")),
            other => Self::OfAStream(discriminant(other)),
        }
    }
}

struct Tally {
    kind: Kind,
    /// The first note that has not been said, and how many more there are.
    waiting: Option<(String, usize)>,
    due: Instant,
}

#[derive(Default)]
pub(crate) struct Notes(Vec<Tally>);

impl Notes {
    /// Takes the `words` of a note about one of so many `series`.
    pub(super) fn add(
        &mut self,
        kind: Kind,
        words: String,
        series: usize,
        observer: &mut dyn Observer,
    ) {
        if series <= MOST_SERIES_NOTED {
            return observer.note(&words);
        }
        let soon = Instant::now() + GATHER;
        match self.0.iter_mut().find(|tally| tally.kind == kind) {
            Some(Tally { waiting: Some((_, others)), .. }) => *others += 1,
            Some(tally) => (tally.waiting, tally.due) = (Some((words, 0)), tally.due.max(soon)),
            None => self.0.push(Tally { kind, waiting: Some((words, 0)), due: soon }),
        }
    }

    /// Says the notes that are due, or `all` that are waiting.
    pub(crate) fn say(&mut self, all: bool, observer: &mut dyn Observer) {
        for tally in self.0.iter_mut().filter(|tally| tally.waiting.is_some()) {
            let now = Instant::now();
            let Some((words, others)) = tally.waiting.take_if(|_| all || tally.due <= now) else {
                continue;
            };
            tally.due = now + REPEAT;
            observer.note(&match others {
                0 => words,
                _ => format!("{words} (and such a note for {others} more series)"),
            });
        }
    }
}
