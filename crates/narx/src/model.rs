use anomalon_core::ParamError;
use anomalon_support::robust;

use crate::examples::{Batch, Examples, Scaling};
use crate::network::Network;
use crate::{Error, FitReport, Params, training};

/// Training solves a dense system of this many unknowns at each step: 200 MB at the limit.
pub(crate) const MOST_WEIGHTS: usize = 5000;

/// A trained network.
///
/// With the `serde` feature it can be saved. The saved form has a version, is checked on loading, and loads
/// in every later release.
#[derive(Debug, Clone, PartialEq)]
pub struct Narx {
    pub(crate) network: Network,
    pub(crate) weights: Vec<f64>,
    pub(crate) lags: usize,
    pub(crate) exogenous_lags: usize,
    /// The target's, then each exogenous series'.
    pub(crate) scalings: Vec<Scaling>,
    /// The least and greatest scaled target in training.
    pub(crate) range: (f64, f64),
    pub(crate) report: FitReport,
}

impl Narx {
    /// Learns to predict `target` from its own past and from the `exogenous` series, each as long
    /// as it is. A value that is not finite is missing.
    ///
    /// # Errors
    ///
    /// If a parameter is impossible, the series differ in length, or too few rows have values.
    pub fn fit(params: &Params, target: &[f64], exogenous: &[&[f64]]) -> Result<Self, Error> {
        params.check()?;
        check_lengths(exogenous, target.len())?;
        let inputs = params.lags + exogenous.len() * (params.exogenous_lags + 1);
        let weights =
            Network { inputs, hidden: params.hidden, bypass: params.bypass }.weight_count();
        ParamError::require(
            weights <= MOST_WEIGHTS,
            "the number of weights",
            weights,
            format_args!("at most {MOST_WEIGHTS}: use fewer lags, inputs or hidden units"),
        )?;

        let series = [&[target], exogenous].concat();
        let scalings: Vec<Scaling> = series.iter().map(|values| Scaling::of(values)).collect();
        let examples = Examples::new(params, &series, &scalings);
        let all = examples.all();
        let found = all.len() + params.lead_in().min(target.len());
        if found < params.rows_needed() {
            return Err(Error::TooFewRows { needed: params.rows_needed(), found });
        }

        let split = all.len() - (params.holdout * all.len() as f64).ceil() as usize;
        let (training, holdout) = (all.rows(0..split), all.rows(split..all.len()));
        let (form, solution) = training::train(params, training, holdout);
        let error = |batch: Batch<'_>| {
            let squares = solution.errors(batch).into_iter().map(|error| error * error);
            robust::mean(squares).map(|mean| mean.sqrt() * scalings[0].scale)
        };
        let report = FitReport {
            form,
            iterations: solution.iterations,
            stop: solution.stop,
            examples: all.len(),
            training_error: error(training).unwrap_or(0.0),
            holdout_error: error(holdout),
        };
        Ok(Self {
            network: solution.network,
            weights: solution.weights,
            lags: params.lags,
            exogenous_lags: params.exogenous_lags,
            range: widened((0.0, 0.0), all.targets),
            scalings,
            report,
        })
    }

    /// How the fit went.
    pub fn report(&self) -> &FitReport {
        &self.report
    }
}

/// `range`, stretched to take in `values`.
pub(crate) fn widened(range: (f64, f64), values: &[f64]) -> (f64, f64) {
    values.iter().fold(range, |(low, high), &value| (low.min(value), high.max(value)))
}

pub(crate) fn check_lengths(exogenous: &[&[f64]], expected: usize) -> Result<(), Error> {
    match exogenous.iter().position(|series| series.len() != expected) {
        Some(input) => Err(Error::Length { input, expected, found: exogenous[input].len() }),
        None => Ok(()),
    }
}
