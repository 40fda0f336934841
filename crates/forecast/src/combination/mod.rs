//! From the experts' forecasts and the latest rows to what the network sees.
//!
//! There are several guesses at each row: the experts', and plain ones such as the last value. Their mean,
//! weighted by how well each has done, is the centre that the network answers from, and the size of its errors is
//! the scale. So the network never sees a unit, and a guess that is exact needs no help from it.

mod doubt;
mod errors;
mod inputs;
mod lags;
mod phases;
mod running;

pub(crate) use inputs::{INPUTS, Inputs};
pub(crate) use running::{Combination, Draft, Opinions, Outcome};
