//! Following a fading anomaly to its end.
//!
//! SCAPA gives a segment one mean and variance, so it lets go of a fading anomaly once the rest is
//! nearer to normal than to that average. A straight fade, fitted to the whole, shows where it ends.

use super::episode::Episode;
use super::row_buffer::RowBuffer;

/// Fewer rows cannot tell a fade from chance.
const SHORTEST: u64 = 20;
/// A fade must beat a steady anomaly by this much in twice the log-likelihood: far beyond chance,
/// as it has no more parameters.
const CONVINCING: f64 = 15.0;
/// Of the ends that fit within this much of the best, a standard error, the earliest is taken.
const AS_LIKELY: f64 = 1.0;
/// No more rows are waited for: they are all held meanwhile.
const LONGEST_TAIL: u64 = 100;
/// How many ends are tried.
const TRIALS: usize = 40;

/// The most rows that may be added to an episode of `rows` rows.
pub(super) fn longest_tail(rows: u64) -> u64 {
    if rows < SHORTEST { 0 } else { (rows / 2).min(LONGEST_TAIL) }
}

/// The last row of `episode`, if need be later than its last segment's but before `limit`.
pub(crate) fn end(buffer: &RowBuffer, episode: &Episode, limit: u64) -> u64 {
    let (first, last) = (episode.start(), episode.end());
    let furthest = (last + longest_tail(last - first + 1)).min(limit.saturating_sub(1));
    if furthest <= last {
        return last;
    }
    let standardised = |channel: usize| -> Vec<f64> {
        buffer
            .cells(channel, first, furthest)
            .map(|cell| cell.noise.as_ref().map_or(f64::NAN, |n| (cell.input - n.centre) / n.scale))
            .collect()
    };
    let channels: Vec<Vec<f64>> = episode.channels().into_iter().map(standardised).collect();
    let total = |left: &dyn Fn(usize) -> f64| channels.iter().map(|z| cost(z, left)).sum::<f64>();

    let (found, most) = ((last - first + 1) as usize, (furthest - first + 1) as usize);
    let steady = total(&|row| f64::from(row < found));
    let fades: Vec<(usize, f64)> = (found..=most)
        .step_by((most - found).div_ceil(TRIALS))
        .map(|len| (len, total(&|row| (1.0 - row as f64 / len as f64).max(0.0))))
        .collect();
    let best = fades.iter().map(|fade| fade.1).fold(f64::INFINITY, f64::min);
    let likely = fades.iter().find(|fade| fade.1 <= best + AS_LIKELY && best < steady - CONVINCING);
    likely.map_or(last, |&(len, _)| first + len as u64 - 1)
}

/// Twice the negative log-likelihood of `z`, when the share `left(row)` of a shift, and of a rise
/// in the standard deviation, remains at each row.
fn cost(z: &[f64], left: &dyn Fn(usize) -> f64) -> f64 {
    let rows =
        || z.iter().enumerate().filter(|(_, z)| z.is_finite()).map(|(row, &z)| (left(row), z));
    let weight = rows().map(|(left, _)| left * left).sum::<f64>().max(f64::MIN_POSITIVE);
    let shift = rows().map(|(left, z)| left * z).sum::<f64>() / weight;
    // A Gaussian's mean absolute deviation is √(2/π) of its standard deviation.
    let excess = |(left, z): (f64, f64)| {
        left * ((z - shift * left).abs() * std::f64::consts::FRAC_PI_2.sqrt() - 1.0)
    };
    let rise = (rows().map(excess).sum::<f64>() / weight).max(0.0);
    let each = |(left, z): (f64, f64)| {
        let spread = 1.0 + rise * left;
        ((z - shift * left) / spread).powi(2) + 2.0 * spread.ln()
    };
    rows().map(each).sum()
}
