//! The usual size of deviations, kept up to date and unmoved by faults.

/// Running means remember about this many rows: three days of minutes.
pub(super) const MEMORY: f64 = 4096.0;
/// A Gaussian's standard deviation, over its mean absolute deviation.
const MEAN_TO_SIGMA: f64 = 1.253;
/// A deviation of more standard deviations than this is a fault, once this many have been seen.
const OUTLIER: f64 = 5.0;
const FEWEST: f64 = 8.0;
/// A prior counts as this many deviations.
const PRIOR_WEIGHT: f64 = 16.0;
/// A relative deviation below this is a tie. The median of a group always ties with one of its series.
pub(super) const TIE: f64 = 1e-12;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Scatter {
    pub sigma: f64,
    pub count: f64,
}

impl Scatter {
    /// The standard deviation, drawn towards a `prior` while there have been few deviations.
    pub(super) fn sigma(self, prior: Option<f64>) -> Option<f64> {
        let blended =
            |prior: f64| prior + (self.sigma - prior) * self.count / (self.count + PRIOR_WEIGHT);
        prior.map(blended).or((self.count > 0.0).then_some(self.sigma))
    }

    pub(super) fn observe(&mut self, deviation: f64, prior: Option<f64>) {
        let known = self.sigma(prior).filter(|_| prior.is_some() || self.count >= FEWEST);
        if (TIE..known.map_or(f64::MAX, |sigma| OUTLIER * sigma)).contains(&deviation.abs()) {
            self.count = MEMORY.min(self.count + 1.0);
            self.sigma += (MEAN_TO_SIGMA * deviation.abs() - self.sigma) / self.count;
        }
    }
}
