//! How loudly to raise an event.

mod strength;

use crate::fusion::Fusion;
pub(crate) use strength::Alerts;

/// The alert on the row that ends a gap. The data is back, so nobody need be woken.
pub(crate) const GAP: f64 = 0.1;

/// The alert for the newest row, in an event that `is_new` or not and whose evidence now has this
/// `strength`. `has_scale` is false if the series had shown no noise to measure that by.
pub(crate) fn rate(
    alerts: &mut Alerts,
    fusion: &mut Fusion,
    is_new: bool,
    strength: f64,
    has_scale: bool,
) -> f64 {
    let by_sources = fusion.alert(is_new);
    if fusion.rates_every_event() {
        return by_sources;
    }
    alerts.rate(is_new, strength, has_scale).max(by_sources)
}
