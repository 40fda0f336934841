use anomalon_core::{Assignment, Clusterer, StageError};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::vectors::{checked_count, crisp, euclidean};

/// MATLAB's default, which the paper is likely to have used.
const MAX_ITERATIONS: usize = 100;

/// Lloyd's k-means, from one k-means++ start.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct KMeans {
    count: usize,
    seed: u64,
}

impl KMeans {
    /// Makes `count` clusters, from the start that `seed` gives.
    pub fn new(count: usize, seed: u64) -> Self {
        Self { count, seed }
    }

    /// The clusters of `vectors` when nearness is judged by `distance`.
    pub(crate) fn by(
        &self,
        vectors: &[Vec<f64>],
        distance: fn(&[f64], &[f64]) -> f64,
    ) -> Result<Vec<Assignment>, StageError> {
        let count = checked_count(vectors, self.count)?;
        let nearest = |vector: &[f64], centres: &[Vec<f64>]| {
            let each = centres.iter().map(|centre| distance(vector, centre)).enumerate();
            each.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 1.0))
        };

        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let mut centres: Vec<Vec<f64>> = Vec::new();
        for _ in 0..count {
            let odds: Vec<f64> =
                vectors.iter().map(|vector| nearest(vector, &centres).1.powi(2)).collect();
            let mut left = rng.random::<f64>() * odds.iter().sum::<f64>();
            let drawn = odds.iter().position(|odds| {
                left -= odds;
                left < 0.0
            });
            centres.extend(drawn.map(|index| vectors[index].clone()));
        }

        let mut labels = Vec::new();
        for _ in 0..MAX_ITERATIONS {
            let next: Vec<usize> =
                vectors.iter().map(|vector| nearest(vector, &centres).0).collect();
            if next == labels {
                break;
            }
            labels = next;
            for (cluster, centre) in centres.iter_mut().enumerate() {
                let members =
                    || vectors.iter().zip(&labels).filter(|(_, label)| **label == cluster);
                for (axis, coordinate) in centre.iter_mut().enumerate() {
                    let mean =
                        anomalon_support::robust::mean(members().map(|(vector, _)| vector[axis]));
                    *coordinate = mean.unwrap_or(*coordinate);
                }
            }
        }
        Ok(crisp(labels))
    }
}

impl Clusterer for KMeans {
    fn cluster(&mut self, descriptions: &[Vec<f64>]) -> Result<Vec<Assignment>, StageError> {
        self.by(descriptions, euclidean)
    }
}
