//! What all of a series' channels have in common.

use std::sync::Arc;

use anomalon_core::{Cadence, Span};
use anomalon_seasonal as seasonal;
use serde::{Deserialize, Serialize};

use crate::refits::RefitTurn;
use crate::weights::Weights;

/// The name of the holiday on a day, which is counted from 1970.
pub(crate) type Holidays = dyn Fn(i64) -> Option<String> + Send + Sync;

#[derive(Serialize, Deserialize)]
pub(crate) struct Context {
    pub seasonal: seasonal::Params,
    pub cadence: Option<Cadence>,
    /// Whether a daily cycle may move by an hour.
    pub follows_the_clock: bool,
    pub turn: RefitTurn,
    #[serde(skip)]
    pub holidays: Option<Arc<Holidays>>,
    /// There are none while examples are gathered to train them on.
    #[serde(skip)]
    pub weights: Option<Arc<Weights>>,
}

impl Context {
    pub(crate) fn step(&self) -> Option<Span> {
        self.cadence.map(Cadence::step)
    }

    /// Whether it is left to find the periods. Those that a user gives are punctual, and are all there are.
    pub(crate) fn finds_periods(&self) -> bool {
        self.seasonal.periods.is_none()
    }

    /// The rows in a day, a week and a year, as far as those are two or more.
    pub(crate) fn calendar_periods(&self) -> impl Iterator<Item = f64> + use<> {
        let in_rows = |step: Span| [1.0, 7.0, 365.2425].map(|days| days * Span::DAY.ratio(step));
        // A month of the calendar is a twelfth of its year, but for rounding.
        let rounded =
            |rows: f64| if (rows - rows.round()).abs() < 1e-6 { rows.round() } else { rows };
        let step = self.step().filter(|_| self.finds_periods());
        step.into_iter().flat_map(in_rows).map(rounded).filter(|&rows| rows >= 2.0)
    }
}
