//! Starting centres, and the best run from several of them.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::blocks::Blocks;
use crate::c_means::{self, Run};
use crate::points::{Points, squared_distance};
use crate::{Params, Start};

/// The run with the lowest objective. There must be `count` different points.
pub(crate) fn best_run(points: &Points<'_>, count: usize, params: &Params) -> Run {
    let mut rng = ChaCha8Rng::seed_from_u64(params.seed);
    let blocks = Blocks::new(points);
    let mut attempt = || {
        let start = match params.start {
            Start::Spread => spread(points, count, &mut rng),
            Start::Random => random(points, count, params.fuzziness, &mut rng),
        };
        c_means::run(&blocks, start, params)
    };
    let first = attempt();
    let better = |best: Run, run: Run| if run.objective < best.objective { run } else { best };
    (1..params.restarts).map(|_| attempt()).fold(first, better)
}

fn random(points: &Points<'_>, count: usize, m: f64, rng: &mut ChaCha8Rng) -> Vec<Vec<f64>> {
    c_means::centres(points, &vec![points[0].to_vec(); count], m, |_, shares| {
        shares.clear();
        shares.extend((0..count).map(|_| 1.0 - rng.random::<f64>()));
        let total: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= total);
    })
}

/// Greedy k-means++: each centre is the best of a few points, drawn with odds in proportion to
/// their squared distance from the centres so far.
fn spread(points: &Points<'_>, count: usize, rng: &mut ChaCha8Rng) -> Vec<Vec<f64>> {
    let draws = 2 + 2 * (count as f64).ln() as usize;
    let first = points[rng.random_range(0..points.len() as u64) as usize];
    let mut gaps: Vec<f64> = points.iter().map(|point| squared_distance(point, first)).collect();
    let mut centres = vec![first.to_vec()];
    while centres.len() < count {
        let total: f64 = gaps.iter().sum();
        let mut draw = || {
            let mut left = rng.random::<f64>() * total;
            let drawn = gaps.iter().position(|gap| {
                left -= gap;
                left < 0.0
            });
            let centre = points[drawn.unwrap_or(0)];
            let narrow = |(point, gap): (&&[f64], &f64)| gap.min(squared_distance(point, centre));
            let gaps: Vec<f64> = points.iter().zip(&gaps).map(narrow).collect();
            (gaps.iter().sum::<f64>(), centre, gaps)
        };
        let first = draw();
        let (_, centre, narrowed) = (1..draws)
            .map(|_| draw())
            .fold(first, |best, new| if new.0 < best.0 { new } else { best });
        centres.push(centre.to_vec());
        gaps = narrowed;
    }
    centres
}
