//! SCAPA at the paper's settings.

use anomalon::scapa::{Params, Scapa, Segment, SegmentKind, VectorPath};
use anomalon::simulate::{Curve, Traffic};
use anyhow::Result;
use serde_json::json;

use super::{Load, Timed, Work};

/// β_c.
pub const COLLECTIVE_PENALTY: f64 = 75.0;
/// β_o.
pub const POINT_PENALTY: f64 = 25.0;
/// The shortest segment.
pub const MIN_LEN: usize = 30;
/// The longest segment.
pub const MAX_LEN: usize = 250;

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
    Ok(Work {
        name: format!("SCAPA, lengths {MIN_LEN}–{MAX_LEN}, a row"),
        given: json!({
            "values": values,
            "penalties": [COLLECTIVE_PENALTY, POINT_PENALTY],
            "lengths": [MIN_LEN, MAX_LEN],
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
    let candidates = 2.0 * MAX_LEN as f64;
    Ok(Work {
        name: format!("SCAPA, lengths {MIN_LEN}–{MAX_LEN}, two channels, a row"),
        given: json!({}),
        // For each candidate, four operations on its moments and twenty-one for its bound.
        load: Some(Load {
            operations: 25.0 * candidates,
            bytes: 7.0 * 8.0 * candidates,
            footprint: 14 * 8 * MAX_LEN,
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
