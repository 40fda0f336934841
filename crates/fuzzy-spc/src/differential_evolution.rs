//! Storn and Price's differential evolution (DE/rand/1/bin) within bounds, as an argmin solver.

use std::ops::RangeInclusive;

use argmin::core::{Error, Executor, IterState, KV, Problem, Solver};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// Storn and Price's advice: ten members for each unknown, and these weight and crossover rate.
const MEMBERS_PER_UNKNOWN: usize = 10;
const WEIGHT: f64 = 0.7;
const CROSSOVER: f64 = 0.9;
/// With one or two unknowns, the members have all but met by then.
const GENERATIONS: u64 = 40;

type Cost<'a, const N: usize> = &'a dyn Fn([f64; N]) -> f64;
type Progress<const N: usize> = IterState<[f64; N], (), (), (), (), f64>;

struct Evolution<const N: usize> {
    bounds: RangeInclusive<f64>,
    members: Vec<([f64; N], f64)>,
    rng: ChaCha8Rng,
}

/// The point with the least `cost`, each of whose coordinates is within `bounds`.
pub(crate) fn minimise<const N: usize>(
    cost: Cost<'_, N>,
    bounds: RangeInclusive<f64>,
    seed: u64,
) -> [f64; N] {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let (low, high) = (*bounds.start(), *bounds.end());
    let mut member = || {
        let point = [(); N].map(|()| low + rng.random::<f64>() * (high - low));
        (point, cost(point))
    };
    let members = (0..MEMBERS_PER_UNKNOWN * N).map(|_| member()).collect();
    let executor = Executor::new(cost, Evolution { bounds, members, rng });
    let run =
        executor.configure(|state| state.max_iters(GENERATIONS)).ctrlc(false).timer(false).run();
    // The solver has no way to fail, and neither has an executor with no observers.
    run.ok().and_then(|done| done.state.best_param).unwrap_or([high; N])
}

impl<'a, const N: usize> Solver<Cost<'a, N>, Progress<N>> for Evolution<N> {
    fn name(&self) -> &str {
        "differential evolution"
    }

    /// One generation: each member gives way to its rival, unless that costs more.
    fn next_iter(
        &mut self,
        problem: &mut Problem<Cost<'a, N>>,
        state: Progress<N>,
    ) -> Result<(Progress<N>, Option<KV>), Error> {
        let cost = problem.problem.ok_or_else(|| Error::msg("the cost is gone"))?;
        let mut best = ([*self.bounds.end(); N], f64::INFINITY);
        for member in 0..self.members.len() {
            let trial = self.trial(member);
            let trial = (trial, cost(trial));
            if trial.1 <= self.members[member].1 {
                self.members[member] = trial;
            }
            if self.members[member].1 < best.1 {
                best = self.members[member];
            }
        }
        Ok((state.param(best.0).cost(best.1), None))
    }
}

impl<const N: usize> Evolution<N> {
    /// A rival for member `own`: one member moved by the difference of two more, crossed with it.
    fn trial(&mut self, own: usize) -> [f64; N] {
        let mut chosen = vec![own];
        while chosen.len() < 4 {
            let other = self.rng.random_range(0..self.members.len() as u32) as usize;
            chosen.extend((!chosen.contains(&other)).then_some(other));
        }
        let [own, base, plus, minus] = [0, 1, 2, 3].map(|which| self.members[chosen[which]].0);
        let certain = self.rng.random_range(0..N as u32) as usize;
        std::array::from_fn(|axis| {
            let moved = (base[axis] + WEIGHT * (plus[axis] - minus[axis]))
                .max(*self.bounds.start())
                .min(*self.bounds.end());
            if axis == certain || self.rng.random_bool(CROSSOVER) { moved } else { own[axis] }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_lowest_of_many_minima_within_its_bounds() {
        let rippled = |[x, y]: [f64; 2]| {
            (x - 1.0).powi(2) + (y + 2.0).powi(2)
                - (6.0 * (x - 1.0)).cos()
                - (6.0 * (y + 2.0)).cos()
        };
        for seed in 0..5 {
            let [x, y] = minimise(&rippled, -5.0..=5.0, seed);
            assert!((x - 1.0).abs() < 0.02 && (y + 2.0).abs() < 0.02, "{x} {y}");
        }
        assert_eq!(minimise(&|[x]: [f64; 1]| -x, 0.0..=3.0, 1), [3.0]);
    }
}
