//! The volume under the surface, on a series of about the median length in TSB-AD.

use anomalon::simulate::Traffic;
use anomalon_eval::Areas;
use anomalon_support::robust;
use anyhow::{Context, Result};
use serde_json::json;

use crate::{Load, Timed, Work};

const DAYS: usize = 14;
/// The default of the `tsb-ad` package.
const WINDOW: usize = 100;

/// Its answer is VUS-ROC and VUS-PR, for the distance from the median as a score.
pub fn work() -> Result<Work> {
    let mut traffic = Traffic::default();
    traffic.days = DAYS;
    let simulation = traffic.generate(1)?;
    let median = robust::median(simulation.values.iter().copied()).context("no values")?;
    let scores: Vec<f64> = simulation.values.iter().map(|value| (value - median).abs()).collect();
    let labels: Vec<bool> = simulation.types.iter().map(|&number| number > 0).collect();
    let rows = labels.len();
    Ok(Work {
        name: format!("VUS-PR, {rows} rows, window {WINDOW}"),
        given: json!({ "labels": labels, "scores": scores, "window": WINDOW }),
        // The comparisons of one sort, and of a search among 250 thresholds for each row.
        load: Some(Load {
            operations: rows as f64 * ((rows as f64).log2() + 8.0),
            bytes: 8.0 * rows as f64 * (rows as f64).log2(),
            footprint: 8 * rows,
        }),
        run: Box::new(move || {
            Timed::of(1, || {
                let areas = Areas::vus(&labels, &scores, WINDOW)?.context("no anomalies")?;
                Ok(vec![areas.roc, areas.pr])
            })
        }),
    })
}
