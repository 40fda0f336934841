//! For `#[serde(with)]`: spells `None` as `"auto"` in a configuration, since TOML has no null.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A type that a setting can have when it is not automatic.
pub trait Setting {
    /// What to call it in an error.
    const WANTED: &str;
}

impl Setting for usize {
    const WANTED: &str = "a whole number";
}

impl Setting for Vec<f64> {
    const WANTED: &str = "a list of numbers";
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Spelling<T> {
    Value(T),
    Word(String),
}

/// Writes `value`, or `"auto"` if there is none. A binary format gets a plain option.
///
/// # Errors
///
/// If the format fails.
pub fn serialize<T: Serialize, S: Serializer>(value: &Option<T>, to: S) -> Result<S::Ok, S::Error> {
    match value {
        _ if !to.is_human_readable() => value.serialize(to),
        Some(value) => value.serialize(to),
        None => to.serialize_str("auto"),
    }
}

/// Reads what [`serialize`] wrote.
///
/// # Errors
///
/// If it is neither `"auto"` nor a `T`.
pub fn deserialize<'de, T: Deserialize<'de> + Setting, D: Deserializer<'de>>(
    from: D,
) -> Result<Option<T>, D::Error> {
    if !from.is_human_readable() {
        return Option::deserialize(from);
    }
    match Spelling::deserialize(from) {
        Ok(Spelling::Value(value)) => Ok(Some(value)),
        Ok(Spelling::Word(word)) if word == "auto" => Ok(None),
        _ => Err(D::Error::custom(format_args!("expected \"auto\" or {}", T::WANTED))),
    }
}
