//! Scoring the opening rows in hindsight.
//!
//! A stream scores nothing until it has windows to compare with and a limit, which is most of a short series.
//! So the opening windows are compared with those on both sides of them, under a limit of their own.

use crate::robust;

/// By this many rows, and this many times those of its first score, a stream's own limit has settled.
const FEWEST_ROWS: usize = 1024;
const SETTLING: usize = 2;
/// Each threshold that is tried is this share of the largest distance under the one before.
const DESCENT: f64 = 0.8;
/// A threshold sets faults apart if it is this many times this quantile of the distances under it.
const CLEARANCE: f64 = 1.3;
const QUANTILE: f64 = 0.95;
/// More stretches than this are the series' habit. A dropout makes two, one at each edge.
const MOST_FAULTS: usize = 4;
/// Beside a greater fault, a stretch of more windows' lengths than this is taken for another state of the
/// series, as when a machine runs and then rests.
const LONGEST_LESSER_FAULT: usize = 4;

/// How many rows are scored in hindsight, where a stream needs `rows_needed` for its first score.
pub fn opening_rows(rows_needed: usize) -> usize {
    FEWEST_ROWS.max(SETTLING * rows_needed)
}

/// The greatest ordinary one of `distances`, each of which comes with the row at which its window ends.
///
/// A fault is in a whole window's length of windows, which in a short series is enough to move any quantile.
/// So a few stretches that stand clear of all the rest are not ordinary, up to half of the windows.
pub fn ordinary(distances: &[(usize, f64)], window: usize) -> f64 {
    let under = |threshold: f64| {
        distances
            .iter()
            .map(|&(_, distance)| distance)
            .filter(move |&distance| distance <= threshold)
    };
    let (mut greatest, mut threshold) = (f64::INFINITY, f64::INFINITY);
    while threshold > 0.0 {
        threshold = DESCENT * under(threshold).fold(0.0, f64::max);
        let above = distances.iter().filter(|&&(_, distance)| distance > threshold);
        let rows: Vec<usize> = above.map(|&(row, _)| row).collect();
        if 2 * rows.len() > distances.len() {
            break;
        }
        let stretches = || rows.chunk_by(|a, b| b - a < window);
        let is_brief = |stretch: &[usize]| stretch.len() <= LONGEST_LESSER_FAULT * window;
        if stretches().count() <= MOST_FAULTS
            && (greatest.is_infinite() || stretches().all(is_brief))
            && robust::quantile(under(threshold), QUANTILE)
                .is_some_and(|high| CLEARANCE * high <= threshold)
        {
            greatest = threshold;
        }
    }
    greatest
}

/// Puts each of `hindsight`, a row and its score, into `scores`. The rows before the first are in its window,
/// and have its score if they have `values`.
pub fn replace_scores(
    scores: &mut [f64],
    values: &[f64],
    hindsight: &[(usize, f64)],
    window: usize,
) {
    if let Some(&(first, score)) = hindsight.first() {
        let covered = (first + 1).saturating_sub(window)..first;
        covered.filter(|&row| values[row].is_finite()).for_each(|row| scores[row] = score);
    }
    hindsight.iter().for_each(|&(row, score)| scores[row] = score);
}
