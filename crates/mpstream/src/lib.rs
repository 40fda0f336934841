#![doc = include_str!("../README.md")]

mod batch;
mod detector;
mod dispatch;
mod error;
mod holes;
mod managers;
mod marks;
mod neighbour;
mod params;
mod sliding;
mod stage;
mod window;
mod window_length;

pub use anomalon_core::{ParamError, Span};
pub use batch::Profile;
pub use detector::{DiscordDetector, scores};
pub use error::Error;
pub use neighbour::{Distance, Match, Neighbour};
pub use params::{Manager, Params, Streams};
pub use sliding::Sliding;
pub use window_length::{automatic_window, fourier_window};

#[cfg(test)]
mod exactness;
