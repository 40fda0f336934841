//! What the models of all a series' channels have in common.

use std::sync::Arc;

use anomalon_core::{Cadence, Span};
use serde::{Deserialize, Serialize};

use super::dynamics::Settings;
use super::refits::RefitTurn;
use crate::seasonal;
use crate::time::Holidays;

#[derive(Serialize, Deserialize)]
pub(super) struct Context {
    pub seasonal: seasonal::Params,
    pub dynamics: Settings,
    pub cadence: Option<Cadence>,
    /// Whether a daily cycle may move by an hour.
    pub follows_the_clock: bool,
    pub turn: RefitTurn,
    #[serde(skip)]
    pub holidays: Arc<Holidays>,
}

impl Context {
    pub(super) fn step(&self) -> Option<Span> {
        self.cadence.map(Cadence::step)
    }
}
