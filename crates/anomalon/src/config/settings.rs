//! A configuration as flat text, by which a snapshot knows what its stages learned under.

use std::collections::BTreeMap;

use toml::Table;

use super::Config;
use super::text::flattened;

/// Values as TOML writes them, under their dotted keys.
pub(crate) type Settings = BTreeMap<String, String>;

impl Config {
    /// Every setting, the defaults included, so that a change of default is a change like any other.
    pub(crate) fn settings(&self) -> Settings {
        let all = flattened(Table::try_from(self).unwrap_or_default());
        all.into_iter().map(|(key, value)| (key, value.to_string())).collect()
    }
}
