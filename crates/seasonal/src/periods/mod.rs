//! Period detection: propose by Fourier transform, sharpen and test by folding, take out what was
//! found, and look again in what is left.

mod fold;
mod proposals;
mod sharpen;

use anomalon_support::robust;

use crate::history::MOST_ROWS;
use fold::{Fold, ranks};
use proposals::SHORTEST;
use sharpen::Anchors;

const MOST_PERIODS: usize = 3;
/// The cycles needed, and the chance of their agreeing so well by luck, for a period that was
/// suggested in advance and for one that was picked from many by its looks.
const HINTED: (f64, f64) = (2.0, 1e-4);
const SEARCHED: (f64, f64) = (3.0, 1e-8);
/// The share of those cycles' values that must be present.
const PRESENT: f64 = 0.85;
/// A period must explain this share of the variance that is left, and this share of all of it.
const LEAST_OF_REST: f64 = 0.02;
const LEAST_OF_ALL: f64 = 1e-3;
/// One found by searching must explain this share, and a second such period this share. When a
/// cycle's height wanders, what is left over looks faintly periodic for a while.
const LEAST_IF_SEARCHED: [f64; 2] = [0.05, 0.25];
/// A multiple of a period explains all that it does. A hint, or a much shorter period that fits into
/// the best one, is taken first if it explains this share as much.
const CONTENDER: f64 = 0.3;
/// Multiples of a period are tried up to this many times it, as it may be only a harmonic.
const MOST_MULTIPLE: u8 = 7;
/// One period will do in place of another if it explains this share as much.
const AS_GOOD: f64 = 0.9;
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
    let likely = known.iter().chain(hints).copied().filter(|p| 2.0 * p <= values.len() as f64);
    let mut rest = levelled(values, likely.reduce(f64::max));
    let least = (LEAST_OF_ALL * variance(&rest, CLIP)).max(rounding);

    let mut periods = known.to_vec();
    for period in &mut periods {
        if !hints.contains(period) && SEARCHED.0 * *period <= rest.len() as f64 {
            *period = Anchors { hints, known: &[] }.exact(&ranks(&rest), *period);
        }
        fold::remove(&mut rest, *period);
    }
    periods.iter().rev().skip(1).for_each(|&earlier| fold::remove(&mut rest, earlier));
    for _ in 0..=MOST_PERIODS {
        // In ranks, no outage can drown a period or pass for one. A nightly spike all but
        // vanishes there, so the hints are also tried on the values themselves.
        let ranks = ranks(&rest);
        let needed = |clip: f64| LEAST_OF_REST.max(least / variance(&rest, clip));
        let found = next_period(&ranks, needed(CLIP), hints, &proposals::propose(&ranks), &periods)
            .or_else(|| next_period(&rest, needed(0.0), hints, &[], &periods));
        let Some(mut period) = found else { break };
        if SEARCHED.0 * period > values.len() as f64 && is_only_a_step(values, period, &periods) {
            break;
        }
        if !hints.contains(&period) {
            // Now that the cycles are known, the slope can be told from them exactly.
            rest = levelled(&rest, Some(period));
            period = Anchors { hints, known: &periods }.exact(&self::ranks(&rest), period);
        }
        fold::remove(&mut rest, period);
        // The earlier ones were taken out while this one still blurred them.
        periods.iter().for_each(|&earlier| fold::remove(&mut rest, earlier));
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
    let is_new = |period: f64| known.iter().all(|&own| !is_echo(period, own));
    let judge = |period: f64| {
        let ((cycles, chance), needed) = if hints.contains(&period) {
            (HINTED, needed)
        } else {
            (SEARCHED, needed.max(LEAST_IF_SEARCHED[known.len().min(1)]))
        };
        let fits = (SHORTEST..=(MOST_ROWS / 2) as f64).contains(&period)
            && (cycles * period).floor() <= rest.len() as f64;
        if !fits || !is_new(period) {
            return None;
        }
        let fold = Fold::fine(rest, period);
        let explained = fold.explained();
        (fold.depth() >= PRESENT * cycles
            && explained >= needed
            && fold::chance(rest, period) <= chance)
            .then_some((period, explained))
    };
    let anchors = Anchors { hints, known };
    let searched = proposals.iter().filter(|&&p| is_new(p)).map(|&p| anchors.close(rest, p));
    let mut passed: Vec<(f64, f64)> =
        hints.iter().copied().chain(searched).filter_map(judge).collect();
    if !proposals.is_empty() {
        let shortest = passed.iter().map(|passed| passed.0).reduce(f64::min);
        let strongest = passed.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|passed| passed.0);
        let bases = known.iter().copied().chain(shortest).chain(strongest);
        let multiples =
            bases.flat_map(|base| (2..=MOST_MULTIPLE).map(move |n| base * f64::from(n)));
        passed.extend(multiples.filter_map(judge));
    }

    let simplest = |(long, explained): (f64, f64)| {
        let stands_in =
            |&(short, own): &(f64, f64)| divides(short, long) && own >= AS_GOOD * explained;
        passed
            .iter()
            .copied()
            .filter(stands_in)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or((long, explained))
    };
    let best = simplest(*passed.iter().max_by(|a, b| a.1.total_cmp(&b.1))?);
    let contenders = || passed.iter().copied().filter(|passed| passed.1 >= CONTENDER * best.1);
    let hint = contenders().find(|passed| hints.contains(&passed.0));
    let inner =
        contenders().filter(|passed| divides(passed.0, best.0) && best.0 / passed.0 >= OWN_LAYER);
    Some(simplest(hint.or_else(|| inner.max_by(|a, b| a.1.total_cmp(&b.1))).unwrap_or(best)).0)
}

/// A step between two cycles, less a straight line, is a sawtooth that seems to repeat. Says whether
/// `period` is gone once each cycle is measured from its own level instead, and the `known` periods
/// are taken out.
fn is_only_a_step(values: &[f64], period: f64, known: &[f64]) -> bool {
    let mut rest = values.to_vec();
    for cycle in rest.rchunks_mut(period.round() as usize) {
        let level = robust::mean(cycle.iter().copied()).unwrap_or(0.0);
        cycle.iter_mut().for_each(|value| *value -= level);
    }
    known.iter().for_each(|&own| fold::remove(&mut rest, own));
    [ranks(&rest), rest]
        .iter()
        .all(|rest| next_period(rest, LEAST_OF_REST, &[period], &[], known).is_none())
}

fn divides(short: f64, long: f64) -> bool {
    let ratio = long / short;
    ratio > 1.5 && (ratio - ratio.round()).abs() < 0.02 * ratio.sqrt()
}

/// What a `known` period leaves behind when its cycles vary lies close to it, to a harmonic, or to
/// a small multiple. An exact multiple is no echo: it is the true period.
fn is_echo(period: f64, known: f64) -> bool {
    let ratio = (period / known).max(known / period);
    let off = (ratio - ratio.round()).abs();
    ratio < 1.5 || (off < 0.2 && (period < known || (off > 1e-9 && ratio < OWN_LAYER)))
}

/// `values` about zero, less the straight line that they rise by over half their length. That is
/// cut to whole cycles of any `period`, which would otherwise tilt the line.
fn levelled(values: &[f64], period: Option<f64>) -> Vec<f64> {
    let half = values.len() as f64 / 2.0;
    let lag =
        period.map_or(half, |period| (half / period).floor().max(1.0) * period).round().max(1.0);
    let rises =
        values.iter().skip(lag as usize).zip(values).map(|(later, earlier)| later - earlier);
    let slope = robust::median(rises).unwrap_or(0.0) / lag;
    let centre = robust::median(values.iter().copied()).unwrap_or(0.0);
    values
        .iter()
        .enumerate()
        .map(|(row, value)| (value - centre) - slope * (row as f64 - half))
        .collect()
}

/// The variance once the share `clip` at each end has been drawn in.
fn variance(values: &[f64], clip: f64) -> f64 {
    let [low, high] =
        [clip, 1.0 - clip].map(|p| robust::quantile(values.iter().copied(), p).unwrap_or(0.0));
    let clipped = || values.iter().filter(|v| v.is_finite()).map(|v| v.max(low).min(high));
    let mean = robust::mean(clipped()).unwrap_or(0.0);
    robust::mean(clipped().map(|value| (value - mean).powi(2))).unwrap_or(0.0)
}
