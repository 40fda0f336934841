use anomalon_core::ParamError;
use serde::{Deserialize, Serialize};

/// The parts of the automatic method. They are there to be studied: none needs setting.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AutoParams {
    /// Whether a departure beyond the series' earlier ones raises an event, and sets its alert. If
    /// not, alerts come from SCAPA's evidence alone. Default: true.
    pub records: bool,
    /// Whether a window unlike all recent ones raises an event. Default: true.
    pub discords: bool,
    /// What the distance to the nearest earlier window counts for in `score`. Default: 1.
    pub shape_weight: f64,
    /// What a row's own distance from the median counts for. Default: 1.
    pub row_weight: f64,
    /// What a window's distance from the median counts for. Default: 1.
    pub level_weight: f64,
}

impl Default for AutoParams {
    fn default() -> Self {
        Self {
            records: true,
            discords: true,
            shape_weight: 1.0,
            row_weight: 1.0,
            level_weight: 1.0,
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
