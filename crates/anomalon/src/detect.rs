//! Whole series at once: put in order, replayed through a stream, and clustered at the end.

use std::ops::Range;

use anomalon_core::{Detector, Event, Input, Mark, Row, StageError, Status, Verdict};
use rayon::prelude::*;

use crate::pipeline::Stages;
use crate::{Error, Note, Pipeline, Sink, Stream, Train};

/// A time is a stray when it lies this many times further out than the other rows span. At most
/// one row in so many, at each end, can be one.
const STRAY_SPANS: f64 = 50.0;
const STRAY_SHARE: usize = 100;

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
    /// 1, the mildest, so `kinds[0]` is cluster 1. Series detected together share them.
    pub kinds: Vec<String>,
}

struct Collector {
    detection: Detection,
    keeps_rows: bool,
}

impl Sink for Collector {
    fn event(&mut self, event: Event) {
        if event.status == Status::Closed {
            self.detection.events.push(event);
        }
    }

    fn row(&mut self, row: Row) {
        if self.keeps_rows {
            self.detection.rows.push(row);
        }
    }

    fn note(&mut self, note: Note) {
        self.detection.notes.push(note);
    }
}

impl Pipeline {
    /// Finds the anomalies in `input`, and clusters them.
    pub fn detect(&mut self, input: &Input) -> Result<Detection, Error> {
        let mut detection = replay(&self.stages, input, self.keeps_rows)?;
        self.finish(vec![&mut detection])?;
        Ok(detection)
    }

    /// Finds the anomalies in each of `inputs`, in parallel, and clusters them all together. One
    /// series' failure does not stop the others; the outer error is a failure of the clustering.
    pub fn detect_all(&mut self, inputs: &[Input]) -> Result<Vec<Result<Detection, Error>>, Error> {
        let mut results: Vec<_> =
            inputs.par_iter().map(|input| replay(&self.stages, input, self.keeps_rows)).collect();
        self.finish(results.iter_mut().flatten().collect())?;
        Ok(results)
    }

    fn finish(&mut self, mut detections: Vec<&mut Detection>) -> Result<(), Error> {
        let kinds = self.cluster(detections.iter_mut().flat_map(|d| &mut d.events))?;
        for detection in detections {
            detection.kinds.clone_from(&kinds);
            label_rows(detection);
            detection.rows.sort_by_key(|row| row.at.row);
        }
        Ok(())
    }
}

/// For benchmarks. A `train` above zero takes the place of the configured training stretch.
impl Detector for Pipeline {
    fn judge(&self, input: &Input, train: usize) -> Result<Vec<Verdict>, StageError> {
        let train = if train > 0 { Train::Rows(train) } else { self.stages.train };
        let mut rows = replay(&Stages { train, ..self.stages.clone() }, input, true)?.rows;
        rows.sort_by_key(|row| row.at.row);
        Ok(rows.iter().map(Verdict::from).collect())
    }
}

fn replay(stages: &Stages, input: &Input, keeps_rows: bool) -> Result<Detection, Error> {
    let mut sink = Collector { detection: Detection::default(), keeps_rows };
    let mut rows: Vec<(Mark, &[f64])> = input.rows().collect();
    let late = rows.windows(2).filter(|pair| pair[1].0.time < pair[0].0.time).count();
    if late > 0 {
        // A file that runs backwards has its repeated times backwards too.
        if 2 * late > rows.len() {
            rows.reverse();
        }
        rows.sort_by_key(|(mark, _)| mark.time);
        sink.note(Note::Sorted(late as u64));
    }

    let kept = without_strays(&rows);
    let mut stream = Stream::new(stages.clone(), input.header().clone())?;
    for &(at, values) in &rows[kept.clone()] {
        stream.push(at, values, &mut sink)?;
    }
    stream.finish(&mut sink)?;

    let strays = || rows[..kept.start].iter().chain(&rows[kept.end..]);
    strays().for_each(|&(at, values)| sink.row(Row::unjudged(at, values.iter().copied())));
    if kept.len() < rows.len() {
        sink.note(Note::StrayTimes(strays().map(|(at, _)| at.row).collect()));
    }
    sink.detection.events.sort_by_key(|event| (event.start.time, event.start.row));
    Ok(sink.detection)
}

/// Copies each event's cluster to its rows, which are still in time order.
fn label_rows(detection: &mut Detection) {
    let mut rows = detection.rows.iter_mut();
    for event in &detection.events {
        let Some(assignment) = event.cluster else { continue };
        for row in rows.by_ref().skip_while(|row| row.at != event.start) {
            row.cluster = Some(assignment.cluster);
            if row.at == event.end {
                break;
            }
        }
    }
}

/// The part of the sorted `rows` whose times belong together.
fn without_strays(rows: &[(Mark, &[f64])]) -> Range<usize> {
    let edge = rows.len().div_ceil(STRAY_SHARE);
    let time = |index: usize| rows.get(index).and_then(|(mark, _)| mark.time);
    match (time(edge), rows.len().checked_sub(edge + 1).and_then(time)) {
        (Some(first), Some(last)) if first < last => {
            let reach = (last - first).times(STRAY_SPANS);
            let start = rows.partition_point(|(at, _)| at.time.is_some_and(|t| first - t > reach));
            start..rows.partition_point(|(at, _)| at.time.is_some_and(|t| t - last <= reach))
        }
        _ => 0..rows.len(),
    }
}
