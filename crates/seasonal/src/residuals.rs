use crate::{Baseline, Error, Params};

/// `values` with their cycles and their drifting level taken off: each less the
/// [hindcast](Baseline::hindcast) of a baseline fitted to all of them. It is NaN for missing values.
///
/// # Errors
///
/// As for [`Baseline::fit`].
pub fn residuals(params: &Params, values: &[f64]) -> Result<Vec<f64>, Error> {
    Ok(Baseline::fit(params, values, None)?.leftovers())
}
