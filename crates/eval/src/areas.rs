use crate::error::{Error, same_length};

/// How well scores rank the anomalous rows above the normal ones, whatever the threshold.
///
/// A score of NaN, as for a row that was not judged, ranks below every other.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Areas {
    /// The area under the ROC curve. Chance gives a half.
    pub roc: f64,
    /// The area under the precision–recall curve, in steps: the average precision. Chance gives
    /// the share of anomalous rows.
    pub pr: f64,
}

impl Areas {
    /// The areas by row. `None` unless there are both anomalous and normal rows.
    ///
    /// # Errors
    ///
    /// If there is not one score for each label.
    pub fn of(labels: &[bool], scores: &[f64]) -> Result<Option<Self>, Error> {
        same_length(labels, scores)?;
        let positives = labels.iter().filter(|&&label| label).count() as f64;
        let negatives = labels.len() as f64 - positives;
        if positives == 0.0 || negatives == 0.0 {
            return Ok(None);
        }
        let mut rows: Vec<(f64, bool)> =
            scores.iter().map(|&score| ranked(score)).zip(labels.iter().copied()).collect();
        rows.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let (mut hits, mut flagged, mut roc, mut pr) = (0.0, 0.0, 0.0, 0.0);
        for ties in rows.chunk_by(|a, b| a.0 == b.0) {
            let new_hits = ties.iter().filter(|row| row.1).count() as f64;
            roc += (ties.len() as f64 - new_hits) * (hits + new_hits / 2.0);
            hits += new_hits;
            flagged += ties.len() as f64;
            pr += new_hits * hits / flagged;
        }
        Ok(Some(Self { roc: roc / (positives * negatives), pr: pr / positives }))
    }
}

pub(crate) fn ranked(score: f64) -> f64 {
    if score.is_nan() { f64::NEG_INFINITY } else { score }
}
