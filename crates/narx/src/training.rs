//! Fits ever larger forms of the network, and keeps the smallest that predicts about as well as any.

use anomalon_support::robust;

use crate::examples::Batch;
use crate::levenberg_marquardt::{Objective, Solution};
use crate::network::Network;
use crate::{Form, Params, nonlinearity};

/// Errors beyond this many standard deviations count linearly. It costs Gaussian noise 1% in
/// efficiency.
const HUBER_SIGMAS: f64 = 2.0;
/// A larger form must cut the held-out cost by this share, and by this many of its standard
/// errors, or its gain is put down to luck.
const WORTHWHILE_SHARE: f64 = 0.02;
const WORTHWHILE_ERRORS: f64 = 2.0;
/// With a holdout, hidden units are only tried when there are this many examples for each weight, and the
/// linear model's errors show as much nonlinearity as would be worthwhile.
const EXAMPLES_PER_WEIGHT: usize = 4;

pub(crate) fn train(params: &Params, training: Batch<'_>, holdout: Batch<'_>) -> (Form, Solution) {
    let inputs = training.inputs.ncols();
    let huber = |errors: &[f64]| match robust::sigma(errors) {
        Some(sigma) if params.robust && sigma > 0.0 => HUBER_SIGMAS * sigma,
        _ => f64::INFINITY,
    };
    let fit = |network: Network, start: Vec<f64>, huber: f64| {
        // A linear model has one optimum, and stopping short of it would only bias it.
        let holdout = if network.hidden == 0 { holdout.rows(0..0) } else { holdout };
        Objective { network, training, holdout, huber }.minimise(start, params.max_iterations)
    };
    let improves = |larger: &Solution, smaller: &Solution| {
        holdout.len() == 0 || is_better(&larger.errors(holdout), &smaller.errors(holdout))
    };

    let constant = Network { inputs, hidden: 0, bypass: false };
    let mut start = fit(constant, vec![0.0], huber(training.targets));
    let mut best = (Form::Constant, start.clone());
    if params.bypass {
        let linear = Network { bypass: true, ..constant };
        start = fit(linear, vec![0.0; inputs + 1], huber(training.targets));
        if params.robust {
            // Now the size of an ordinary error is known.
            let huber = huber(&start.errors(training));
            start = fit(linear, start.weights, huber);
        }
        if improves(&start, &best.1) {
            best = (Form::Linear, start.clone());
        }
    }

    let network = Network { inputs, hidden: params.hidden, bypass: params.bypass };
    let has_enough = training.len() >= EXAMPLES_PER_WEIGHT * network.weight_count();
    let errors = start.errors(training);
    let huber = huber(&errors);
    let may_win = || has_enough && nonlinearity::share(training, &errors, huber) > WORTHWHILE_SHARE;
    if params.hidden > 0 && (holdout.len() == 0 || !params.bypass || may_win()) {
        let weights = network.starting_weights(&start.weights, params.seed);
        let full = fit(network, weights, huber);
        if improves(&full, &best.1) {
            best = (Form::Network, full);
        }
    }
    best
}

/// Whether `errors` are smaller than their `rivals`, row for row, by more than luck.
///
/// Absolute errors are compared, so that a few anomalies among the rows cannot decide.
fn is_better(errors: &[f64], rivals: &[f64]) -> bool {
    let count = errors.len() as f64;
    let gains = || errors.iter().zip(rivals).map(|(error, rival)| rival.abs() - error.abs());
    let gain = gains().sum::<f64>() / count;
    let standard_error = gains().map(|each| (each - gain).powi(2)).sum::<f64>().sqrt() / count;
    let rival_cost = rivals.iter().map(|rival| rival.abs()).sum::<f64>() / count;
    gain > WORTHWHILE_SHARE * rival_cost && gain > WORTHWHILE_ERRORS * standard_error
}
