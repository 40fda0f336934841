//! The values that a built-in forecaster keeps, whose room the engine's own history can share.

use std::any::Any;

use anomalon_core::Forecaster;
use anomalon_support::packed::Packed;

use super::seasonal_narx;

/// What `forecaster` holds of `channel`, if that ends with the last so many `slots` that it has learned from.
pub(crate) fn held_history(
    forecaster: &dyn Forecaster,
    channel: usize,
    slots: u64,
) -> Option<&Packed> {
    let forecaster: &dyn Any = forecaster;
    match forecaster.downcast_ref::<anomalon_forecast::Running>() {
        Some(automatic) => automatic.history(channel, slots),
        None => forecaster.downcast_ref::<seasonal_narx::Running>()?.history(channel),
    }
}
