//! How a configuration departs from the defaults, and from another.
//!
//! A snapshot keeps only the departures, so that a release with better defaults still opens it.

use std::collections::BTreeMap;

use toml::{Table, Value};

use super::text::{VERSION, flattened};
use super::{Config, ConfigError};

/// These say which stages there are, so they are kept even when they are the defaults.
const ALWAYS: [&str; 2] = ["method", "forecast"];
/// These sections come into play only after a stream.
const NEVER: [&str; 2] = ["description.", "clusters."];

impl Config {
    /// The settings of a stream that are not the defaults, as a configuration file.
    pub(crate) fn departures(&self) -> String {
        let defaults = Self::default().of_streams();
        let departs = |(key, value): &(String, Value)| {
            ALWAYS.contains(&key.as_str()) || defaults.get(key) != Some(value)
        };
        let lines = self.of_streams().into_iter().filter(departs);
        lines.fold(format!("version = {VERSION}\n"), |text, (key, value)| {
            text + &format!("{key} = {value}\n")
        })
    }

    fn of_streams(&self) -> BTreeMap<String, Value> {
        let all = flattened(Table::try_from(self).unwrap_or_default()).into_iter();
        all.filter(|(key, _)| !NEVER.iter().any(|section| key.starts_with(section))).collect()
    }
}

/// A phrase on each setting that differs between two sets of departures.
pub(crate) fn changes(old: &str, new: &str) -> Result<Vec<String>, ConfigError> {
    let settings = |text: &str| {
        let mut config = Config::default();
        config.merge_toml(text).map(|()| config.of_streams())
    };
    let pairs = settings(old)?.into_iter().zip(settings(new)?.into_values());
    let changed = pairs.filter(|((_, old), new)| old != new);
    Ok(changed.map(|((key, old), new)| format!("{key} was {old} and is now {new}")).collect())
}
