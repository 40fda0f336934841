//! The rivals of Zheng, Li and Zhao (2016), which score each of a set of vectors. Higher is stranger.
//!
//! They are written for clarity, and take time in the square of the number of vectors.

use anomalon_core::ParamError;

use crate::Error;
use crate::vectors::{check, euclidean};

/// The chance that OutRank's walker jumps anywhere, as Moonesinghe and Tan set it. Each step
/// shrinks the error by this share, so after this many it is below 1e-9.
const DAMPING: f64 = 0.1;
const STEPS: usize = 200;
/// scikit-learn adds this to each mean reach, so that duplicates have a finite density.
const LEAST_REACH: f64 = 1e-10;

/// A way of scoring a set of vectors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum VectorOutliers {
    /// Breunig's local outlier factor: how much denser a vector's K neighbours lie than it does.
    LocalOutlierFactor(usize),
    /// The distance to the K-th nearest neighbour.
    KDistance(usize),
    /// The brute-force discord: the distance to the nearest other vector.
    BruteForce,
    /// OutRank: how seldom a random walk along cosine similarities comes by, as the negative of
    /// that share. Similarities below zero count as zero.
    RandomWalk,
}

impl VectorOutliers {
    /// The score of each of `vectors`.
    ///
    /// # Errors
    ///
    /// If K is 0 or not below the number of vectors, or a vector differs in length from the first
    /// or holds NaN or a number beyond ±1e100.
    pub fn scores(self, vectors: &[Vec<f64>]) -> Result<Vec<f64>, Error> {
        check(vectors)?;
        Ok(match self {
            Self::LocalOutlierFactor(k) => local_outlier_factors(&neighbours(vectors, k)?),
            Self::KDistance(k) => {
                neighbours(vectors, k)?.iter().map(|list| list[k - 1].0).collect()
            }
            Self::BruteForce => return Self::KDistance(1).scores(vectors),
            Self::RandomWalk => visits(vectors).iter().map(|share| -share).collect(),
        })
    }
}

/// The distances and indices of each vector's nearest `k`.
fn neighbours(vectors: &[Vec<f64>], k: usize) -> Result<Vec<Vec<(f64, usize)>>, Error> {
    let wanted = format_args!("at least 1 and below the number of vectors ({})", vectors.len());
    ParamError::require((1..vectors.len()).contains(&k), "K", k, wanted)?;
    let of = |own: usize| {
        let others = (0..vectors.len()).filter(|&other| other != own);
        let mut others: Vec<(f64, usize)> =
            others.map(|other| (euclidean(&vectors[own], &vectors[other]), other)).collect();
        others.sort_by(|a, b| a.0.total_cmp(&b.0));
        others[..k].to_vec()
    };
    Ok((0..vectors.len()).map(of).collect())
}

fn local_outlier_factors(neighbours: &[Vec<(f64, usize)>]) -> Vec<f64> {
    let mean = |list: &[(f64, usize)], of: &dyn Fn(f64, usize) -> f64| {
        list.iter().map(|&(distance, other)| of(distance, other)).sum::<f64>() / list.len() as f64
    };
    let reach = |distance: f64, other: usize| {
        distance.max(neighbours[other][neighbours[other].len() - 1].0)
    };
    let densities: Vec<f64> =
        neighbours.iter().map(|list| 1.0 / (mean(list, &reach) + LEAST_REACH)).collect();
    neighbours
        .iter()
        .zip(&densities)
        .map(|(list, own)| mean(list, &|_, other| densities[other]) / own)
        .collect()
}

/// The long-run share of the walk's time at each vector.
fn visits(vectors: &[Vec<f64>]) -> Vec<f64> {
    let (len, dot) = (vectors.len(), |a: usize, b: usize| {
        vectors[a].iter().zip(&vectors[b]).map(|(a, b)| a * b).sum::<f64>()
    });
    let norms: Vec<f64> = (0..len).map(|own| dot(own, own).sqrt()).collect();
    let moves = |from: usize| {
        let similarity = |to: usize| {
            if to == from { 0.0 } else { (dot(from, to) / (norms[from] * norms[to])).max(0.0) }
        };
        let similarities: Vec<f64> = (0..len).map(similarity).collect();
        let total: f64 = similarities.iter().sum();
        similarities
            .iter()
            .map(|own| if total > 0.0 { own / total } else { 1.0 / len as f64 })
            .collect()
    };
    let moves: Vec<Vec<f64>> = (0..len).map(moves).collect();
    let step = |shares: Vec<f64>, _| {
        let mut next = vec![DAMPING / len as f64; len];
        for (share, moves) in shares.iter().zip(&moves) {
            next.iter_mut()
                .zip(moves)
                .for_each(|(to, chance)| *to += (1.0 - DAMPING) * share * chance);
        }
        next
    };
    (0..STEPS).fold(vec![1.0 / len as f64; len], step)
}
