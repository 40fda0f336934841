//! The learned limit's scores for the opening rows, each window set against those on both sides of it.

use anomalon_support::windows;

use super::limit::{self, Limit};
use crate::Sliding;
use crate::holes::Holes;

/// The row and the score of each opening window of `values`. `sliding` has the window and the history.
///
/// A stream raises the first of two like faults. Here each would hide the other, so one more neighbour counts.
pub(crate) fn scores(manager: &Limit, sliding: &Sliding, values: &[f64]) -> Vec<(usize, f64)> {
    let (window, rank) = (sliding.window(), manager.neighbour + 1);
    let opening = windows::opening_rows(manager.rows_needed(sliding)).min(values.len());
    let values = &values[..values.len().min(opening + sliding.history())];
    let is_scored = |end: usize| (window - 1..opening).contains(&end) && values[end].is_finite();

    // The later windows are the earlier ones of the series run backwards.
    let mut sides = vec![[Vec::new(), Vec::new()]; opening];
    for (side, rows) in [opening, values.len()].into_iter().enumerate() {
        let (mut profile, mut holes) = (sliding.emptied(), Holes::default());
        for step in 0..rows {
            let (row, end) =
                if side == 0 { (step, step) } else { (rows - 1 - step, rows + window - 2 - step) };
            holes.push(&mut profile, values[row]);
            if is_scored(end) {
                let distances = holes.distances(&profile, rank).into_iter();
                sides[end][side] =
                    distances.map(|distance| limit::rounded(distance, &profile)).collect();
            }
        }
    }

    // The limit is learned from one side at a time, since the windows at the ends have no more.
    let one_sided = |(row, sides): (usize, &[Vec<f64>; 2])| {
        Some((row, sides.iter().filter_map(|side| side.get(rank - 1)).copied().reduce(f64::min)?))
    };
    let distances: Vec<(usize, f64)> = sides.iter().enumerate().filter_map(one_sided).collect();
    let greatest = windows::ordinary(&distances, window);
    let ordinary =
        distances.iter().map(|&(_, distance)| distance).filter(|&distance| distance <= greatest);
    let Some(limit) = limit::of(ordinary, sliding, values, None) else { return Vec::new() };
    let score = |(row, sides): (usize, &[Vec<f64>; 2])| {
        let mut both = sides.concat();
        both.sort_by_key(|distance| distance.to_bits());
        Some((row, limit::score(*both.get(rank - 1)?, limit)))
    };
    sides.iter().enumerate().filter_map(score).collect()
}
