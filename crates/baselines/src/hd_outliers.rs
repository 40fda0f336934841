use std::collections::BTreeSet;

use anomalon_core::{Detector, Input, ParamError, StageError, Verdict};

use crate::vectors::euclidean;

/// The default of R's `HDoutliers`.
const MOST_ROWS: usize = 10_000;
/// A gap is compared with at most this many of the gaps below it.
const GAPS_AVERAGED: usize = 50;

/// Wilkinson's HDoutliers: sort the rows by the distance to their nearest neighbour, and flag those
/// above the first gap that an exponential tail would not have. It takes no account of time.
#[derive(Debug, Clone, PartialEq)]
pub struct HdOutliers {
    alpha: f64,
    most_rows: usize,
}

impl HdOutliers {
    /// With the significance level `alpha`, which is usually 0.05. At 1, any gap will do, and about
    /// half of the exemplars are outliers. Judging fails unless it is above 0 and at most 1.
    pub fn new(alpha: f64) -> Self {
        Self { alpha, most_rows: MOST_ROWS }
    }

    /// Keeps every row as its own exemplar, however many there are. Otherwise, above 10,000 rows,
    /// rows that lie close together share one.
    #[must_use]
    pub fn with_every_row(self) -> Self {
        Self { most_rows: usize::MAX, ..self }
    }

    /// The distance above which an exemplar is an outlier.
    fn bound(&self, distances: &[f64]) -> f64 {
        let mut sorted = distances.to_vec();
        sorted.sort_by(f64::total_cmp);
        let gap = |rank: usize| sorted[rank] - sorted[rank.saturating_sub(1)];
        let averaged = (sorted.len() / 4).clamp(2, GAPS_AVERAGED);
        let is_wide = |&rank: &usize| {
            let usual: f64 =
                (1..=averaged).map(|back| back as f64 * gap((rank + 1).saturating_sub(back))).sum();
            gap(rank) > -self.alpha.ln() * usual / averaged as f64
        };
        ((sorted.len() / 2).max(1)..sorted.len())
            .find(is_wide)
            .map_or(f64::INFINITY, |rank| sorted[rank - 1])
    }
}

impl Detector for HdOutliers {
    fn judge(&self, input: &Input, _train: usize) -> Result<Vec<Verdict>, StageError> {
        ParamError::require(
            self.alpha > 0.0 && self.alpha <= 1.0,
            "alpha",
            self.alpha,
            "above 0 and at most 1",
        )?;
        let is_whole = |values: &[f64]| values.iter().all(|value| value.is_finite());
        let points = in_unit_cube(
            input.rows().map(|(_, values)| values).filter(|values| is_whole(values)).collect(),
        );
        // A lone row has no neighbour to be far from.
        if points.len() < 2 {
            return Ok(vec![Verdict::default(); input.rows().len()]);
        }
        let (exemplars, leaders) = leaders(&points, self.most_rows);
        let distances = nearest_distances(&exemplars);
        let bound = self.bound(&distances);
        let mut verdicts = leaders
            .into_iter()
            .map(|leader| Verdict::new(distances[leader], distances[leader] > bound));
        Ok(input
            .rows()
            .map(|(_, values)| {
                is_whole(values).then(|| verdicts.next()).flatten().unwrap_or_default()
            })
            .collect())
    }
}

fn in_unit_cube(rows: Vec<&[f64]>) -> Vec<Vec<f64>> {
    // Halved, so that no range overflows.
    let range = |channel: usize| {
        let halves = || rows.iter().map(|row| row[channel] / 2.0);
        (halves().fold(f64::INFINITY, f64::min), halves().fold(f64::NEG_INFINITY, f64::max))
    };
    let ranges: Vec<(f64, f64)> = (0..rows.first().map_or(0, |row| row.len())).map(range).collect();
    let scale = |(value, (low, high)): (&f64, &(f64, f64))| {
        if high > low { (value / 2.0 - low) / (high - low) } else { 0.0 }
    };
    rows.iter().map(|row| row.iter().zip(&ranges).map(scale).collect()).collect()
}

/// Hartigan's leader algorithm: the exemplars, and the one that stands for each point.
fn leaders(points: &[Vec<f64>], most_rows: usize) -> (Vec<&[f64]>, Vec<usize>) {
    let dimensions = points.first().map_or(1, Vec::len) as f64;
    let radius = if points.len() > most_rows {
        0.1 / (points.len() as f64).ln().powf(1.0 / dimensions)
    } else {
        0.0
    };
    let mut exemplars: Vec<&[f64]> = Vec::new();
    let mut leaders = Vec::with_capacity(points.len());
    // The exemplars by their first coordinate, whose bits are in its order as it is not negative.
    let mut along: BTreeSet<(u64, usize)> = BTreeSet::new();
    for point in points {
        let first = point.first().copied().unwrap_or(0.0);
        let slab = along.range(
            ((first - radius).max(0.0).to_bits(), 0)..=((first + radius).to_bits(), usize::MAX),
        );
        let distances =
            slab.map(|&(_, exemplar)| (exemplar, euclidean(point, exemplars[exemplar])));
        let near = distances
            .filter(|&(_, distance)| distance <= radius)
            .min_by(|a, b| a.1.total_cmp(&b.1));
        leaders.push(near.map_or(exemplars.len(), |near| near.0));
        if near.is_none() {
            along.insert((first.to_bits(), exemplars.len()));
            exemplars.push(point);
        }
    }
    (exemplars, leaders)
}

/// Each point's distance to the nearest other, looking no further along the first axis than need be.
fn nearest_distances(points: &[&[f64]]) -> Vec<f64> {
    let first = |index: usize| points[index].first().copied().unwrap_or(0.0);
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| first(a).total_cmp(&first(b)));
    let mut distances = vec![0.0; points.len()];
    for (rank, &own) in order.iter().enumerate().filter(|_| points.len() > 1) {
        let mut least = f64::INFINITY;
        let sides: [&mut dyn Iterator<Item = &usize>; 2] =
            [&mut order[..rank].iter().rev(), &mut order[rank + 1..].iter()];
        for side in sides {
            for &other in side {
                if (first(other) - first(own)).abs() >= least {
                    break;
                }
                least = least.min(euclidean(points[own], points[other]));
            }
        }
        distances[own] = least;
    }
    distances
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_pruned_search_finds_what_trying_every_pair_does() {
        let points: Vec<[f64; 3]> = ChaCha8Rng::seed_from_u64(1).random_iter().take(300).collect();
        let points: Vec<&[f64]> = points.iter().map(|point| point.as_slice()).collect();
        let plain = |own: &&[f64]| {
            points
                .iter()
                .filter(|other| *other != own)
                .map(|other| euclidean(own, other))
                .fold(f64::MAX, f64::min)
        };
        assert_eq!(nearest_distances(&points), points.iter().map(plain).collect::<Vec<_>>());
    }
}
