//! The saved form of a quantile network. It is kept for good, names included: a change needs a new variant.

use anomalon_core::ParamError;
use faer::MatRef;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::network::QuantileNetwork;
use super::params::check_shape;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
enum Stored {
    /// Each layer's weights are stored input by input, with the biases last.
    #[serde(rename = "version_1")]
    Version1 { levels: Vec<f32>, inputs: u32, hidden: Vec<usize>, layers: Vec<Vec<f32>> },
}

impl Serialize for QuantileNetwork {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let layers =
            self.layers.iter().map(|l| l.col_iter().flat_map(|c| c.iter().copied()).collect());
        let stored = Stored::Version1 {
            levels: self.levels.clone(),
            inputs: self.inputs() as u32,
            hidden: self.layers[1..].iter().map(|layer| layer.ncols() - 1).collect(),
            layers: layers.collect(),
        };
        stored.serialize(to)
    }
}

impl<'de> Deserialize<'de> for QuantileNetwork {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        checked(Stored::deserialize(from)?).map_err(de::Error::custom)
    }
}

fn checked(stored: Stored) -> Result<QuantileNetwork, ParamError> {
    let Stored::Version1 { levels, inputs, hidden, layers } = stored;
    check_shape(&levels, &hidden)?;
    ParamError::within("inputs", inputs, 1..=1 << 20)?;
    let count = hidden.len() + 1;
    ParamError::require(layers.len() == count, "the number of layers", layers.len(), count)?;
    let widths = [&[inputs as usize], &hidden[..], &[levels.len()]].concat();
    let layer = |(weights, pair): (&Vec<f32>, &[usize])| {
        let count = (pair[0] + 1) * pair[1];
        ParamError::require(weights.len() == count, "the number of weights", weights.len(), count)?;
        weights
            .iter()
            .try_for_each(|w| ParamError::require(w.is_finite(), "a weight", w, "finite"))?;
        Ok(MatRef::from_column_major_slice(weights, pair[1], pair[0] + 1).to_owned())
    };
    let layers =
        layers.iter().zip(widths.windows(2)).map(layer).collect::<Result<_, ParamError>>()?;
    Ok(QuantileNetwork { levels, layers })
}
