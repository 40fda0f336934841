use anomalon_core::ParamError;
use faer::linalg::matmul::matmul;
use faer::{Accum, ColMut, ColRef, Mat, Par};

use super::adam;
use super::params::{QuantileParams, WIDEST};
use crate::error::Error;

/// A network of rectified linear units that gives quantiles of a target from a row of inputs, such as
/// its earlier values. It is trained on the pinball loss (Koenker and Bassett, 1978).
///
/// It works in `f32`, and scales nothing: give it inputs and targets that are about 1 in size.
#[derive(Debug, Clone, PartialEq)]
pub struct QuantileNetwork {
    pub(super) levels: Vec<f32>,
    /// Each has a row for each of its units, a column for each of its inputs, and the biases last.
    pub(super) layers: Vec<Mat<f32>>,
}

impl QuantileNetwork {
    /// Learns from `inputs`, which hold a row for each of the `targets`, one after another.
    ///
    /// # Errors
    ///
    /// If a parameter is impossible, the inputs are not whole rows, or a number is not finite.
    pub fn fit(params: &QuantileParams, inputs: &[f32], targets: &[f32]) -> Result<Self, Error> {
        params.check()?;
        if targets.is_empty() {
            return Err(Error::TooFewRows { needed: 1, found: 0 });
        }
        let are_rows = !inputs.is_empty() && inputs.len().is_multiple_of(targets.len());
        let wanted = format_args!("a multiple of the {} targets", targets.len());
        ParamError::require(are_rows, "the number of inputs", inputs.len(), wanted)?;
        for (name, numbers) in [("input", inputs), ("target", targets)] {
            if let Some(place) = numbers.iter().position(|number| !number.is_finite()) {
                let found = format_args!("{} at place {place}", numbers[place]);
                ParamError::require(false, name, found, "finite")?;
            }
        }
        Ok(Self { levels: params.levels.clone(), layers: adam::train(params, inputs, targets) })
    }

    /// The number of inputs in a row.
    pub fn inputs(&self) -> usize {
        self.layers[0].ncols() - 1
    }

    /// The levels of its quantiles.
    pub fn levels(&self) -> &[f32] {
        &self.levels
    }

    /// The quantile at each of its [levels](Self::levels), for one row of `inputs`. They never cross.
    ///
    /// # Errors
    ///
    /// If the row is not as long as those that it was trained on.
    pub fn predict(&self, inputs: &[f32]) -> Result<impl Iterator<Item = f32> + use<>, Error> {
        if inputs.len() != self.inputs() {
            return Err(Error::Inputs { expected: self.inputs(), found: inputs.len() });
        }
        let (mut below, mut outputs) = ([0.0; WIDEST], [0.0; WIDEST]);
        for (depth, layer) in self.layers.iter().enumerate() {
            let width = layer.ncols() - 1;
            below.iter_mut().zip(&outputs).take(width).for_each(|(to, x)| *to = f32::max(*x, 0.0));
            let given = ColRef::from_slice(if depth == 0 { inputs } else { &below[..width] });
            let sums = &mut outputs[..layer.nrows()];
            sums.copy_from_slice(layer.col_as_slice(width));
            let weights = layer.subcols(0, width);
            matmul(ColMut::from_slice_mut(sums), Accum::Add, weights, given, 1.0, Par::Seq);
        }
        outputs[..self.levels.len()].sort_unstable_by(f32::total_cmp);
        Ok(outputs.into_iter().take(self.levels.len()))
    }
}
