//! Levenberg–Marquardt on the normal equations, with early stopping, as an argmin solver.

use argmin::core::{
    Error, Executor, IterState, KV, Problem, Solver, TerminationReason, TerminationStatus,
};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::solvers::Solve;
use faer::{Accum, Mat, MatRef, Par, Side};

use crate::StopReason;
use crate::examples::Batch;
use crate::network::Network;

/// The damping starts here and moves by this factor, as in Hagan and Menhaj's scheme. Past the
/// largest value, no step helps.
const FIRST_DAMPING: f64 = 1e-3;
const DAMPING_FACTOR: f64 = 10.0;
const DAMPING_RANGE: (f64, f64) = (1e-12, 1e10);
/// A step that lowers the cost by less than this share of it ends the fit.
const TOLERANCE: f64 = 1e-6;
/// Steps without a better held-out cost before stopping.
const PATIENCE: usize = 6;
/// The Jacobian is built this many rows at a time, which keeps it in the cache.
const BLOCK_ROWS: usize = 256;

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
        let (outputs, _) = self.network.outputs(&self.weights, batch.inputs);
        batch.targets.iter().zip(outputs).map(|(target, output)| target - output).collect()
    }
}

impl Objective<'_> {
    /// Huber's loss, summed over `batch`.
    pub(crate) fn cost(&self, weights: &[f64], batch: Batch<'_>) -> f64 {
        let (outputs, _) = self.network.outputs(weights, batch.inputs);
        let loss = |(target, output): (&f64, f64)| {
            let size = (target - output).abs();
            if size <= self.huber { size * size } else { self.huber * (2.0 * size - self.huber) }
        };
        batch.targets.iter().zip(outputs).map(loss).sum()
    }

    /// The lower triangle of JᵀWJ, and JᵀWe, with Huber's weights in W.
    fn normal_equations(&self, weights: &[f64]) -> (Mat<f64>, Mat<f64>) {
        let count = weights.len();
        let (mut curvature, mut gradient) = (Mat::zeros(count, count), Mat::zeros(count, 1));
        let mut block = Mat::zeros(BLOCK_ROWS, count);
        for first in (0..self.training.len()).step_by(BLOCK_ROWS) {
            let batch = self.training.rows(first..self.training.len().min(first + BLOCK_ROWS));
            let (outputs, activations) = self.network.outputs(weights, batch.inputs);
            let weigh = |(target, output): (&f64, f64)| {
                let error = target - output;
                let emphasis = (self.huber / error.abs()).min(1.0).sqrt();
                (emphasis, emphasis * error)
            };
            let (emphasis, errors): (Vec<f64>, Vec<f64>) =
                batch.targets.iter().zip(outputs).map(weigh).unzip();
            let mut jacobian = block.as_mut().subrows_mut(0, batch.len());
            self.network.jacobian(
                weights,
                batch.inputs,
                &activations,
                &emphasis,
                jacobian.as_mut(),
            );
            let jacobian = jacobian.as_ref();
            triangular::matmul(
                &mut curvature,
                BlockStructure::TriangularLower,
                Accum::Add,
                jacobian.transpose(),
                BlockStructure::Rectangular,
                jacobian,
                BlockStructure::Rectangular,
                1.0,
                Par::Seq,
            );
            let errors = MatRef::from_column_major_slice(&errors, batch.len(), 1);
            matmul(&mut gradient, Accum::Add, jacobian.transpose(), errors, 1.0, Par::Seq);
        }
        (curvature, gradient)
    }

    /// Descends from `start`, and returns the weights that did best on the held-out examples, or
    /// the last ones if there are none.
    pub(crate) fn minimise(self, start: Vec<f64>, max_iterations: usize) -> Solution {
        let cost = self.cost(&start, self.training);
        let solver =
            LevenbergMarquardt { damping: FIRST_DAMPING, weights: start.clone(), cost, stop: None };
        let judged = solver.judged(&self);
        let outcome = Executor::new(self, solver)
            .configure(|state| {
                state.param(start.clone()).cost(judged).max_iters(max_iterations as u64)
            })
            .ctrlc(false)
            .run();
        // The solver has no way to fail, and neither has an executor with no observers.
        let (weights, iterations, stop) = match outcome {
            Ok(done) => (done.state.best_param, done.state.iter as usize, done.solver.stop),
            Err(_) => (None, 0, None),
        };
        Solution {
            network: self.network,
            weights: weights.unwrap_or(start),
            iterations,
            stop: stop.unwrap_or(StopReason::MaxIterations),
        }
    }
}

/// Its cost is the one that early stopping judges by, so argmin keeps the best weights.
type State = IterState<Vec<f64>, (), (), (), (), f64>;

struct LevenbergMarquardt {
    damping: f64,
    weights: Vec<f64>,
    /// The training cost at `weights`.
    cost: f64,
    stop: Option<StopReason>,
}

impl LevenbergMarquardt {
    fn judged(&self, objective: &Objective<'_>) -> f64 {
        match objective.holdout.len() {
            0 => self.cost,
            _ => objective.cost(&self.weights, objective.holdout),
        }
    }

    /// Moves to cheaper weights, damping harder until some are found. Returns the cost saved.
    fn step(&mut self, objective: &Objective<'_>) -> f64 {
        let (curvature, gradient) = objective.normal_equations(&self.weights);
        while self.damping <= DAMPING_RANGE.1 {
            let mut damped = curvature.clone();
            (0..damped.nrows()).for_each(|i| damped[(i, i)] += self.damping);
            if let Ok(factor) = damped.llt(Side::Lower) {
                let step = factor.solve(&gradient);
                let moved = self.weights.iter().zip(step.col_as_slice(0));
                let trial: Vec<f64> = moved.map(|(weight, step)| weight + step).collect();
                let cost = objective.cost(&trial, objective.training);
                if cost < self.cost {
                    self.damping = (self.damping / DAMPING_FACTOR).max(DAMPING_RANGE.0);
                    self.weights = trial;
                    return std::mem::replace(&mut self.cost, cost) - cost;
                }
            }
            self.damping *= DAMPING_FACTOR;
        }
        0.0
    }
}

impl<'a> Solver<Objective<'a>, State> for LevenbergMarquardt {
    fn name(&self) -> &str {
        "Levenberg–Marquardt"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<Objective<'a>>,
        state: State,
    ) -> Result<(State, Option<KV>), Error> {
        let objective = problem.problem.ok_or_else(|| Error::msg("the objective is gone"))?;
        if self.step(&objective) <= TOLERANCE * self.cost {
            self.stop = Some(StopReason::Converged);
        }
        Ok((state.param(self.weights.clone()).cost(self.judged(&objective)), None))
    }

    fn terminate(&mut self, state: &State) -> TerminationStatus {
        if state.iter > state.last_best_iter + PATIENCE as u64 {
            self.stop.get_or_insert(StopReason::EarlyStopping);
        }
        match self.stop {
            Some(_) => TerminationStatus::Terminated(TerminationReason::SolverConverged),
            None => TerminationStatus::NotTerminated,
        }
    }
}
