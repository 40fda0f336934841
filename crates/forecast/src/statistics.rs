//! What the experts and the network agree to call far, rare and long ago.

/// A row this many standard deviations out is an outlier: one in 370, for Gaussian noise.
pub(crate) const OUTLIER: f64 = 3.0;
/// From this many it is no noise at all. It is where SCAPA's default penalty calls a point anomaly.
pub(crate) const FAR: f64 = 5.0;
/// The standard deviation of Gaussian noise over its mean absolute size: √(π/2).
pub(crate) const SIZE_TO_SIGMA: f64 = 1.253_314_137_315_500_3;
/// A pattern is believed if luck would give it less often than this.
pub(crate) const CHANCE: f64 = 0.003;
/// A pattern is a rule if it holds in this share of its turns.
pub(crate) const MOSTLY: f64 = 0.8;
/// The size of noise is averaged over this many rows, which fixes it to about 4%.
pub(crate) const MEMORY: f64 = 256.0;

/// Moves a running `mean` over so many `rows` on by one `figure`.
pub(crate) fn follow(mean: &mut f64, figure: f64, rows: f64) {
    *mean += (figure - *mean) / rows;
}
