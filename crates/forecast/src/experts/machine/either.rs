//! A machine that switches on and off, or one that swings between two limits.

use std::ops::RangeInclusive;

use anomalon_core::{Explanation, Forecast};
use serde::{Deserialize, Serialize};

use super::pulses::Pulses;
use super::swings::Swings;
use super::timing::Timing;
use crate::context::Context;
use crate::experts::role::Role;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Machine {
    Pulses(Box<Pulses>),
    Swings(Box<Swings>),
}

impl Machine {
    /// The machine in `values`, which start at slot `first`, and those values without it if it only adds to them.
    /// `None` unless there is one, and a profile with one of these `periods` would miss its turns.
    pub(crate) fn fit(
        context: &Context,
        first: u64,
        values: &[f64],
        periods: &[f64],
    ) -> Option<(Self, Option<Vec<f64>>)> {
        context.finds_periods().then_some(())?;
        if let Some((pulses, background)) = Pulses::fit(first, values, context.cadence, periods) {
            return Some((Self::Pulses(Box::new(pulses)), Some(background)));
        }
        Some((Self::Swings(Box::new(Swings::fit(first, values, context.cadence, periods)?)), None))
    }

    /// The forecast for `slot`, which has this `value`, given that of an `ordinary` row. It `learns` unless it was
    /// fitted to this row.
    pub(crate) fn correct(
        &mut self,
        slot: u64,
        value: f64,
        ordinary: Forecast,
        learns: bool,
    ) -> (Forecast, Role) {
        match self {
            Self::Pulses(pulses) => pulses.correct(slot, value, ordinary, learns),
            Self::Swings(swings) => swings.correct(slot, value, ordinary, learns),
        }
    }

    /// Takes whether that row was `flagged`.
    pub(crate) fn learn(&mut self, flagged: bool) {
        if let Self::Pulses(pulses) = self {
            pulses.learn(flagged);
        }
    }

    fn timing(&self) -> &Timing {
        match self {
            Self::Pulses(pulses) => &pulses.timing,
            Self::Swings(swings) => &swings.timing,
        }
    }

    pub(crate) fn swings(&self) -> bool {
        matches!(self, Self::Swings(_))
    }

    pub(crate) fn has_a_rhythm(&self) -> bool {
        self.timing().has_a_rhythm()
    }

    pub(crate) fn explain(&self, slots: &RangeInclusive<u64>) -> Option<Explanation> {
        match self {
            Self::Pulses(pulses) => pulses.timing.explain(slots, pulses.names()),
            Self::Swings(swings) => swings.explain(slots),
        }
    }

    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Pulses(pulses) => pulses.timing.describe(pulses.names()),
            Self::Swings(swings) => swings.describe(),
        }
    }
}
