//! What a restored stream says of the rest of its story.

use anomalon::{Event, Note, Row, Sink, Status, Stream};

use crate::stories::Story;

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Rest {
    pub events: Vec<Event>,
    pub rows: Vec<Row>,
    pub notes: Vec<Note>,
}

impl Sink for Rest {
    fn event(&mut self, event: Event) {
        self.events.push(event);
    }

    fn row(&mut self, row: Row) {
        self.rows.push(row);
    }

    fn note(&mut self, note: Note) {
        self.notes.push(note);
    }
}

/// The ids among `events` that have been opened and not closed.
pub(crate) fn still_open(events: &[Event]) -> Vec<String> {
    let ends = |id: &String, e: &Event| {
        e.status == Status::Closed && (e.id == *id || e.merged.contains(id))
    };
    let opened = events.iter().filter(|event| event.status == Status::Open).map(|e| e.id.clone());
    opened.filter(|id| !events.iter().any(|event| ends(id, event))).collect()
}

impl Rest {
    /// Gives `stream` the rows of `story` after its cut, and ends it.
    pub(crate) fn of(mut stream: Stream, story: &Story) -> Self {
        assert_eq!(stream.rows(), story.cut as u64, "{}", story.name);
        let mut rest = Self::default();
        for (at, values) in story.input().rows().skip(story.cut) {
            stream.push(at, values, &mut rest).unwrap();
        }
        stream.finish(&mut rest).unwrap();
        rest
    }

    pub(crate) fn closed(&self) -> impl Iterator<Item = &Event> {
        self.events.iter().filter(|event| event.status == Status::Closed)
    }

    /// The first and last rows of each closed event.
    pub(crate) fn spans(&self) -> Vec<(u64, u64)> {
        self.closed().map(|event| (event.start.row, event.end.row)).collect()
    }

    /// The stages that learned again, and why.
    pub(crate) fn relearned(&self) -> Option<(Vec<&str>, &str)> {
        self.notes.iter().find_map(|note| match note {
            Note::Relearned { stages, cause, .. } => {
                Some((stages.iter().map(String::as_str).collect(), cause.as_str()))
            }
            _ => None,
        })
    }

    /// Checks that the `open` events end, and that each row to the last comes out once, in order.
    pub(crate) fn assert_nothing_is_lost(&self, story: &Story, open: &[String]) {
        for id in open {
            let is_ended = self.closed().any(|event| event.id == *id || event.merged.contains(id));
            assert!(is_ended, "{}: {id} is never closed", story.name);
        }
        let (first, rows) = (self.rows[0].at.row, story.input().rows().len() as u64);
        assert!(first <= story.cut as u64, "{}", story.name);
        assert!(self.rows.iter().map(|row| row.at.row).eq(first..rows), "{}", story.name);
    }

    /// Checks that the first row with a value after the cut is judged, with no new warm-up.
    pub(crate) fn assert_no_warm_up(&self, story: &Story) {
        let is_next =
            |row: &&Row| row.at.row >= story.cut as u64 && row.readings[0].value.is_some();
        assert!(self.rows.iter().find(is_next).unwrap().score.is_some(), "{}", story.name);
        assert!(!self.notes.iter().any(|note| matches!(note, Note::Trained { .. })));
    }

    /// Checks that there are two events, each a fault to within `slack` rows.
    pub(crate) fn assert_finds_the_faults(&self, story: &Story, slack: u64) {
        let spans = self.spans();
        let is_near = |(span, fault): (&(u64, u64), std::ops::Range<usize>)| {
            span.0.abs_diff(fault.start as u64).max(span.1.abs_diff(fault.end as u64 - 1)) <= slack
        };
        let are_near = spans.len() == 2 && spans.iter().zip(story.faults()).all(is_near);
        assert!(are_near, "{}: {spans:?}", story.name);
    }
}
