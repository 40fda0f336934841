//! For `#[serde(with)]`. Text shows whether a [`Penalty`] is a number or a list; bytes must be told.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Penalty;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Penalty")]
enum Tagged {
    Single(f64),
    PerChannel(Vec<f64>),
}

pub(crate) fn serialize<S: Serializer>(penalty: &Penalty, to: S) -> Result<S::Ok, S::Error> {
    if to.is_human_readable() { penalty.serialize(to) } else { Tagged::serialize(penalty, to) }
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Penalty, D::Error> {
    if from.is_human_readable() { Penalty::deserialize(from) } else { Tagged::deserialize(from) }
}
