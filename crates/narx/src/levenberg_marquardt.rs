//! Levenberg–Marquardt on the normal equations, with early stopping, as an argmin solver.

use argmin::core::{
    Error, Executor, IterState, KV, Problem, Solver, TerminationReason, TerminationStatus,
};
use faer::Side;
use faer::linalg::solvers::Solve;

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
        let solver = LevenbergMarquardt { damping: FIRST_DAMPING, weights, pass, cost, stop: None };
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
    /// The training examples at `weights`, and their cost.
    pass: Pass,
    cost: f64,
    stop: Option<StopReason>,
}

impl LevenbergMarquardt {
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
            normal_equations(network, &self.weights, training.inputs, &self.pass, huber);
        while self.damping <= DAMPING_RANGE.1 {
            let mut damped = curvature.clone();
            (0..damped.nrows()).for_each(|i| damped[(i, i)] += self.damping);
            if let Ok(factor) = damped.llt(Side::Lower) {
                let step = factor.solve(&gradient);
                let moved = self.weights.iter().zip(step.col_as_slice(0));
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
