//! Whole series at once: put in order, replayed through a stream, and clustered at the end.

use anomalon_core::{Detector, Event, Input, Row, StageError, Verdict};
use rayon::prelude::*;

use crate::collector::Collector;
use crate::pipeline::Stages;
use crate::{Error, Note, Pipeline, Train};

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

impl Pipeline {
    /// Finds the anomalies in `input`, and clusters them.
    ///
    /// # Errors
    ///
    /// If the series is too short or spans too many steps, or a stage fails.
    pub fn detect(&mut self, input: &Input) -> Result<Detection, Error> {
        self.detect_all(std::slice::from_ref(input))?.swap_remove(0)
    }

    /// Finds the anomalies in each of `inputs`, in parallel, and clusters them all together. One
    /// series' failure does not stop the others.
    ///
    /// # Errors
    ///
    /// Only if the clustering fails. Each series has its own result, as from
    /// [`detect`](Self::detect).
    pub fn detect_all(&mut self, inputs: &[Input]) -> Result<Vec<Result<Detection, Error>>, Error> {
        let mut results: Vec<_> = inputs
            .par_iter()
            .with_max_len(1)
            .map(|input| with_rows(&self.stages, input, self.keeps_rows))
            .collect();
        self.cluster_all(results.iter_mut().flatten().collect())?;
        for detection in results.iter_mut().flatten() {
            let rows = std::mem::take(&mut detection.rows);
            detection.rows = detection.clustered(rows).collect();
            detection.rows.sort_by_key(|row| row.at.row);
        }
        Ok(results)
    }

    pub(crate) fn cluster_all(&mut self, mut detections: Vec<&mut Detection>) -> Result<(), Error> {
        let kinds = self.cluster(detections.iter_mut().flat_map(|d| &mut d.events))?;
        detections.into_iter().for_each(|detection| detection.kinds.clone_from(&kinds));
        Ok(())
    }
}

/// For benchmarks. A `train` above zero takes the place of the configured training stretch.
impl Detector for Pipeline {
    fn judge(&self, input: &Input, train: usize) -> Result<Vec<Verdict>, StageError> {
        let train = if train > 0 { Train::Rows(train) } else { self.stages.train };
        let mut rows = with_rows(&Stages { train, ..self.stages.clone() }, input, true)?.rows;
        rows.sort_by_key(|row| row.at.row);
        Ok(rows.iter().map(Verdict::from).collect())
    }
}

/// What is found in `input`, with its rows in order of time if `keeps_rows`.
fn with_rows(stages: &Stages, input: &Input, keeps_rows: bool) -> Result<Detection, Error> {
    let mut collector = Collector::new(Kept(keeps_rows.then(Vec::new)));
    let detection = collector.replay(stages, input)?;
    Ok(Detection { rows: collector.rows.0.unwrap_or_default(), ..detection })
}

/// The rows, if they are wanted.
struct Kept(Option<Vec<Row>>);

impl Extend<Row> for Kept {
    fn extend<I: IntoIterator<Item = Row>>(&mut self, rows: I) {
        if let Some(kept) = &mut self.0 {
            kept.extend(rows);
        }
    }
}
