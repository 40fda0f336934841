//! A structural time-series model (Harvey, 1989): a level that may drift or wander, a slope, smooth
//! cycles and a passing disturbance, which add up on a scale between the values and their logarithms.
//!
//! It learns from far fewer cycles than a seasonal profile does, and knows how little it knows. So it
//! speaks on daily and monthly figures, and on any series while that is short.

mod design;
mod kalman;
mod model;
mod search;
mod trial;

pub(crate) use model::Structural;
