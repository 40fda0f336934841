use anomalon_core::{Assignment, Clusterer, StageError};

use crate::KMeans;
use crate::vectors::{check, manhattan};

const LEVELS: usize = 100;

/// k-means on distributions, by the earth mover's distance. Each description is an ECDF at even
/// steps.
///
/// In one dimension that distance is the area between two quantile functions, and a cluster's centre
/// is the mean of its members' quantile functions. So the ECDFs are inverted first.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EpMeans(KMeans);

impl EpMeans {
    /// Makes `count` clusters, from the start that `seed` gives.
    pub fn new(count: usize, seed: u64) -> Self {
        Self(KMeans::new(count, seed))
    }
}

impl Clusterer for EpMeans {
    fn cluster(&mut self, descriptions: &[Vec<f64>]) -> Result<Vec<Assignment>, StageError> {
        check(descriptions)?;
        let quantiles: Vec<Vec<f64>> = descriptions.iter().map(|ecdf| inverted(ecdf)).collect();
        self.0.by(&quantiles, manhattan)
    }
}

/// The position, in bins, at which `ecdf` reaches each level, taking it as straight within a bin.
fn inverted(ecdf: &[f64]) -> Vec<f64> {
    let position = |level: usize| {
        let share = (level as f64 + 0.5) / LEVELS as f64;
        ecdf.iter().position(|&reached| reached >= share).map_or(ecdf.len() as f64, |bin| {
            let below = bin.checked_sub(1).map_or(0.0, |before| ecdf[before]);
            bin as f64 + (share - below) / (ecdf[bin] - below)
        })
    };
    (0..LEVELS).map(position).collect()
}
