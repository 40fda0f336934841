//! Levenberg–Marquardt on the normal equations, with early stopping.

use crate::StopReason;
use crate::examples::Batch;
use crate::network::{Network, Pass};
use crate::normal_equations::normal_equations;

/// The damping starts here and moves by this factor, as in Hagan and Menhaj's scheme. Past the
/// largest value, no step helps.
const FIRST_DAMPING: f64 = 1e-3;
const DAMPING_FACTOR: f64 = 10.0;
const DAMPING_RANGE: (f64, f64) = (1e-12, 1e10);
/// A step that lowers the cost by less than this share of it ends the fit.
const TOLERANCE: f64 = 1e-6;
/// Steps without a better held-out cost before stopping.
const PATIENCE: usize = 6;

/// What to fit, and to which examples.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Objective<'a> {
    pub network: Network,
    pub training: Batch<'a>,
    /// May be empty.
    pub holdout: Batch<'a>,
    /// Errors beyond this count linearly. Infinite for least squares.
    pub huber: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Solution {
    pub network: Network,
    pub weights: Vec<f64>,
    pub iterations: usize,
    pub stop: StopReason,
}

impl Solution {
    /// Target minus output for each example.
    pub(crate) fn errors(&self, batch: Batch<'_>) -> Vec<f64> {
        self.network.pass(&self.weights, batch).errors
    }
}

impl Objective<'_> {
    /// Huber's loss, summed over the examples of a `pass`.
    fn cost(&self, pass: &Pass) -> f64 {
        let loss = |error: &f64| {
            let size = error.abs();
            if size <= self.huber { size * size } else { self.huber * (2.0 * size - self.huber) }
        };
        pass.errors.iter().map(loss).sum()
    }

    /// Descends from `start`, and returns the weights that did best on the held-out examples, or
    /// the last ones if there are none.
    pub(crate) fn minimise(self, start: Vec<f64>, max_iterations: usize) -> Solution {
        let pass = self.network.pass(&start, self.training);
        let (weights, cost) = (start.clone(), self.cost(&pass));
        let mut solver = LevenbergMarquardt { damping: FIRST_DAMPING, weights, pass, cost };
        let (mut best, mut least, mut best_iteration) = (start, solver.judged(&self), 0);
        let mut iterations = 0;
        let stop = loop {
            if iterations > best_iteration + PATIENCE {
                break StopReason::EarlyStopping;
            } else if iterations >= max_iterations {
                break StopReason::MaxIterations;
            }
            let has_converged = solver.step(&self) <= TOLERANCE * solver.cost;
            let judged = solver.judged(&self);
            if judged < least {
                best.clone_from(&solver.weights);
                (least, best_iteration) = (judged, iterations);
            }
            iterations += 1;
            if has_converged {
                break StopReason::Converged;
            }
        };
        Solution { network: self.network, weights: best, iterations, stop }
    }
}

struct LevenbergMarquardt {
    damping: f64,
    weights: Vec<f64>,
    /// The training examples at `weights`, and their cost.
    pass: Pass,
    cost: f64,
}

impl LevenbergMarquardt {
    /// The cost that early stopping goes by.
    fn judged(&self, objective: &Objective<'_>) -> f64 {
        match objective.holdout.len() {
            0 => self.cost,
            _ => objective.cost(&objective.network.pass(&self.weights, objective.holdout)),
        }
    }

    /// Moves to cheaper weights, damping harder until some are found. Returns the cost saved.
    fn step(&mut self, objective: &Objective<'_>) -> f64 {
        let Objective { network, training, huber, .. } = *objective;
        let (curvature, gradient) =
            normal_equations(network, &self.weights, training, &self.pass, huber);
        while self.damping <= DAMPING_RANGE.1 {
            if let Some(step) = curvature.solve(self.damping, &gradient) {
                let moved = self.weights.iter().zip(step);
                let trial: Vec<f64> = moved.map(|(weight, step)| weight + step).collect();
                let pass = objective.network.pass(&trial, objective.training);
                let cost = objective.cost(&pass);
                if cost < self.cost {
                    self.damping = (self.damping / DAMPING_FACTOR).max(DAMPING_RANGE.0);
                    (self.weights, self.pass) = (trial, pass);
                    return std::mem::replace(&mut self.cost, cost) - cost;
                }
            }
            self.damping *= DAMPING_FACTOR;
        }
        0.0
    }
}
