//! Which model forecasts a channel. The seasonal profile with its network always runs, and now and then
//! the others are tried on its history.

mod review;
mod schedule;

use std::ops::RangeInclusive;

use anomalon_core::{Explanation, Forecast, Observation, Span, StageError};
use serde::{Deserialize, Serialize};

use self::schedule::Reviews;
use super::context::Context;
use super::cycling::{Heights, Pulses, Swings};
use super::profile::Profile;
use super::structural::Structural;
use super::words;

/// Nine in ten Gaussian residuals are within this many standard deviations.
const USUAL_RESIDUAL: f64 = 1.645;

#[derive(Serialize, Deserialize)]
enum Model {
    Profile,
    Structural(Box<Structural>),
    /// The profile then forecasts what lies between them.
    Pulses(Box<Pulses>),
    Swings(Box<Swings>),
    Heights(Box<Heights>),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Selection {
    model: Model,
    /// Scales the spread, so that residuals keep their size when the model changes.
    unit: f64,
    pub profile: Profile,
    reviews: Reviews,
}

impl Selection {
    /// Chooses a model for `values`, which start at slot 0, and gives its hindcast.
    pub(super) fn fit(
        context: &Context,
        values: &[f64],
    ) -> Result<(Self, Vec<Forecast>), StageError> {
        let (profile, hindcast) = Profile::fit(context, 0, values)?;
        let mut own =
            Self { model: Model::Profile, unit: 1.0, profile, reviews: Reviews::after(values) };
        let chosen = own.choose_first(context, values, &hindcast);
        own.unit = 1.0;
        Ok((own, chosen.unwrap_or(hindcast)))
    }

    fn change_to(&mut self, model: Model) {
        let size = |model: &Model| match model {
            Model::Profile => self.profile.usual_residual(),
            _ => Some(USUAL_RESIDUAL),
        };
        let change = size(&model).zip(size(&self.model)).map(|(new, old)| new / old);
        self.unit *= change.filter(|own| own.is_normal()).unwrap_or(1.0);
        self.model = model;
    }

    fn uses_the_profile(&self) -> bool {
        matches!(self.model, Model::Profile | Model::Pulses(_))
    }

    /// The forecast for `slot`, which has this `value` and comes after so many `skipped` ones.
    pub(super) fn predict(&mut self, slot: u64, skipped: u64, value: f64) -> Forecast {
        let of_the_profile = self.profile.predict(slot, skipped);
        let forecast = match &mut self.model {
            Model::Profile => of_the_profile,
            Model::Structural(own) => own.predict(slot, skipped),
            Model::Pulses(own) => own.predict(slot, value, of_the_profile, true),
            Model::Swings(own) => own.predict(slot, value, true),
            Model::Heights(own) => own.step(slot, skipped, value),
        };
        forecast.with_spread(self.unit * forecast.spread)
    }

    /// The final `forecast` of a row with this `value`, once any growth is taken off for the sources.
    pub(super) fn deflate(&self, forecast: Forecast, value: f64) -> Forecast {
        if self.uses_the_profile() { self.profile.deflate(forecast, value) } else { forecast }
    }

    /// Takes the `value` of the `slot` just predicted.
    pub(super) fn learn(&mut self, context: &Context, slot: u64, value: f64, flagged: bool) {
        let (mut seen, mut is_calm) = (value, !flagged);
        match &mut self.model {
            Model::Profile | Model::Heights(_) => {}
            Model::Structural(own) => {
                own.learn(value, flagged);
                is_calm &= !own.is_strained();
            }
            Model::Pulses(own) => {
                own.learn(flagged);
                seen = if own.is_background { value } else { f64::NAN };
                self.profile.whole_from = slot + 1;
            }
            Model::Swings(own) => own.learn(flagged),
        }
        self.profile.learn(context, slot, seen, flagged, self.uses_the_profile());
        self.reviews.count(slot, value, self.profile.last.expected);
        if self.reviews.is_due(is_calm) {
            self.choose_again(context, slot + 1);
        }
    }

    /// What the channel would have been over `anomaly`, if its forecasts followed that.
    pub(super) fn counterfactual(
        &self,
        before: &[Observation],
        anomaly: &[Observation],
    ) -> Option<Vec<f64>> {
        match self.model {
            Model::Heights(_) => Some(anomaly.iter().map(|own| own.forecast.baseline).collect()),
            Model::Profile if before.iter().chain(anomaly).all(|own| !own.forecast.is_complete) => {
                Some(self.profile.counterfactual(before, anomaly))
            }
            _ => None,
        }
    }

    /// Accepts `change`, the rows before `next_slot`, as the new normal, and forecasts them anew.
    pub(super) fn adopt(
        &mut self,
        context: &Context,
        change: &[Observation],
        next_slot: u64,
    ) -> Option<Vec<Forecast>> {
        let forecasts = self.profile.adopt(context, change, next_slot);
        if let Model::Structural(own) = &mut self.model {
            self.reviews.hasten();
            return Some(own.adopt(change));
        }
        // A machine that has changed its ways has to show its rhythm again.
        self.model = Model::Profile;
        Some(forecasts?.into_iter().map(|own| own.with_spread(self.unit * own.spread)).collect())
    }

    pub(super) fn periods(&self) -> Vec<f64> {
        match &self.model {
            Model::Profile | Model::Pulses(_) => self.profile.periods().to_vec(),
            Model::Structural(own) => own.periods(),
            Model::Swings(_) => Vec::new(),
            Model::Heights(own) => vec![own.period],
        }
    }

    pub(super) fn explain(&self, slots: &RangeInclusive<u64>) -> Option<Explanation> {
        match &self.model {
            Model::Pulses(own) => own.explain(slots),
            Model::Swings(own) => own.explain(slots),
            _ => None,
        }
    }

    /// The model in words, in a channel that has these `periods` in all.
    pub(super) fn describe(&self, periods: &[f64], step: Option<Span>) -> String {
        match &self.model {
            Model::Profile => words::model(self.profile.drift(), periods, step),
            Model::Structural(own) => words::model(own.drift(), periods, step),
            Model::Pulses(own) => own.describe(),
            Model::Swings(own) => own.describe(),
            Model::Heights(own) => words::varied(own.period, step),
        }
    }
}
