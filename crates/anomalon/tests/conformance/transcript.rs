//! All that a stream gives out.

use anomalon::{Error, Event, Input, Note, Pipeline, Row, Sink, Stream};

#[derive(Debug, Default)]
pub(crate) struct Transcript {
    /// Open and closed, each beside the number of rows that had been given out before it.
    pub events: Vec<(usize, Event)>,
    pub rows: Vec<Row>,
    pub notes: Vec<Note>,
}

impl Transcript {
    /// Streams `input`, and calls `after_row` with the stream and all that it has said so far.
    pub(crate) fn of(
        pipeline: &Pipeline,
        input: &Input,
        mut after_row: impl FnMut(&mut Stream, &mut Self),
    ) -> Result<Self, Error> {
        let (mut stream, mut transcript) =
            (pipeline.start(input.header().clone())?, Self::default());
        for (at, values) in input.rows() {
            stream.push(at, values, &mut transcript)?;
            after_row(&mut stream, &mut transcript);
        }
        stream.finish(&mut transcript)?;
        Ok(transcript)
    }
}

impl Sink for Transcript {
    fn event(&mut self, event: Event) {
        self.events.push((self.rows.len(), event));
    }

    fn row(&mut self, row: Row) {
        self.rows.push(row);
    }

    fn note(&mut self, note: Note) {
        self.notes.push(note);
    }
}

/// Whether two results agree to the last digit. Excerpts hold NaN, which `==` would not match.
pub(crate) fn same<T: std::fmt::Debug>(a: &T, b: &T) -> bool {
    format!("{a:?}") == format!("{b:?}")
}
