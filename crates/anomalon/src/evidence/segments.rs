//! A segmenter, with its rows counted as the engine counts them.

use anomalon_core::{Findings, Noise, Segmenter, StageError};

use crate::forecast::Entry;

#[derive(Default)]
pub(crate) struct Segments {
    /// `None` while there is too little history to fit one. Nothing is then found.
    pub segmenter: Option<Box<dyn Segmenter>>,
    /// The index of the first row that the segmenter had. It is zero unless it was fitted again.
    pub origin: u64,
    renumbered: Findings,
    inputs: Vec<f64>,
}

impl Segments {
    pub(crate) fn new(segmenter: Box<dyn Segmenter>, origin: u64) -> Self {
        Self { segmenter: Some(segmenter), origin, ..Self::default() }
    }

    pub(crate) fn push(&mut self, entry: &Entry) -> Result<&Findings, StageError> {
        self.inputs.clear();
        self.inputs.extend(entry.cells.iter().map(|cell| cell.input));
        let findings = self.segmenter.as_mut().map(|own| own.push(&self.inputs)).transpose()?;
        Ok(renumber(findings, self.origin, &mut self.renumbered))
    }

    pub(crate) fn flush(&mut self) -> &Findings {
        renumber(self.segmenter.as_mut().map(|own| own.flush()), self.origin, &mut self.renumbered)
    }

    pub(crate) fn noise(&self, channel: usize) -> Option<Noise> {
        self.segmenter.as_ref()?.noise(channel)
    }

    pub(crate) fn adopt(&mut self, channel: usize, values: &[f64]) {
        self.segmenter.iter_mut().for_each(|own| own.adopt(channel, values));
    }
}

fn renumber<'a>(
    findings: Option<&'a Findings>,
    origin: u64,
    room: &'a mut Findings,
) -> &'a Findings {
    let Some(findings) = findings else { return room };
    if origin == 0 {
        return findings;
    }
    room.clone_from(findings);
    room.settled = room.settled.saturating_add(origin);
    for segment in room.open.iter_mut().chain(&mut room.closed) {
        segment.first = segment.first.saturating_add(origin);
        segment.last = segment.last.saturating_add(origin);
    }
    room
}
