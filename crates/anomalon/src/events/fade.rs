//! Following a fading anomaly to its end.
//!
//! SCAPA gives a segment one mean and variance, so it lets go of a fading anomaly once the rest is
//! nearer to normal than to that average. A straight fade, fitted to the whole, shows where it ends.

use anomalon_support::robust;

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
    let (found, most) = ((last - first + 1) as usize, (furthest - first + 1) as usize);
    // One wild row at the start of a steady anomaly would otherwise pass for the top of a fade.
    let size = |rows: &[f64]| robust::median(rows.iter().map(|z| z.abs())).unwrap_or(0.0);
    let is_gross_to_the_end =
        |z: &Vec<f64>| size(&z[found - found.div_ceil(4)..found]) > CONVINCING;
    if channels.iter().any(is_gross_to_the_end) {
        return last;
    }
    let total = |left: Vec<f64>| channels.iter().map(|z| cost(z, &left)).sum::<f64>();
    let steady = total((0..most).map(|row| f64::from(row < found)).collect());
    let fading =
        |len: usize| (0..most).map(|row| (1.0 - row as f64 / len as f64).max(0.0)).collect();
    let fades: Vec<(usize, f64)> = (found..=most)
        .step_by((most - found).div_ceil(TRIALS))
        .map(|len| (len, total(fading(len))))
        .collect();
    let best = fades.iter().map(|fade| fade.1).fold(f64::INFINITY, f64::min);
    let likely = fades.iter().find(|fade| fade.1 <= best + AS_LIKELY && best < steady - CONVINCING);
    likely.map_or(last, |&(len, _)| first + len as u64 - 1)
}

/// Twice the negative log-likelihood of `z`, when the share `left` of a shift, and of a rise in the standard
/// deviation, remains at each row.
fn cost(z: &[f64], left: &[f64]) -> f64 {
    /// The spreads are multiplied up to this, so that a few logarithms do for them all.
    const LARGEST_PRODUCT: f64 = 1e100;
    let rows = || left.iter().zip(z).filter(|(_, z)| z.is_finite()).map(|(&left, &z)| (left, z));
    let (weight, shift) =
        rows().fold((0.0, 0.0), |sums, (left, z)| (sums.0 + left * left, sums.1 + left * z));
    let weight = f64::max(weight, f64::MIN_POSITIVE);
    let shift = shift / weight;
    // A Gaussian's mean absolute deviation is √(2/π) of its standard deviation.
    let excess = |(left, z): (f64, f64)| {
        left * ((z - shift * left).abs() * std::f64::consts::FRAC_PI_2.sqrt() - 1.0)
    };
    let rise = (rows().map(excess).sum::<f64>() / weight).max(0.0);
    let (mut sum, mut product) = (0.0, 1.0_f64);
    for (left, z) in rows() {
        let spread = 1.0 + rise * left;
        if product * spread > LARGEST_PRODUCT {
            sum += 2.0 * std::mem::replace(&mut product, 1.0).ln();
        }
        sum += ((z - shift * left) / spread).powi(2);
        product *= spread;
    }
    sum + 2.0 * product.ln()
}
