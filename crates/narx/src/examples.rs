//! Series turned into scaled rows of inputs and targets.

use anomalon_support::robust;
use faer::Mat;

use crate::Params;

/// Scaled values are clipped here, so that no sum of their squares overflows.
const LARGEST: f64 = 1e50;

/// Brings one series to about zero mean and unit variance. This only reparametrises the network,
/// but makes the starting weights and the damping independent of units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Scaling {
    pub centre: f64,
    pub scale: f64,
}

impl Scaling {
    pub(crate) fn of(values: &[f64]) -> Self {
        let centre = robust::median(values.iter().copied()).unwrap_or(0.0);
        let deviations = || values.iter().map(|value| (value - centre).abs());
        // A high quantile, so that one wild value does not flatten all the others.
        let scale = [0.95, 1.0]
            .into_iter()
            .filter_map(|p| robust::quantile(deviations(), p))
            .find(|&size| size > 0.0)
            .map_or(1.0, |size| size / 2.0);
        Self { centre, scale }
    }

    /// The scaled value, or `None` if it is missing.
    pub(crate) fn apply(self, value: f64) -> Option<f64> {
        value.is_finite().then(|| ((value - self.centre) / self.scale).clamp(-LARGEST, LARGEST))
    }

    pub(crate) fn undo(self, scaled: f64) -> f64 {
        self.centre + self.scale * scaled
    }
}

/// Some examples: for each of the `targets` a row of `inputs`, from row `first` on.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Batch<'a> {
    pub inputs: &'a Mat<f64>,
    pub first: usize,
    pub targets: &'a [f64],
}

impl<'a> Batch<'a> {
    pub(crate) fn len(self) -> usize {
        self.targets.len()
    }

    /// One input of every example.
    pub(crate) fn input(self, column: usize) -> &'a [f64] {
        &self.inputs.col_as_slice(column)[self.first..][..self.len()]
    }

    pub(crate) fn rows(self, rows: std::ops::Range<usize>) -> Self {
        Self { first: self.first + rows.start, targets: &self.targets[rows], ..self }
    }
}

/// Every row that can be learned from. Its inputs are the target's lags and then each exogenous
/// series', newest first.
#[derive(Debug)]
pub(crate) struct Examples {
    inputs: Mat<f64>,
    targets: Vec<f64>,
}

impl Examples {
    /// `series` and `scalings` list the target first, and all the series are of one length.
    pub(crate) fn new(params: &Params, series: &[&[f64]], scalings: &[Scaling]) -> Self {
        let filled: Vec<Vec<f64>> =
            series.iter().zip(scalings).map(|(values, &scaling)| filled(values, scaling)).collect();
        let target = series[0];
        // A short hole is bridged by the value before it. After a long one the lags say nothing.
        let has_lags = |row: usize| target[row - params.lags..row].iter().any(|v| v.is_finite());
        let rows: Vec<usize> = (params.lead_in()..target.len())
            .filter(|&row| target[row].is_finite() && has_lags(row))
            .collect();
        let own = (1..=params.lags).map(|lag| (0, lag));
        let others = (1..series.len())
            .flat_map(|input| (0..=params.exogenous_lags).map(move |lag| (input, lag)));
        let columns: Vec<(usize, usize)> = own.chain(others).collect();
        Self {
            inputs: Mat::from_fn(rows.len(), columns.len(), |row, column| {
                let (input, lag) = columns[column];
                filled[input][rows[row] - lag]
            }),
            targets: rows.iter().map(|&row| filled[0][row]).collect(),
        }
    }

    pub(crate) fn all(&self) -> Batch<'_> {
        Batch { inputs: &self.inputs, first: 0, targets: &self.targets }
    }
}

/// The scaled series, with each missing value replaced by the one before it.
fn filled(values: &[f64], scaling: Scaling) -> Vec<f64> {
    let carry = |last: &mut f64, &value: &f64| {
        *last = scaling.apply(value).unwrap_or(*last);
        Some(*last)
    };
    values.iter().scan(0.0, carry).collect()
}
