//! Running a whole series through a stream, and keeping what comes out.

use std::sync::Arc;

use anomalon_core::{Event, Input, Row, Status};

use crate::engine::{Stages, Stream};
use crate::error::Error;
use crate::sink::{Note, Sink};
use crate::time::extent;

/// Everything found in one series.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Detection {
    /// The closed events, in the order they start.
    pub events: Vec<Event>,
    /// One result for each input row, in order of row number.
    pub rows: Vec<Row>,
    /// How the series was treated.
    pub notes: Vec<Note>,
    /// A few plain words on each cluster, such as "below expected, fading". Clusters count from
    /// 1, the mildest, so `kinds[0]` is cluster 1; those of a catalogue come before any new
    /// ones. Series detected together share them.
    pub kinds: Vec<String>,
}

impl Detection {
    /// Gives each of `rows` the cluster of its event. They are the series' rows in order of time,
    /// as a [`Replay`](crate::Replay) hands them out.
    pub fn clustered(&self, rows: impl IntoIterator<Item = Row>) -> impl Iterator<Item = Row> {
        let clustered = |event: &Event| Some((event.start, event.end, event.cluster?.cluster));
        let mut events = self.events.iter().filter_map(clustered).peekable();
        let mut inside = None;
        rows.into_iter().map(move |mut row| {
            inside = events.next_if(|&(start, ..)| start == row.at).or(inside);
            row.cluster = inside.map(|(.., cluster)| cluster);
            inside.take_if(|&mut (_, end, _)| end == row.at);
            row
        })
    }
}

/// Keeps the closed events and the notes, and passes the rows on.
pub(super) struct Collector<R> {
    detection: Detection,
    /// Where the rows go, and how many there have been.
    pub rows: R,
    count: usize,
}

impl<R: Extend<Row>> Collector<R> {
    pub(super) fn new(rows: R) -> Self {
        Self { detection: Detection::default(), rows, count: 0 }
    }

    pub(super) fn take_detection(&mut self) -> Detection {
        self.detection.events.sort_by_key(|event| (event.start.time, event.start.row));
        std::mem::take(&mut self.detection)
    }

    /// Judges the whole of `input`. Every row is passed on, even if that fails.
    pub(super) fn replay(
        &mut self,
        stages: &Arc<Stages>,
        input: &Input,
    ) -> Result<Detection, Error> {
        let time = |index: usize| input.row(index).0.time;
        let mut order: Vec<usize> = (0..input.rows().len()).collect();
        let late = (1..order.len()).filter(|&index| time(index) < time(index - 1)).count();
        if late > 0 {
            // A file that runs backwards has its repeated times backwards too.
            if 2 * late > order.len() {
                order.reverse();
            }
            order.sort_by_key(|&index| time(index));
            self.note(Note::Sorted(late as u64));
        }

        let kept = extent::without_strays(&order, time);
        let (before, after, kept) = (&order[..kept.start], &order[kept.end..], &order[kept]);
        let mut judge = || {
            let times = || kept.iter().filter_map(|&index| time(index));
            let step = extent::usual_step(times());
            if let Some((step, span)) = extent::oversized(step, times().next(), times().next_back())
            {
                return Err(Error::GridTooLarge { step, span });
            }
            let mut stream = Stream::new(stages.clone(), input.header().clone())?;
            for (at, values) in kept.iter().map(|&index| input.row(index)) {
                stream.push(at, values, self)?;
            }
            stream.finish(self)
        };
        let judged = judge();

        let strays = || before.iter().chain(after);
        for (at, values) in kept.iter().skip(self.count).chain(strays()).map(|&i| input.row(i)) {
            self.row(Row::unjudged(at, values.iter().copied()));
        }
        if kept.len() < order.len() {
            self.note(Note::StrayTimes(strays().map(|&index| input.row(index).0.row).collect()));
        }
        judged.map(|()| self.take_detection())
    }
}

impl<R: Extend<Row>> Sink for Collector<R> {
    fn event(&mut self, event: Event) {
        if event.status == Status::Closed {
            self.detection.events.push(event);
        }
    }

    fn row(&mut self, row: Row) {
        self.count += 1;
        self.rows.extend([row]);
    }

    fn note(&mut self, note: Note) {
        self.detection.notes.push(note);
    }
}
