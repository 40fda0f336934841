//! What to expect of each row: the built-in forecasters, and a row beside its forecast.

mod autoregression;
mod dynamics;
mod entry;
mod plain_narx;
mod seasonal_narx;

pub(crate) use dynamics::Settings;
pub(crate) use entry::{Cell, Entry, Head};
pub(crate) use plain_narx::PlainNarx;
pub(crate) use seasonal_narx::SeasonalNarx;
