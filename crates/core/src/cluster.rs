use crate::StageError;

/// The rows of one anomaly, as departures from what would have happened without it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Excerpt {
    /// For each channel, observed minus expected in the series' own unit. NaN where missing.
    pub residuals: Vec<Vec<f64>>,
    /// For each channel, the standard deviation of ordinary residuals. Always positive.
    pub scales: Vec<f64>,
}

impl Excerpt {
    /// An anomaly with these `residuals` in channels whose ordinary noise has these `scales`.
    pub fn new(residuals: Vec<Vec<f64>>, scales: Vec<f64>) -> Self {
        Self { residuals, scales }
    }
}

/// Turns anomalies of any length into vectors of one length, so that they can be compared.
pub trait Describer: Send + Sync {
    /// One vector of finite numbers for each excerpt.
    ///
    /// A describer whose vectors depend on the other excerpts of the call cannot serve online.
    fn describe(&self, excerpts: &[Excerpt]) -> Vec<Vec<f64>>;
}

/// The kind that an anomaly was put in.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Assignment {
    /// The cluster's number.
    pub cluster: usize,
    /// How firmly it belongs there, from 0 to 1.
    pub membership: f64,
}

impl Assignment {
    /// A member of `cluster` to the degree `membership`.
    pub fn new(cluster: usize, membership: f64) -> Self {
        Self { cluster, membership }
    }
}

/// Groups described anomalies into kinds.
pub trait Clusterer: Send + Sync {
    /// Learns the kinds in `descriptions`, in place of any it knew, and assigns each to one.
    ///
    /// # Errors
    ///
    /// If these vectors cannot be grouped.
    fn cluster(&mut self, descriptions: &[Vec<f64>]) -> Result<Vec<Assignment>, StageError>;

    /// Assigns a new anomaly to a known kind. `None` means it is unlike anything seen, which is
    /// also the answer of a clusterer that only works offline.
    ///
    /// # Errors
    ///
    /// If the vector is not like those that were grouped, as when its length differs.
    fn assign(&self, _description: &[f64]) -> Result<Option<Assignment>, StageError> {
        Ok(None)
    }
}
