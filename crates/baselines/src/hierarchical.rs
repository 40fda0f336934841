use anomalon_core::{Assignment, Clusterer, StageError};

use crate::vectors::{checked_count, crisp, euclidean};

/// How far apart two descriptions are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distance {
    /// The straight line between them.
    Euclidean,
    /// The root of the Jensen–Shannon divergence, once each is scaled to add up to 1. Negative
    /// entries count as 0.
    JensenShannon,
}

/// Agglomerative clustering with average linkage.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hierarchical {
    count: usize,
    distance: Distance,
}

impl Hierarchical {
    /// Merges until `count` clusters are left.
    pub fn new(count: usize, distance: Distance) -> Self {
        Self { count, distance }
    }
}

impl Clusterer for Hierarchical {
    fn cluster(&mut self, descriptions: &[Vec<f64>]) -> Result<Vec<Assignment>, StageError> {
        let (count, len) = (checked_count(descriptions, self.count)?, descriptions.len());
        let distance = match self.distance {
            Distance::Euclidean => euclidean,
            Distance::JensenShannon => jensen_shannon,
        };
        let pairs = (0..len).flat_map(|a| (a + 1..len).map(move |b| (a, b)));
        let mut distances: Vec<f64> =
            pairs.map(|(a, b)| distance(&descriptions[a], &descriptions[b])).collect();
        let tree = kodama::linkage(&mut distances, len, kodama::Method::Average);
        let mut labels: Vec<usize> = (0..len).collect();
        for (merged, step) in (len..).zip(&tree.steps()[..len - count]) {
            labels
                .iter_mut()
                .filter(|label| [step.cluster1, step.cluster2].contains(label))
                .for_each(|l| *l = merged);
        }
        Ok(crisp(labels))
    }
}

fn jensen_shannon(a: &[f64], b: &[f64]) -> f64 {
    let [a_total, b_total] =
        [a, b].map(|v| v.iter().map(|x| x.max(0.0)).sum::<f64>().max(f64::MIN_POSITIVE));
    let term = |(a, b): (&f64, &f64)| {
        let (p, q) = (a.max(0.0) / a_total, b.max(0.0) / b_total);
        [p, q]
            .into_iter()
            .filter(|&own| own > 0.0)
            .map(|own| own * (2.0 * own / (p + q)).ln())
            .sum::<f64>()
    };
    (a.iter().zip(b).map(term).sum::<f64>() / 2.0).max(0.0).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distributions_with_nothing_in_common_are_root_ln_2_apart() {
        assert!((jensen_shannon(&[2.0, 0.0], &[0.0, 5.0]) - 2.0_f64.ln().sqrt()).abs() < 1e-15);
        assert_eq!(jensen_shannon(&[1.0, 3.0], &[2.0, 6.0]), 0.0);
    }
}
