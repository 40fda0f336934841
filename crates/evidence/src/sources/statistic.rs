//! What the sources of one channel have in common.

use anomalon_core::Observation;

/// What a source measures in one channel.
pub(crate) trait Statistic {
    /// How many of the latest rows it speaks of.
    fn window(&self) -> usize {
        1
    }

    /// Takes the next row, whose value may be missing.
    fn measure(&mut self, seen: Observation) -> Option<f64>;

    /// Its resolution at `seen`, given that of a mean of so many values.
    fn resolution(&mut self, _seen: Observation, of_mean: &dyn Fn(usize) -> f64) -> f64 {
        of_mean(1)
    }

    fn set_periods(&mut self, _periods: &[f64], _rows: u64) {}

    /// Forgets what was usual before the last so many `rows`, which may be none.
    fn adopt(&mut self, _rows: usize) {}
}
