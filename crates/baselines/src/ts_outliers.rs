use anomalon_core::{Detector, Input, ParamError, StageError, Verdict};
use anomalon_support::robust;

use crate::{Error, super_smoother};

/// The season is taken out only if it explains this share of the detrended variance.
const STRONG_SEASON: f64 = 0.6;
/// A row is an outlier this many interquartile ranges beyond a quartile: Tukey's "far out".
const FAR_OUT: f64 = 3.0;
/// The search is made again with the outliers taken out.
const ROUNDS: usize = 2;

/// `tsoutliers` of R's `forecast` package: take out the season by robust MSTL and the trend by the
/// super smoother, and flag what lies far out among the rest.
///
/// R fills holes from a regression before its decomposition, and this from a straight line. Both
/// then refill them from the decomposition.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TsOutliers {
    periods: Vec<usize>,
}

/// A series' season, and whether it is strong.
struct Season {
    values: Vec<f64>,
    is_strong: bool,
}

impl TsOutliers {
    /// For a series with these `periods`, in rows. Any that it has no more than two cycles of are
    /// passed over.
    pub fn new(periods: &[usize]) -> Self {
        Self { periods: periods.to_vec() }
    }

    /// Whether each of `values` is an outlier. One that is not finite is missing, and is not.
    ///
    /// # Errors
    ///
    /// If a period is below 2, or the decomposition fails.
    pub fn flags(&self, values: &[f64]) -> Result<Vec<bool>, Error> {
        Ok(self.distances(values)?.iter().map(|&distance| distance > FAR_OUT).collect())
    }

    /// How many interquartile ranges each value lies beyond a quartile; NaN if it is missing, or
    /// is the only one.
    fn distances(&self, values: &[f64]) -> Result<Vec<f64>, Error> {
        for &period in &self.periods {
            ParamError::require(period >= 2, "a period", period, "at least 2")?;
        }
        let mut kept: Vec<f64> =
            values.iter().map(|&v| if v.abs() <= 1e100 { v } else { f64::NAN }).collect();
        let mut distances = vec![f64::NAN; values.len()];
        let is_missing: Vec<bool> = kept.iter().map(|value| value.is_nan()).collect();
        if is_missing.iter().filter(|&&is| !is).count() < 2 {
            return Ok(distances);
        }
        for round in 0..ROUNDS {
            let Some(whole) = self.filled(&kept)? else { break };
            let season = self.season(&whole)?.filter(|season| season.is_strong);
            let adjusted = season.map_or(whole.clone(), |season| minus(&whole, &season.values));
            let mut residuals = minus(&adjusted, &super_smoother::smooth(&adjusted));
            residuals
                .iter_mut()
                .zip(&is_missing)
                .filter(|(_, is)| round == 0 && **is)
                .for_each(|(r, _)| *r = f64::NAN);

            let [low, high] =
                [0.25, 0.75].map(|p| robust::quantile(residuals.iter().copied(), p).unwrap_or(0.0));
            let rounding =
                1e-13 * robust::median(whole.iter().map(|value| value.abs())).unwrap_or(0.0);
            for (row, residual) in residuals.iter().enumerate() {
                if !kept[row].is_nan() {
                    distances[row] = if high - low > rounding {
                        (low - residual).max(residual - high) / (high - low)
                    } else {
                        0.0
                    };
                    kept[row] = if distances[row] > FAR_OUT { f64::NAN } else { kept[row] };
                }
            }
        }
        Ok(distances)
    }

    /// `values` with their holes filled, or `None` if they are all holes.
    fn filled(&self, values: &[f64]) -> Result<Option<Vec<f64>>, Error> {
        let Some(rough) = bridged(values) else { return Ok(None) };
        if !values.iter().any(|value| value.is_nan()) {
            return Ok(Some(rough));
        }
        let Some(season) = self.season(&rough)? else { return Ok(Some(rough)) };
        let adjusted = bridged(&minus(values, &season.values));
        Ok(adjusted
            .map(|adjusted| adjusted.iter().zip(season.values).map(|(a, s)| a + s).collect()))
    }

    fn season(&self, values: &[f64]) -> Result<Option<Season>, Error> {
        let periods: Vec<usize> =
            self.periods.iter().copied().filter(|&p| p < values.len().div_ceil(2)).collect();
        if periods.is_empty() {
            return Ok(None);
        }
        let mut stl = stlrs::StlParams::new();
        stl.robust(true);
        let fit = stlrs::Mstl::params().stl_params(stl).fit(values, &periods);
        let (seasons, trend, remainder) =
            fit.map_err(|error| Error::Decomposition(error.to_string()))?.into_parts();
        let variance = |values: &[f64]| {
            let mean = robust::mean(values.iter().copied()).unwrap_or(0.0);
            values.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
        };
        Ok(Some(Season {
            values: (0..values.len())
                .map(|row| seasons.iter().map(|season| season[row]).sum())
                .collect(),
            is_strong: 1.0 - variance(&remainder) / variance(&minus(values, &trend))
                >= STRONG_SEASON,
        }))
    }
}

/// With several channels, a row is as far out as its furthest.
impl Detector for TsOutliers {
    fn judge(&self, input: &Input, _train: usize) -> Result<Vec<Verdict>, StageError> {
        let mut furthest = vec![f64::NAN; input.rows().len()];
        for channel in 0..input.header().channels.len() {
            let values: Vec<f64> = input.rows().map(|(_, values)| values[channel]).collect();
            furthest
                .iter_mut()
                .zip(self.distances(&values)?)
                .for_each(|(far, own)| *far = far.max(own));
        }
        Ok(furthest
            .into_iter()
            .map(|distance| Verdict::new(distance, distance > FAR_OUT))
            .collect())
    }
}

fn minus(values: &[f64], part: &[f64]) -> Vec<f64> {
    values.iter().zip(part).map(|(value, part)| value - part).collect()
}

/// Straight lines across the holes, and level ones at the ends.
fn bridged(values: &[f64]) -> Option<Vec<f64>> {
    let known: Vec<usize> = (0..values.len()).filter(|&row| !values[row].is_nan()).collect();
    let (first, last) = (*known.first()?, *known.last()?);
    let mut whole = values.to_vec();
    whole[..first].fill(values[first]);
    whole[last..].fill(values[last]);
    for pair in known.windows(2) {
        let slope = (values[pair[1]] - values[pair[0]]) / (pair[1] - pair[0]) as f64;
        (1..pair[1] - pair[0])
            .for_each(|step| whole[pair[0] + step] = values[pair[0]] + slope * step as f64);
    }
    Some(whole)
}
