use anomalon_core::ParamError;
use serde::{Deserialize, Serialize};

/// The parts of the automatic method. They are there to be studied: none needs setting.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AutoParams {
    /// What the distance to the nearest earlier window counts for in `score`. Default: 1.
    pub shape_weight: f64,
    /// What a row's own distance from the median counts for. Default: 1.
    pub row_weight: f64,
    /// What a window's distance from the median counts for. Default: 1.
    pub level_weight: f64,
    /// Whether the matrix profile of [`Config::mpstream`](crate::Config::mpstream) is a source of
    /// evidence too. Default: false.
    #[cfg(feature = "mpstream")]
    pub mpstream: bool,
    /// The same for the distances of [`Config::fuzzy_spc`](crate::Config::fuzzy_spc). Default: false.
    #[cfg(feature = "fuzzy-spc")]
    pub fuzzy_spc: bool,
}

impl Default for AutoParams {
    fn default() -> Self {
        Self {
            shape_weight: 1.0,
            row_weight: 1.0,
            level_weight: 1.0,
            #[cfg(feature = "mpstream")]
            mpstream: false,
            #[cfg(feature = "fuzzy-spc")]
            fuzzy_spc: false,
        }
    }
}

impl AutoParams {
    pub(crate) fn check(&self) -> Result<(), ParamError> {
        ParamError::within("shape_weight", self.shape_weight, 0.0..=100.0)?;
        ParamError::within("row_weight", self.row_weight, 0.0..=100.0)?;
        ParamError::within("level_weight", self.level_weight, 0.0..=100.0)
    }
}
