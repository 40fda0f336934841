//! Learning what is ordinary from rows that may hold anomalies.

use anomalon_core::{SegmentKind, robust};

use crate::Params;
use crate::programme::Programme;
use crate::standardizer::Standardizer;

/// How often the training rows are searched for anomalies and the estimate made again without
/// them. Anomalies inflate the first estimate, so each round uncovers weaker ones.
const CLEANING_ROUNDS: usize = 3;
/// A block of this many rows is grossly out when its median is this many standard deviations from
/// the overall one. Even perfectly correlated Gaussian noise does that once in 15,000 blocks.
const GROSS_LEN: usize = 32;
const GROSS_SIGMAS: f64 = 4.0;
/// A run of more rows than this, all so far out, is gross too, unless there are this many such runs.
const GROSS_RUN: usize = 5;
const HABIT: usize = 4;

/// Seeds `standardizer` with the ordinary ones among `values`.
pub(crate) fn seed(standardizer: &mut Standardizer, values: &[f64], params: &Params) {
    if !params.calibrate {
        return standardizer.seed(values.iter().copied(), params);
    }
    standardizer.seed(without_gross_blocks(values), params);
    for _ in 0..CLEANING_ROUNDS {
        let ordinary = without_collective_anomalies(values, standardizer, params);
        // Anomalies are the exception. If they are not, the estimate was better before.
        if ordinary.len() < values.len() / 2 {
            break;
        }
        let clean = ordinary.len() == values.len();
        standardizer.seed(ordinary, params);
        if clean {
            break;
        }
    }
}

/// An outage over more than a tenth of the rows would pass for the tail of the noise, and then
/// hide itself. Medians still see it. Among a few hundred rows, so would a fault of a handful.
fn without_gross_blocks(values: &[f64]) -> Vec<f64> {
    let centre = robust::median(values.iter().copied()).unwrap_or(0.0);
    let deviations: Vec<f64> = values.iter().map(|value| value - centre).collect();
    let limit = GROSS_SIGMAS * robust::sigma(&deviations).unwrap_or(0.0);
    let is_gross = |block: &[f64]| {
        robust::median(block.iter().copied()).is_some_and(|median| (median - centre).abs() > limit)
    };
    let mut kept: Vec<f64> =
        values.chunks(GROSS_LEN).filter(|block| !is_gross(block)).flatten().copied().collect();
    let is_far = |value: &f64| (value - centre).abs() > limit;
    let runs = kept.chunk_by(|a, b| is_far(a) == is_far(b));
    let is_fault = |run: &&[f64]| run.len() > GROSS_RUN && is_far(&run[0]);
    if runs.clone().filter(is_fault).count() < HABIT {
        kept = runs.filter(|run| !is_fault(run)).flatten().copied().collect();
    }
    if kept.len() < values.len() / 2 { values.to_vec() } else { kept }
}

fn without_collective_anomalies(
    values: &[f64],
    standardizer: &Standardizer,
    params: &Params,
) -> Vec<f64> {
    let mut programme = Programme::new(params, 1);
    programme.candidates.tune(0, standardizer.tuning);
    let mut anomalies = Vec::new();
    for &value in values {
        programme.push(&[standardizer.standardize(value)]);
        anomalies.append(&mut programme.findings.closed);
    }
    programme.flush();
    anomalies.append(&mut programme.findings.closed);

    let mut ordinary = Vec::with_capacity(values.len());
    let mut next = 0;
    for anomaly in anomalies.iter().filter(|anomaly| anomaly.kind == SegmentKind::Collective) {
        ordinary.extend_from_slice(&values[next..anomaly.first as usize]);
        next = anomaly.last as usize + 1;
    }
    ordinary.extend_from_slice(&values[next..]);
    ordinary
}
