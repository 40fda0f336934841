//! The matrix profile, on a stream and at once.

use std::hint::black_box;

use anomalon::mpstream::{Distance, Profile, Sliding};
use anomalon::simulate::Traffic;
use anyhow::{Context, Result};
use serde_json::json;

use crate::{Load, Timed, Work};

const UPDATES: usize = 10_000;
const JOIN_ROWS: usize = 65_536;
const JOIN_WINDOW: usize = 256;

fn traffic(rows: usize) -> Result<Vec<f64>> {
    Ok(Traffic::default().generate(1)?.values[..rows].to_vec())
}

/// Updates of a full `history`. Its answer is the newest window's distance after the last.
pub fn updates(history: usize, window: usize) -> Result<Work> {
    let (values, windows) = (traffic(history + UPDATES)?, history - window);
    Ok(Work {
        name: format!("Matrix profile, history {history}, window {window}, an update"),
        given: json!({ "values": values, "history": history, "window": window }),
        // Four operations for each window's covariance, one to scale it, and a comparison.
        load: Some(Load {
            operations: 6.0 * windows as f64,
            bytes: 4.0 * 8.0 * windows as f64,
            footprint: 4 * 8 * windows,
        }),
        run: Box::new(move || {
            let mut sliding = Sliding::new(window, history, Distance::ZNormalized)?;
            values[..history].iter().for_each(|&value| sliding.push(value));
            Timed::of(UPDATES, || {
                values[history..].iter().for_each(|&value| black_box(&mut sliding).push(value));
                Ok(vec![sliding.nearest_earlier().context("no neighbour")?.distance])
            })
        }),
    })
}

/// Its answer is each window's distance.
pub fn self_join() -> Result<Work> {
    let values = traffic(JOIN_ROWS)?;
    let pairs = ((JOIN_ROWS - JOIN_WINDOW) as f64).powi(2) / 2.0;
    Ok(Work {
        name: format!("Self-join of {JOIN_ROWS}, window {JOIN_WINDOW}"),
        given: json!({ "values": values, "window": JOIN_WINDOW }),
        // Three multiply-adds and the gathering of a sign, on a band that fits the first cache.
        load: Some(Load { operations: 4.0 * pairs, bytes: 3.0 * 8.0 * pairs, footprint: 1 << 14 }),
        run: Box::new(move || {
            Timed::of(1, || {
                let profile = Profile::self_join(&values, JOIN_WINDOW, Distance::ZNormalized)?;
                let neighbours = profile.neighbours().iter();
                Ok(neighbours.map(|own| own.map_or(f64::NAN, |own| own.distance)).collect())
            })
        }),
    })
}
