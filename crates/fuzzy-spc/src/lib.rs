#![doc = include_str!("../README.md")]

mod chart;
mod choose_k;
mod differential_evolution;
mod error;
mod limit;
mod monitor;
mod neighbours;
mod params;
mod recent;
mod references;
mod threshold;

pub use anomalon_core::ParamError;
pub use chart::{Assessment, assess, assess_windows};
pub use choose_k::choose_k;
pub use error::Error;
pub use limit::Limit;
pub use monitor::Monitor;
pub use neighbours::{Neighbour, Neighbours};
pub use params::{Form, Params};
pub use threshold::{Degrees, FuzzyThreshold};
