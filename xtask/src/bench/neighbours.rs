//! The nearest-neighbour search: beside scikit-learn, in memory, and against size.

use std::time::Instant;

use anomalon::fuzzy_spc::{Neighbours, Params, assess};
use anomalon::simulate::Traffic;
use anomalon_baselines::VectorOutliers;
use anyhow::Result;

use super::peers::{Peers, Timed};
use super::{fastest, shown};

const VECTORS: usize = 20_000;
const WIDTH: usize = 152;
const K: usize = 6;
pub(super) const TARGET: f64 = 1.5;
pub(super) const MOST_MEGABYTES: f64 = 300.0;
/// The rivals are plain implementations, and too slow to time on more vectors than this.
const MOST_FOR_RIVALS: usize = 5000;

/// Consecutive stretches of simulated traffic, end to end.
fn values() -> Result<Vec<f64>> {
    let mut traffic = Traffic::default();
    traffic.days = (VECTORS * WIDTH).div_ceil(traffic.rows_per_day);
    let mut values = traffic.generate(1)?.values;
    values.truncate(VECTORS * WIDTH);
    Ok(values)
}

fn search(values: &[f64]) -> Result<Neighbours> {
    Ok(Neighbours::of_vectors(&values.chunks(WIDTH).collect::<Vec<_>>(), K)?)
}

/// The most memory that this process has held after one search, where the system tells.
pub(super) fn peak_megabytes() -> Result<Option<f64>> {
    search(&values()?)?;
    Ok(super::peak_megabytes("self"))
}

/// What was timed, and our result and theirs.
pub(super) fn beside_scikit_learn(peers: &Peers, threads: usize) -> Result<(String, Timed, Timed)> {
    let (values, pool) = (values()?, rayon::ThreadPoolBuilder::new().num_threads(threads).build()?);
    let ours = fastest(|| {
        let start = Instant::now();
        let neighbours = pool.install(|| search(&values))?;
        let seconds = start.elapsed().as_secs_f64();
        Ok(Timed {
            seconds,
            distances: neighbours.lists().map(|list| list[K - 1].distance).collect(),
        })
    })?;
    let theirs = peers.run("scikit-learn", &values, &[threads, WIDTH, K])?;
    Ok((format!("{K} nearest neighbours of {VECTORS} × {WIDTH}"), ours, theirs))
}

pub(super) fn section(megabytes: Option<f64>) -> Result<String> {
    let peak = megabytes
        .map_or("could not be measured here".to_owned(), |peak| format!("was {peak:.0} MB"));
    let mut text = format!(
        "\nThe peak memory of a process that makes those vectors and searches them {peak}; the target is under \
         {MOST_MEGABYTES} MB.\n\n## Fuzzy process control against size\n\nFigure 11 of Zheng, Li and Zhao: one run on one \
         thread, on vectors of {WIDTH} with K = {K}. The rivals are plain implementations, so the gap is in the code as much \
         as in the methods.\n\n| vectors | fuzzy-spc | K-distance | LOF | brute force | random walk |\n|---|---|---|---|---|---|\n"
    );
    let (values, pool) = (values()?, rayon::ThreadPoolBuilder::new().num_threads(1).build()?);
    let timed = |run: &dyn Fn() -> Result<usize>| {
        let start = Instant::now();
        run().map(|_| shown(start.elapsed().as_secs_f64()))
    };
    for count in [16, 8, 4, 2, 1].map(|divisor| VECTORS / divisor) {
        let values = &values[..count * WIDTH];
        let vectors: Vec<Vec<f64>> = values.chunks(WIDTH).map(<[f64]>::to_vec).collect();
        text += &format!(
            "| {count} | {} |",
            timed(&|| pool.install(|| Ok(assess(&search(values)?, &Params::default())?.len())))?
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
                timed(&|| Ok(rival.scores(&vectors)?.len()))?
            };
            text += &format!(" {time} |");
        }
        text += "\n";
    }
    Ok(text)
}
