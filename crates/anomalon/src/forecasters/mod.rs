//! The built-in forecasters: the algorithm crates' single-channel models, as pipeline stages.

mod dynamics;
mod follower;
mod plain_narx;
mod seasonal_narx;

pub(crate) use dynamics::Settings;
pub(crate) use plain_narx::PlainNarx;
pub(crate) use seasonal_narx::SeasonalNarx;
