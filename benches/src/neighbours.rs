//! The nearest-neighbour search of fuzzy process control.

use anomalon::fuzzy_spc::Neighbours;
use anomalon::simulate::Traffic;
use anyhow::Result;
use serde_json::json;

use crate::{Load, Timed, Work};

/// How many vectors.
pub const VECTORS: usize = 20_000;
/// Their length.
pub const WIDTH: usize = 152;
/// The neighbours of each.
pub const K: usize = 6;

/// Consecutive stretches of simulated traffic.
pub fn vectors() -> Result<Vec<Vec<f64>>> {
    let mut traffic = Traffic::default();
    traffic.days = (VECTORS * WIDTH).div_ceil(traffic.rows_per_day);
    Ok(traffic.generate(1)?.values.chunks(WIDTH).take(VECTORS).map(<[f64]>::to_vec).collect())
}

/// Its answer is each vector's distance from its last neighbour.
pub fn work() -> Result<Work> {
    let (vectors, pairs) = (vectors()?, (VECTORS * VECTORS / 2) as f64);
    Ok(Work {
        name: format!("{K} nearest neighbours of {VECTORS} × {WIDTH}"),
        given: json!({ "vectors": vectors, "k": K }),
        // A dot product in single precision for each pair, read back from a tile of them.
        load: Some(Load {
            operations: pairs * WIDTH as f64 / 2.0,
            bytes: 4.0 * pairs,
            footprint: 1 << 20,
        }),
        run: Box::new(move || {
            Timed::of(1, || {
                let neighbours = Neighbours::of_vectors(&vectors, K)?;
                Ok(neighbours.lists().map(|list| list[K - 1].distance).collect())
            })
        }),
    })
}
