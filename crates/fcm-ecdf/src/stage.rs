use anomalon_core::{Assignment, Clusterer, StageError};

use crate::points::distinct;
use crate::{Clusters, Params};

/// Fuzzy c-means as a stage of the pipeline. Given fewer different anomalies than the clusters
/// asked for, it makes a cluster of each.
#[derive(Debug, Clone)]
pub struct FuzzyCMeans {
    params: Params,
    clusters: Option<Clusters>,
}

impl FuzzyCMeans {
    /// A clusterer that knows no kinds yet.
    pub fn new(params: &Params) -> Self {
        Self { params: params.clone(), clusters: None }
    }
}

impl Clusterer for FuzzyCMeans {
    fn cluster(&mut self, descriptions: &[Vec<f64>]) -> Result<Vec<Assignment>, StageError> {
        self.clusters = None;
        if descriptions.is_empty() {
            return Ok(Vec::new());
        }
        let count = self.params.count.map(|count| distinct(descriptions, count));
        let clusters = Clusters::fit(&Params { count, ..self.params.clone() }, descriptions)?;
        Ok(self.clusters.insert(clusters).assignments().to_vec())
    }

    fn assign(&self, description: &[f64]) -> Result<Option<Assignment>, StageError> {
        match &self.clusters {
            Some(clusters) => Ok(clusters.assign(description)?),
            None => Ok(None),
        }
    }
}
