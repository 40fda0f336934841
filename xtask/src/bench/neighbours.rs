//! The nearest-neighbour search: in memory, and against size.

use std::time::Instant;

use anomalon::fuzzy_spc::{Neighbours, Params, assess};
use anomalon_baselines::VectorOutliers;
use anomalon_benches::neighbours::{K, VECTORS, WIDTH, vectors};
use anyhow::Result;

use super::memory;
use super::section::shown;

pub(super) const MOST_MEGABYTES: f64 = 300.0;
/// The rivals are plain implementations, and too slow to time on more vectors than this.
const MOST_FOR_RIVALS: usize = 5000;

/// The most memory that this process has held after one search, where the system tells.
pub(super) fn peak_megabytes() -> Result<Option<f64>> {
    Neighbours::of_vectors(&vectors()?, K)?;
    Ok(memory::peak_megabytes("self"))
}

pub(super) fn section(megabytes: Option<f64>) -> Result<String> {
    let peak = megabytes
        .map_or("could not be measured here".to_owned(), |peak| format!("was {peak:.0} MB"));
    let mut text = format!(
        "\n## Fuzzy process control against size\n\nThe peak memory of a process that makes {VECTORS} vectors and searches them \
         {peak}; the target is under {MOST_MEGABYTES} MB.\n\nFigure 11 of Zheng, Li and Zhao: one run on one \
         thread, on vectors of {WIDTH} with K = {K}. The rivals are plain implementations, so the gap is in the code as much \
         as in the methods.\n\n| vectors | fuzzy-spc | K-distance | LOF | brute force | random walk |\n|---|---|---|---|---|---|\n"
    );
    let (vectors, pool) = (vectors()?, rayon::ThreadPoolBuilder::new().num_threads(1).build()?);
    let timed = |run: &dyn Fn() -> Result<usize>| {
        let start = Instant::now();
        run().map(|_| shown(start.elapsed().as_secs_f64()))
    };
    for count in [16, 8, 4, 2, 1].map(|divisor| VECTORS / divisor) {
        let vectors = &vectors[..count];
        let search = || Neighbours::of_vectors(vectors, K);
        text += &format!(
            "| {count} | {} |",
            timed(&|| pool.install(|| Ok(assess(&Params::default(), &search()?)?.len())))?
        );
        for rival in [
            VectorOutliers::KDistance(K),
            VectorOutliers::LocalOutlierFactor(K),
            VectorOutliers::BruteForce,
            VectorOutliers::RandomWalk,
        ] {
            let time = if count > MOST_FOR_RIVALS {
                "–".to_owned()
            } else {
                timed(&|| Ok(rival.scores(vectors)?.len()))?
            };
            text += &format!(" {time} |");
        }
        text += "\n";
    }
    Ok(text)
}
