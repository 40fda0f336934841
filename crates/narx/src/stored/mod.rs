//! A network into its saved form, and out of it.

mod format;

use anomalon_core::ParamError;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use self::format::{Stored, Version1};
use crate::examples::Scaling;
use crate::model::{MOST_WEIGHTS, Narx};
use crate::network::Network;
use crate::report::{FitReport, Form, StopReason};

impl Serialize for Narx {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        Stored::Version1(save(self)).serialize(to)
    }
}

impl<'de> Deserialize<'de> for Narx {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let Stored::Version1(stored) = Stored::deserialize(from)?;
        checked(restore(stored)).map_err(de::Error::custom)
    }
}

fn save(narx: &Narx) -> Version1 {
    let Narx { network, weights, lags, exogenous_lags, scalings, range, report } = narx.clone();
    let Network { inputs, hidden, bypass } = network;
    let network = format::Network { inputs, hidden, bypass };
    let scaling = |Scaling { centre, scale }| format::Scaling { centre, scale };
    let scalings = scalings.into_iter().map(scaling).collect();
    let FitReport { form, iterations, stop, examples, training_error, holdout_error } = report;
    let form = match form {
        Form::Constant => format::Form::Constant,
        Form::Linear => format::Form::Linear,
        Form::Network => format::Form::Network,
    };
    let stop = match stop {
        StopReason::Converged => format::StopReason::Converged,
        StopReason::EarlyStopping => format::StopReason::EarlyStopping,
        StopReason::MaxIterations => format::StopReason::MaxIterations,
    };
    let report =
        format::FitReport { form, iterations, stop, examples, training_error, holdout_error };
    Version1 { network, weights, lags, exogenous_lags, scalings, range, report }
}

fn restore(stored: Version1) -> Narx {
    let Version1 { network, weights, lags, exogenous_lags, scalings, range, report } = stored;
    let format::Network { inputs, hidden, bypass } = network;
    let network = Network { inputs, hidden, bypass };
    let scaling = |format::Scaling { centre, scale }| Scaling { centre, scale };
    let scalings = scalings.into_iter().map(scaling).collect();
    let format::FitReport { form, iterations, stop, examples, training_error, holdout_error } =
        report;
    let form = match form {
        format::Form::Constant => Form::Constant,
        format::Form::Linear => Form::Linear,
        format::Form::Network => Form::Network,
    };
    let stop = match stop {
        format::StopReason::Converged => StopReason::Converged,
        format::StopReason::EarlyStopping => StopReason::EarlyStopping,
        format::StopReason::MaxIterations => StopReason::MaxIterations,
    };
    let report = FitReport { form, iterations, stop, examples, training_error, holdout_error };
    Narx { network, weights, lags, exogenous_lags, scalings, range, report }
}

fn checked(narx: Narx) -> Result<Narx, ParamError> {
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

    let finite = |name, value: f64| ParamError::require(value.is_finite(), name, value, "finite");
    weights.iter().try_for_each(|&weight| finite("a weight", weight))?;
    [range.0, range.1].into_iter().try_for_each(|end| finite("an end of the range", end))?;
    for &Scaling { centre, scale } in scalings {
        finite("a centre", centre)?;
        ParamError::require(scale > 0.0 && scale.is_finite(), "a scale", scale, "above 0")?;
    }
    Ok(narx)
}

/// For `#[serde(with)]` in a snapshot, which has a version and a checksum of its own: no tag, and no checks.
#[cfg(feature = "snapshot")]
pub(crate) mod version_1 {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::{Narx, Version1, restore, save};

    pub(crate) fn serialize<S: Serializer>(narx: &Narx, to: S) -> Result<S::Ok, S::Error> {
        save(narx).serialize(to)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Narx, D::Error> {
        Version1::deserialize(from).map(restore)
    }
}
