//! The saved form of a network. Each version is kept for good, with the layout of every type in it, and has a
//! fixture in `tests/stored`. A change needs a new variant of [`Stored`].

use anomalon_core::ParamError;
use serde::{Deserialize, Serialize};

use crate::examples::Scaling;
use crate::model::MOST_WEIGHTS;
use crate::network::Network;
use crate::{FitReport, Narx};

#[derive(Serialize, Deserialize)]
pub(crate) enum Stored {
    #[serde(rename = "version_1", with = "Version1")]
    Version1(Narx),
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Narx", deny_unknown_fields)]
pub(crate) struct Version1 {
    network: Network,
    weights: Vec<f64>,
    lags: usize,
    exogenous_lags: usize,
    scalings: Vec<Scaling>,
    range: (f64, f64),
    report: FitReport,
}

impl From<Narx> for Stored {
    fn from(narx: Narx) -> Self {
        Self::Version1(narx)
    }
}

impl TryFrom<Stored> for Narx {
    type Error = ParamError;

    fn try_from(Stored::Version1(narx): Stored) -> Result<Self, ParamError> {
        let Narx { network, weights, lags, exogenous_lags, scalings, range, .. } = &narx;
        let sizes = [
            ("lags", *lags, 1),
            ("exogenous_lags", *exogenous_lags, 0),
            ("network.hidden", network.hidden, 0),
            ("the number of scalings", scalings.len(), 1),
        ];
        for (name, size, least) in sizes {
            ParamError::within(name, size, least..=MOST_WEIGHTS)?;
        }
        let inputs = lags + (scalings.len() - 1) * (exogenous_lags + 1);
        let wanted = format_args!("{inputs}, to match the lags and the scalings");
        ParamError::require(network.inputs == inputs, "network.inputs", network.inputs, wanted)?;
        ParamError::within("network.inputs", inputs, 1..=MOST_WEIGHTS)?;
        let count = network.weight_count();
        ParamError::require(weights.len() == count, "the number of weights", weights.len(), count)?;

        let finite =
            |name, value: f64| ParamError::require(value.is_finite(), name, value, "finite");
        weights.iter().try_for_each(|&weight| finite("a weight", weight))?;
        [range.0, range.1].into_iter().try_for_each(|end| finite("an end of the range", end))?;
        for &Scaling { centre, scale } in scalings {
            finite("a centre", centre)?;
            ParamError::require(scale > 0.0 && scale.is_finite(), "a scale", scale, "above 0")?;
        }
        Ok(narx)
    }
}
