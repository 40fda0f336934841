//! The forecast of an ordinary row: the experts on a channel's level and cycles, weighed by the network.

use anomalon_core::{Forecast, StageError};
use serde::{Deserialize, Serialize};

use crate::combination::{Combination, Draft, Opinions, Outcome};
use crate::context::Context;
use crate::experts::{Machine, Profile, Structural};
use crate::habit::{Answer, GAUSSIAN, Habit};
use crate::range::{self, Correction};
use crate::statistics::SIZE_TO_SIGMA;
use crate::words;

#[derive(Serialize, Deserialize)]
pub(crate) struct Ordinary {
    pub profile: Profile,
    structural: Option<Box<Structural>>,
    pub combination: Combination,
    correction: Correction,
    habit: Habit,
    /// Whether it has shown a daily cycle whose height varies, as the sun's does.
    pub height_varies: bool,
    /// Whether it has glided far from any level, with no known cycle. In either case only its errors say what is usual.
    glides: bool,
    /// Whether it swings at uneven times, so that an earlier cycle says nothing of the row.
    pub swings: bool,
}

/// A row that has been forecast, and is still to be learned from.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Prediction {
    pub draft: Draft,
    answer: Answer,
    pub forecast: Forecast,
}

impl Prediction {
    /// How many standard deviations from it a `value` is, going by that side of the usual range.
    pub(crate) fn sigmas(&self, value: f64) -> f64 {
        let Forecast { expected, usual, resolution, .. } = self.forecast;
        let edge = usual.map_or(f64::NAN, |usual| usual[usize::from(value > expected)]);
        let error = (value - expected).abs();
        if error <= resolution {
            0.0
        } else {
            Forecast::USUAL_SIGMAS * error / (edge - expected).abs()
        }
    }

    /// The leading expert's forecast, with a spread that no earlier spike has widened.
    pub(crate) fn plain(&self) -> Forecast {
        let Forecast { resolution, spread, is_complete, .. } = self.forecast;
        let mut plain = self.draft.opinions.leading().with_resolution(resolution);
        let sigma = SIZE_TO_SIGMA * self.draft.scale;
        (plain.spread, plain.is_complete) = (if sigma > 0.0 { sigma } else { spread }, is_complete);
        plain
    }
}

impl Ordinary {
    /// Goes on from a `profile` that has just been fitted, and which is to be followed by [`Self::study`].
    pub(crate) fn new(profile: Profile, machine: Option<&Machine>) -> Self {
        Self {
            profile,
            structural: None,
            combination: Combination::default(),
            correction: Correction::default(),
            habit: Habit::default(),
            height_varies: false,
            glides: false,
            swings: machine.is_some_and(Machine::swings),
        }
    }

    /// Learns from `values`, which start at slot `first`, beside the profile's `hindcast` of them. Returns them with
    /// what the experts say of each, and is then ready to go over them again.
    pub(crate) fn study(
        &mut self,
        context: &Context,
        first: u64,
        values: &[f64],
        hindcast: &[Forecast],
    ) -> Vec<(Opinions, f64)> {
        (self.combination, self.correction, self.habit) = Default::default();
        let structural = self.fit_structural(context, first, values, false);
        self.rehearse(context, first, values, hindcast, structural.as_deref())
    }

    fn rehearse(
        &mut self,
        context: &Context,
        first: u64,
        values: &[f64],
        profile: &[Forecast],
        structural: Option<&[Forecast]>,
    ) -> Vec<(Opinions, f64)> {
        let row = |place: usize| {
            let structural = structural.map(|all| all[all.len() + place - values.len()]);
            let slot = self.profile.own_slot(first + place as u64);
            (Opinions { slot, profile: profile[place], structural }, values[place])
        };
        let rows: Vec<_> = (0..values.len()).map(row).collect();
        self.set_periods(context, first);
        self.combination.rehearse(&rows);
        // This is settled only here, as the sources of evidence start afresh when it changes.
        self.glides =
            self.glides || (self.profile.periods().is_empty() && self.combination.glides());
        rows
    }

    fn fit_structural(
        &mut self,
        context: &Context,
        first: u64,
        values: &[f64],
        knows_breaks: bool,
    ) -> Option<Vec<Forecast>> {
        let (earlier, periods) = (self.structural.take(), self.profile.periods());
        let (model, hindcast) =
            Structural::fit(context, first, values, periods, earlier.as_deref(), knows_breaks)?;
        self.structural = Some(Box::new(model));
        Some(hindcast)
    }

    /// Fits the structural model again to the latest `values`, which start at slot `first`.
    pub(crate) fn review(&mut self, context: &Context, first: u64, values: &[f64]) {
        let skipped = values.len().saturating_sub(Structural::ROWS);
        self.fit_structural(context, first + skipped as u64, &values[skipped..], true);
    }

    /// Rows are compared across the calendar's cycles, unless the profile has found others and none of those.
    fn set_periods(&mut self, context: &Context, slot: u64) {
        let (found, mut calendar) = (self.profile.periods(), context.calendar_periods());
        let usual = [(); 2].map(|()| calendar.next().unwrap_or(0.0));
        let suits = found.is_empty() || found.iter().any(|period| period % usual[0] == 0.0);
        let periods = if suits {
            usual
        } else {
            [0, 1].map(|place| found.get(place).map_or(0.0, |&period| period))
        };
        self.combination.set_periods(if self.swings { [0.0; 2] } else { periods }, slot);
    }

    /// What the experts say of `slot`, which comes after so many `skipped` ones.
    pub(crate) fn consult(&mut self, slot: u64, skipped: u64) -> Opinions {
        let profile = self.profile.predict(slot, skipped);
        let structural = self.structural.as_mut().map(|model| model.predict(slot, skipped));
        self.combination.advance(skipped);
        Opinions { slot: self.profile.own_slot(slot), profile, structural }
    }

    /// The forecast of the row that these `opinions` are of. Its `value` sets only the unit of a flat series.
    pub(crate) fn predict(
        &mut self,
        context: &Context,
        opinions: Opinions,
        value: f64,
    ) -> Prediction {
        let draft = self.combination.draft(opinions);
        if draft.centre.is_nan() {
            return Prediction { draft, answer: GAUSSIAN, forecast: Forecast::NONE };
        }

        let asked = || match context.weights.as_ref().filter(|_| draft.scale > 0.0) {
            Some(weights) => weights.answer(&self.combination.inputs(&draft, context.step())),
            None => GAUSSIAN,
        };
        let held = self.habit.mean().filter(|_| self.combination.is_in_doubt());
        let (answer, steadiness) = (held.unwrap_or_else(asked), self.combination.steadiness());
        let share = if self.combination.is_in_an_anomaly() { steadiness } else { steadiness / 2.0 };
        let [below, middle, above] = self.habit.temper(answer, share);
        let [down, up] = self.combination.room(draft.centre, &draft);
        let middle = draft.scale * range::beyond_chance(middle, 2.0 * steadiness);
        // In white noise, what the latest rows add to the leading expert is chance too.
        let whiteness = self.combination.whiteness(opinions.structural.is_some());
        let departure = (draft.centre + middle - opinions.leading().expected) / draft.scale;
        let chance = departure - range::beyond_chance(departure, whiteness);
        let middle = if chance.is_finite() { middle - draft.scale * chance } else { middle };
        let expected = draft.centre + middle.max(-down).min(up);
        let sized = |sides: [f64; 2], least_stretch: f64| {
            let [below, above] =
                self.correction.apply(sides.map(|side| draft.scale * side), least_stretch);
            [below.min(down), above.min(up)]
        };
        let quantum = self.combination.see(value);
        let sides = sized([below, above], 0.0);
        // A calm spell makes the far tails no thinner, as it may end at any row.
        let [least_below, _, least_above] = self.habit.temper(answer, 1.0);
        let far = [below.max(least_below), above.max(least_above)];
        // Nor are thin tails on both sides any promise.
        let least = match () {
            () if self.height_varies => 2.0,
            () if far[0].max(far[1]) < GAUSSIAN[0] => steadiness,
            () => 0.0,
        };
        let judged = sized(far.map(|side| side.max(least * GAUSSIAN[0])), 1.0)
            .map(|side| range::steadied(side, draft.scale * GAUSSIAN[0], steadiness));
        let mut forecast = range::forecast(expected, judged, quantum)
            .with_usual([expected - sides[0], expected + sides[1]]);
        let leading = opinions.leading();

        let is_daily = |period: f64| context.calendar_periods().next() == Some(period);
        self.height_varies = self.height_varies
            || (self.structural.is_none() && self.combination.shape().is_some_and(is_daily));

        (forecast.baseline, forecast.season) = (leading.baseline, leading.season);
        (forecast.resolution, forecast.is_complete) = (
            forecast.resolution.max(leading.resolution),
            leading.is_complete || self.height_varies || self.glides,
        );
        if self.height_varies {
            // Clear days and cloudy ones are no measure of each other, so only an error beyond both counts.
            forecast.resolution = forecast.resolution.max(forecast.spread);
        }
        Prediction { draft, answer, forecast }
    }

    /// Lets all but the experts learn from the `value` of the row that has this `prediction`.
    pub(crate) fn weigh(&mut self, prediction: &Prediction, value: f64, outcome: Outcome) {
        self.combination.learn(&prediction.draft, value, outcome);
        let is_ordinary =
            outcome == Outcome::Ordinary && value.is_finite() && !self.combination.is_in_doubt();
        if let Some(usual) = prediction.forecast.usual.filter(|_| is_ordinary) {
            self.correction.learn(value, usual);
            if prediction.draft.scale > 0.0 {
                self.habit.learn(prediction.answer);
            }
        }
    }

    /// Lets the experts learn from the `value` of `slot`. Returns whether it was in line with what they knew.
    pub(crate) fn teach(
        &mut self,
        context: &Context,
        slot: u64,
        value: f64,
        flagged: bool,
    ) -> bool {
        self.structural.iter_mut().for_each(|model| model.learn(value, flagged));
        self.profile.learn(context, slot, value, flagged);
        self.follow_the_profile(context, slot);
        !flagged && !self.structural.as_ref().is_some_and(|model| model.is_strained())
    }

    /// Allows for what has changed in the profile by this `slot`.
    pub(crate) fn follow_the_profile(&mut self, context: &Context, slot: u64) {
        if self.structural.is_none() {
            self.combination.rebase(self.profile.jump());
        }
        self.set_periods(context, slot);
    }

    /// Accepts the slots from `first` up to `next_slot` as the new normal. Returns the last of them that are still
    /// held, as [`Self::study`] does.
    pub(crate) fn adopt(
        &mut self,
        context: &Context,
        first: u64,
        next_slot: u64,
    ) -> Result<Vec<(Opinions, f64)>, StageError> {
        let profile = self.profile.adopt(first, next_slot);
        let values =
            self.profile.latest(profile.len().max(Structural::ROWS).min(next_slot as usize));
        let structural =
            self.fit_structural(context, next_slot - values.len() as u64, &values, true);
        self.structural
            .iter_mut()
            .filter(|model| model.is_strained())
            .for_each(|model| model.follow());
        let changed =
            &values[values.len().checked_sub(profile.len()).ok_or("its history is too short")?..];
        Ok(self.rehearse(
            context,
            next_slot - changed.len() as u64,
            changed,
            &profile,
            structural.as_deref(),
        ))
    }

    /// The cycles that the series has, in slots.
    pub(crate) fn periods(&self) -> Vec<f64> {
        match (&self.structural, self.combination.shape()) {
            (Some(model), _) => model.periods(),
            // Runs of alike cycles mislead the profile's search for periods.
            (None, Some(period)) => vec![period],
            (None, _) => self.profile.periods().to_vec(),
        }
    }

    /// The series in words, if it has these `periods` in all.
    pub(crate) fn describe(&self, context: &Context, periods: &[f64]) -> String {
        let drift =
            self.structural.as_ref().map_or_else(|| self.profile.drift(), |model| model.drift());
        let varies = self.structural.is_none() && self.combination.shape().is_some();
        let heights = if varies { ", whose height varies from one to the next" } else { "" };
        words::model(drift, periods, context.step()) + heights
    }
}
