//! Period detection: propose by Fourier transform, sharpen and test by folding, take out what was
//! found, and look again in what is left.

mod fold;
mod proposals;

use anomalon_core::robust;

use crate::history::MOST_ROWS;
use crate::trend::Trend;
use fold::Fold;

const SHORTEST: f64 = 3.0;
const MOST_PERIODS: usize = 3;
/// The cycles needed, and the chance of their agreeing so well by luck, for a period that was
/// suggested in advance and for one that was picked from many by its looks.
const HINTED: (f64, f64) = (2.0, 1e-4);
const SEARCHED: (f64, f64) = (3.0, 1e-8);
/// A period must explain this share of the variance that is left, and this share of all of it.
const LEAST_OF_REST: f64 = 0.02;
const LEAST_OF_ALL: f64 = 1e-3;
/// A multiple of a period explains all that it does. So the first choice is a hint, or else the
/// shortest, among those that explain this share of the most that any does.
const CONTENDER: f64 = 0.3;
/// One period will do in place of another if it explains this share as much.
const AS_GOOD: f64 = 0.97;
/// A period is kept beside a multiple of itself only if that is this many times longer, as a week
/// is than a day. It then has far more cycles to learn from; otherwise it is just a harmonic.
const OWN_LAYER: f64 = 4.5;
/// The share clipped from each end of the values before their variance is taken.
const CLIP: f64 = 0.05;

/// The periods of `values`, in rows, shortest first: none, one or up to three.
///
/// `hints` are periods to try first, such as a day and a week; two cycles of one are enough. Any
/// other needs three. A value that is not finite is missing.
pub fn find_periods(values: &[f64], hints: &[f64]) -> Vec<f64> {
    extend(values, hints, &[])
}

/// The `known` periods, measured again, and any others.
pub(crate) fn extend(values: &[f64], hints: &[f64], known: &[f64]) -> Vec<f64> {
    let magnitude = robust::median(values.iter().map(|value| value.abs())).unwrap_or(0.0);
    let rounding = (16.0 * f64::EPSILON * magnitude).powi(2);
    let mut rest = Trend::fit(values, values.len() / 2).removed_from(values);
    let least = (LEAST_OF_ALL * variance(&rest, CLIP)).max(rounding);

    let mut periods = known.to_vec();
    for period in &mut periods {
        if !hints.contains(period) && SEARCHED.0 * *period <= rest.len() as f64 {
            *period = sharpened(&ranks(&rest), *period, hints, known);
        }
        fold::remove(&mut rest, *period);
    }
    for _ in 0..=MOST_PERIODS {
        // In ranks, no outage can drown a period or pass for one. A nightly spike all but
        // vanishes there, so the hints are also tried on the values themselves.
        let ranks = ranks(&rest);
        let needed = |clip: f64| LEAST_OF_REST.max(least / variance(&rest, clip));
        let found = next_period(&ranks, needed(CLIP), hints, &proposals::propose(&ranks), &periods)
            .or_else(|| next_period(&rest, needed(0.0), hints, &[], &periods));
        let Some(period) = found else { break };
        fold::remove(&mut rest, period);
        periods.retain(|&own| !divides(own, period) || period / own >= OWN_LAYER);
        periods.push(period);
    }
    periods.truncate(MOST_PERIODS);
    periods.sort_by(f64::total_cmp);
    periods
}

/// The next period in `rest`, among those that explain the share `needed` of its variance.
fn next_period(
    rest: &[f64],
    needed: f64,
    hints: &[f64],
    proposals: &[f64],
    known: &[f64],
) -> Option<f64> {
    // What a known period leaves behind when its cycles vary lies close to it, or to a harmonic.
    let is_new = |period: f64| {
        known
            .iter()
            .all(|&own| period > 1.5 * own || (period < own / 1.5 && !near_harmonic(period, own)))
    };
    let judge = |period: f64| {
        let (cycles, chance) = if hints.contains(&period) { HINTED } else { SEARCHED };
        let fits = (SHORTEST..=(MOST_ROWS / 2) as f64).contains(&period)
            && (cycles * period).floor() <= rest.len() as f64;
        if !fits || !is_new(period) {
            return None;
        }
        let explained = Fold::fine(rest, period).explained();
        (explained >= needed && fold::chance(rest, period) <= chance).then_some((period, explained))
    };
    let mut searched: Vec<f64> = proposals
        .iter()
        .filter(|&&p| is_new(p))
        .map(|&p| sharpened(rest, p, hints, known))
        .collect();
    searched.sort_by(f64::total_cmp);
    searched.dedup();
    let passed: Vec<(f64, f64)> = hints.iter().chain(&searched).filter_map(|&p| judge(p)).collect();

    let most = passed.iter().map(|passed| passed.1).reduce(f64::max)?;
    let &(choice, explained) = passed.iter().find(|passed| passed.1 >= CONTENDER * most)?;
    let stands_in =
        |&&(period, own): &&(f64, f64)| divides(period, choice) && own >= AS_GOOD * explained;
    Some(passed.iter().filter(stands_in).map(|passed| passed.0).fold(choice, f64::min))
}

/// The period near `rough` whose cycles line up best, made a hint, a multiple of a `known`
/// period or a whole number if it can be.
fn sharpened(values: &[f64], rough: f64, hints: &[f64], known: &[f64]) -> f64 {
    let quality = |period: f64| Fold::coarse(values, period).explained();
    // An error of this size puts the last cycle half a cycle out.
    let reach = rough * rough / values.len() as f64 / 2.0;
    let mut best = (rough, quality(rough));
    let mut step = reach / 2.0;
    // Until the last cycle is out by a small part of a bin.
    while step > reach / 256.0 {
        for period in [best.0 - step, best.0 + step] {
            let own = quality(period);
            if own > best.1 {
                best = (period, own);
            }
        }
        step /= 2.0;
    }
    let best = best.0;
    let multiples =
        known.iter().map(|own| own * (best / own).round()).filter(|p| !known.contains(p));
    if let Some(obvious) =
        hints.iter().copied().chain(multiples).find(|p| (p - best).abs() <= reach / 4.0)
    {
        return obvious;
    }
    // Judged by what is left unexplained, as a small error matters much when there is little noise.
    let left = |period: f64| 1.0 - Fold::fine(values, period).explained();
    let bar = left(best) / AS_GOOD;
    let will_do = |&period: &f64| (period - best).abs() <= reach && left(period) <= bar;
    hints.iter().copied().chain([rough.round(), best.round()]).find(will_do).unwrap_or(best)
}

fn divides(short: f64, long: f64) -> bool {
    let ratio = long / short;
    ratio > 1.5 && (ratio - ratio.round()).abs() < 0.02 * ratio.sqrt()
}

fn near_harmonic(short: f64, long: f64) -> bool {
    let ratio = long / short;
    (ratio - ratio.round()).abs() < 0.2
}

/// Each value's rank about the middle one, ties sharing theirs. Missing values stay missing.
fn ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<(f64, usize)> =
        values.iter().copied().zip(0..).filter(|v| v.0.is_finite()).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut ranks = vec![f64::NAN; values.len()];
    let mut below = -(order.len() as f64) / 2.0;
    for ties in order.chunk_by(|a, b| a.0 == b.0) {
        ties.iter().for_each(|&(_, row)| ranks[row] = below + ties.len() as f64 / 2.0);
        below += ties.len() as f64;
    }
    ranks
}

/// The variance once the share `clip` at each end has been drawn in.
fn variance(values: &[f64], clip: f64) -> f64 {
    let [low, high] =
        [clip, 1.0 - clip].map(|p| robust::quantile(values.iter().copied(), p).unwrap_or(0.0));
    let clipped = || values.iter().filter(|v| v.is_finite()).map(|v| v.max(low).min(high));
    let mean = robust::mean(clipped()).unwrap_or(0.0);
    robust::mean(clipped().map(|value| (value - mean).powi(2))).unwrap_or(0.0)
}
