//! Every parameter of the pipeline.

mod auto;
mod controls;
mod params;
mod settings;
mod text;
mod train;

pub use auto::AutoParams;
pub use controls::{Controls, Direction};
pub(crate) use params::SOONEST_SHIFT;
pub use params::{Config, EventParams, ForecastKind, Method, Preset};
pub(crate) use settings::Settings;
pub use text::ConfigError;
pub use train::Train;
