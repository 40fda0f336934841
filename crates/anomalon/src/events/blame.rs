//! Which channels to look at first.
//!
//! The cause of an event usually moves first and furthest. "Furthest" is judged beside the channel's own
//! past changes, as its score is, and beside its level: a memory gauge that has hardly moved before goes
//! thousands of standard deviations for a change that is of no account.

use anomalon_core::Excerpt;
use anomalon_support::robust;

use super::episode::Episode;
use super::features::Features;
use super::row_buffer::RowBuffer;

/// The most channels that an event blames.
const MOST_BLAMED: usize = 32;
/// A row this far into an event counts half as much as the first.
const OPENING_ROWS: f64 = 100.0;
/// A row counts by this power of the sum of its channels' scores. Chosen on ASD.
const FOCUS: i32 = 4;
/// What is added to the score of a channel in which alone an event was found from start to end. A stuck sensor is
/// to blame, though it is near its forecast. Chosen on ASD and made-up series.
const FOUND_IN: f64 = 6.0;

/// A channel, and its share of the blame.
pub(super) type Blamed = (usize, f64);

/// The channels to blame for `episode`, which ends at row `last`, by their scores. `None` if there is only
/// one, or they have no scores.
pub(super) fn by_score(episode: &Episode, last: u64, buffer: &RowBuffer) -> Option<Vec<Blamed>> {
    let (first, channels) = (episode.start(), buffer.bounds.len());
    if channels == 1 {
        return None;
    }
    let cells = |channel: usize| buffer.cells(channel, first, last);
    // An event may be long and its fault short. The rows count by how strange the whole series is in them.
    let mut weights = vec![0.0; (last - first + 1) as usize];
    for channel in 0..channels {
        weights
            .iter_mut()
            .zip(cells(channel))
            .for_each(|(sum, cell)| *sum += f64::from(cell.added_score));
    }
    for (row, weight) in weights.iter_mut().enumerate() {
        *weight = weight.powi(FOCUS) / (1.0 + row as f64 / OPENING_ROWS);
    }
    let total: f64 = weights.iter().sum();
    let score = |channel: usize| {
        let squares = cells(channel)
            .zip(&weights)
            .map(|(cell, own)| own * f64::from(cell.added_score).powi(2));
        (squares.sum::<f64>() / total).sqrt()
    };
    let mut scores: Vec<f64> = (0..channels).map(score).collect();
    scores.iter().find(|&&score| score > 0.0)?;
    for piece in &episode.pieces {
        let share = (piece.last - piece.first + 1) as f64 / (last - first + 1) as f64;
        let share = share / (piece.channels.len() as f64).sqrt();
        piece.channels.iter().for_each(|&channel| scores[channel] += FOUND_IN * share);
    }
    let change = |channel: usize| {
        let rows = || cells(channel).zip(buffer.heads(first, last));
        let departure =
            robust::mean(rows().map(|(cell, head)| {
                (cell.raw - cell.forecast.baseline).abs() * head.unit(channel)
            }))?;
        let level = robust::mean(rows().map(|(cell, head)| {
            head.in_own_unit(channel, cell.forecast.baseline).abs()
                + cell.scale().unwrap_or(0.0) * head.unit(channel)
        }))?;
        Some(departure / level).filter(|own| own.is_finite())
    };
    let weight = |(channel, score): (usize, f64)| {
        (channel, score.powi(2) * (1.0 + change(channel).unwrap_or(0.0)))
    };
    // A score reaches back over rows that may have had no value.
    let has_values = |channel: usize| cells(channel).any(|cell| cell.input.is_finite());
    let weights = scores.into_iter().enumerate().filter(|own| has_values(own.0)).map(weight);
    Some(shared_out(weights.filter(|own| own.1 > 0.0).collect())).filter(|own| !own.is_empty())
}

/// The `affected` channels, by how far their residuals in `excerpt` are from normal.
pub(super) fn by_severity(excerpt: &Excerpt, affected: &[usize]) -> Vec<Blamed> {
    let severity = |channel: usize| {
        Features::of(&excerpt.residuals[channel], excerpt.scales[channel]).severity()
    };
    shared_out(affected.iter().rev().map(|&channel| (channel, severity(channel))).collect())
}

/// The heaviest of `weights`, in order, as shares that sum to 1.
fn shared_out(mut weights: Vec<Blamed>) -> Vec<Blamed> {
    weights.sort_by(|a, b| b.1.total_cmp(&a.1));
    weights.truncate(MOST_BLAMED);
    weights.iter_mut().for_each(|own| {
        own.1 = if own.1.is_nan() { 1e300 } else { own.1.clamp(f64::MIN_POSITIVE, 1e300) }
    });
    let total: f64 = weights.iter().map(|own| own.1).sum();
    weights.into_iter().map(|(channel, weight)| (channel, weight / total)).collect()
}
