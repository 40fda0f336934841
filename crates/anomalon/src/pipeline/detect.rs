//! Whole series at once: put in order, replayed through a stream, and clustered at the end.

use std::sync::Arc;

use anomalon_core::{Detector, Input, Row, StageError, Verdict};
use rayon::prelude::*;

use super::build::Pipeline;
use super::collector::{Collector, Detection};
use crate::config::Train;
use crate::engine::Stages;
use crate::error::Error;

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

    pub(super) fn cluster_all(&mut self, mut detections: Vec<&mut Detection>) -> Result<(), Error> {
        let kinds = self.cluster(detections.iter_mut().flat_map(|d| &mut d.events))?;
        detections.into_iter().for_each(|detection| detection.kinds.clone_from(&kinds));
        Ok(())
    }
}

/// For benchmarks. A `train` above zero takes the place of the configured training stretch.
impl Detector for Pipeline {
    fn judge(&self, input: &Input, train: usize) -> Result<Vec<Verdict>, StageError> {
        let train = if train > 0 { Train::Rows(train) } else { self.stages.train };
        let stages = Arc::new(Stages { train, ..Stages::clone(&self.stages) });
        let mut rows = with_rows(&stages, input, true)?.rows;
        rows.sort_by_key(|row| row.at.row);
        Ok(rows.iter().map(Verdict::from).collect())
    }
}

/// What is found in `input`, with its rows in order of time if `keeps_rows`.
fn with_rows(stages: &Arc<Stages>, input: &Input, keeps_rows: bool) -> Result<Detection, Error> {
    let mut collector = Collector::new(WantedRows(keeps_rows.then(Vec::new)));
    let detection = collector.replay(stages, input)?;
    Ok(Detection { rows: collector.rows.0.unwrap_or_default(), ..detection })
}

/// The rows, if they are wanted.
struct WantedRows(Option<Vec<Row>>);

impl Extend<Row> for WantedRows {
    fn extend<I: IntoIterator<Item = Row>>(&mut self, rows: I) {
        if let Some(kept) = &mut self.0 {
            kept.extend(rows);
        }
    }
}
