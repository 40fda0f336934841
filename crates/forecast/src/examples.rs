//! What the network is trained on. The experts and the inputs owe nothing to it, so earlier weights play no part.

use anomalon_core::{Cadence, StageError};
use anomalon_narx::{QuantileNetwork, QuantileParams};

use crate::channel::Channel;
use crate::context::Context;
use crate::refits::RefitTurn;
use crate::weights::{LEVELS, Weights};

/// Rows of many series as the network sees them, each with the value that it should have expected.
#[derive(Debug, Clone, Default)]
pub struct Examples {
    inputs: Vec<f32>,
    targets: Vec<f32>,
}

impl Examples {
    /// Runs the experts over `values`, from a fit to the first so many, the `opening`. For each later row, `lesson`
    /// says whether it is to be flagged as an anomaly, and gives the value to learn if it is to be an example. That
    /// differs from the row's own value where a fault has been planted.
    ///
    /// # Errors
    ///
    /// If the opening is empty, or is longer than the series.
    pub fn of(
        values: &[f64],
        cadence: Option<Cadence>,
        opening: usize,
        mut lesson: impl FnMut(usize) -> (bool, Option<f64>),
    ) -> Result<Self, StageError> {
        let training = values.get(..opening).ok_or("the opening is longer than the series")?;
        let (seasonal, turn) = (Default::default(), RefitTurn::of(training));
        let context = Context {
            seasonal,
            cadence,
            follows_the_clock: true,
            turn,
            holidays: None,
            weights: None,
        };
        let (mut channel, mut examples) = (Channel::fit(&context, training)?.0, Self::default());
        for (row, &value) in values.iter().enumerate().skip(opening) {
            let (slot, (flagged, wanted)) = (row as u64, lesson(row));
            // A row inside what looks like an anomaly is no example, unless it is known what it would have been.
            if let Some(wanted) = wanted
                .filter(|&wanted| wanted.is_finite() && (wanted != value || !channel.is_in_doubt()))
            {
                let example =
                    channel.example(&context, slot, value).filter(|example| example.1.is_finite());
                if let Some((inputs, centre, scale)) = example {
                    examples.inputs.extend(inputs);
                    examples
                        .targets
                        .push(((wanted - centre) / scale).asinh().clamp(-9.0, 9.0) as f32);
                }
            } else {
                channel.predict(&context, slot, 0, value);
            }
            channel.learn(&context, slot, value, flagged);
        }
        Ok(examples)
    }

    /// Adds those of `other`.
    pub fn extend(&mut self, other: &Self) {
        self.inputs.extend(&other.inputs);
        self.targets.extend(&other.targets);
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.targets.len()
    }

    /// Trains a network on them. The levels of `params` are replaced by those that a forecast needs.
    ///
    /// # Errors
    ///
    /// If there are none, or a parameter is impossible.
    pub fn fit(&self, params: &QuantileParams) -> Result<Weights, StageError> {
        let params = params.clone().with_levels(LEVELS.to_vec());
        Weights::new(QuantileNetwork::fit(&params, &self.inputs, &self.targets)?)
    }
}
