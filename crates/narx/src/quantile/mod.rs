//! A network that gives quantiles of the next value, and not one prediction.

mod adam;
mod network;
mod params;
#[cfg(feature = "serde")]
mod stored;

pub use network::QuantileNetwork;
pub use params::QuantileParams;
