//! SCAPA at the paper's settings.

use anomalon::scapa::{Params, Penalty, Scapa, Segment, SegmentKind, VectorPath};
use anomalon::simulate::{Curve, Traffic};
use anyhow::{Result, bail};
use serde_json::json;

use crate::{Load, Timed, Work};

/// β_c, which for one channel is one number.
pub fn collective_penalty(params: &Params) -> Result<f64> {
    match params.collective_penalty {
        Penalty::Single(penalty) => Ok(penalty),
        _ => bail!("the collective penalty is not a single number"),
    }
}

/// Twenty days of perfect residuals, a sixth of them anomalous.
pub fn residuals() -> Result<Vec<f64>> {
    let mut traffic = Traffic::default();
    (traffic.days, traffic.clean_days, traffic.noise) = (20, 0, 1.0);
    (traffic.curve, traffic.drift) = (Curve::Custom(vec![0.0]), 0.0);
    Ok(traffic.generate(1)?.values)
}

/// The anomalies in `values`.
pub fn segments(values: &[f64], path: VectorPath) -> Result<Vec<Segment>> {
    let mut scapa = Scapa::new(&Params::published(), 1)?.with_vector_path(path);
    let mut closed = Vec::new();
    for &value in values {
        closed.extend_from_slice(&scapa.push(&[value])?.closed);
    }
    closed.extend_from_slice(&scapa.flush().closed);
    Ok(closed)
}

/// Its answer is the first and last row of each collective anomaly.
pub fn work() -> Result<Work> {
    let (values, paths) = (residuals()?, VectorPath::available());
    let params @ Params { point_penalty, min_len, max_len, .. } = Params::published();
    Ok(Work {
        name: format!("SCAPA, lengths {min_len}–{max_len}, a row"),
        given: json!({
            "values": values,
            "penalties": [collective_penalty(&params)?, point_penalty],
            "lengths": [min_len, max_len],
        }),
        // Most rows need no sweep.
        load: None,
        run: Box::new(move || {
            Timed::of(values.len(), || {
                let found = segments(&values, paths[paths.len() - 1])?;
                let collective = found.iter().filter(|own| own.kind == SegmentKind::Collective);
                Ok(collective.flat_map(|own| [own.first as f64, own.last as f64]).collect())
            })
        }),
    })
}

/// With more than one channel every row is swept, so this times the inner loop.
pub fn two_channels() -> Result<Work> {
    let values = residuals()?;
    let Params { min_len, max_len, .. } = Params::published();
    let candidates = 2.0 * max_len as f64;
    Ok(Work {
        name: format!("SCAPA, lengths {min_len}–{max_len}, two channels, a row"),
        given: json!({}),
        // For each candidate, four operations on its moments and twenty-one for its bound.
        load: Some(Load {
            operations: 25.0 * candidates,
            bytes: 7.0 * 8.0 * candidates,
            footprint: 14 * 8 * max_len,
        }),
        run: Box::new(move || {
            Timed::of(values.len(), || {
                let (mut scapa, mut found) = (Scapa::new(&Params::published(), 2)?, 0);
                for (&first, &second) in values.iter().zip(values.iter().rev()) {
                    found += scapa.push(&[first, second])?.closed.len();
                }
                Ok(vec![found as f64])
            })
        }),
    })
}
