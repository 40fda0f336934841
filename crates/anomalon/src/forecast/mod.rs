//! What to expect of each row: the built-in forecasters, and a row beside its forecast.

mod automatic;
mod autoregression;
mod clock_change;
mod comparison;
mod context;
mod cycling;
mod dynamics;
mod entry;
mod growth;
mod held_history;
mod long_cycles;
mod plain_narx;
mod profile;
mod refits;
mod seasonal_channel;
mod seasonal_narx;
mod selection;
mod special_days;
mod structural;
mod words;

pub(crate) use automatic::Automatic;
pub(crate) use comparison::{Comparison, Reference};
pub(crate) use dynamics::Settings;
pub(crate) use entry::{Cell, Entry, Head};
pub(crate) use held_history::held_history;
pub(crate) use plain_narx::PlainNarx;
pub(crate) use seasonal_narx::SeasonalNarx;
