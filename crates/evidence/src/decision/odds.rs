//! What a decision gives.

use super::inputs::{Candidate, GROUPS, Output};

/// One output of a decision.
#[derive(Debug, Clone, Copy)]
pub struct Odds {
    /// The logarithm of the odds of a fault, less that of the odds which are just enough.
    pub(crate) margin: f64,
    /// What each source added to that: those of the channel, and then those that are pooled.
    pub(crate) parts: [f32; GROUPS],
}

impl Odds {
    /// Those of a row that is certainly ordinary.
    pub const NONE: Self = Self { margin: f64::NEG_INFINITY, parts: [0.0; GROUPS] };

    /// The logarithm of the odds of a fault, less that of the odds which are just enough.
    pub fn margin(&self) -> f64 {
        self.margin
    }
}

/// Decides on the rows that pass the gate. [`Weights`](crate::Weights) do, and so may something that only records them, to train on.
pub trait Decide: Send + Sync {
    /// The odds of that `output` for `candidate`.
    fn odds(&self, candidate: &Candidate, output: Output) -> Odds;

    /// What saved state calls it.
    fn name(&self) -> String {
        String::new()
    }
}
