//! One channel: the forecast of an ordinary row, and the experts on rows that are not.
//!
//! The calendar and a machine speak on too few rows for their errors to be weighed, and a switch must be matched
//! to within the noise. So they say what they add to an ordinary row, and the network forecasts the rest.

use std::ops::RangeInclusive;

use anomalon_core::{Explanation, Forecast, Observation, StageError};
use anomalon_support::packed::Packed;
use serde::{Deserialize, Serialize};

use crate::combination::{Inputs, Opinions, Outcome};
use crate::context::Context;
use crate::experts::{Calendar, LongCycles, Machine, Profile, Role, with_season};
use crate::ordinary::{Ordinary, Prediction};
use crate::refits::{PAUSE, REVIEWED, Reviews};
use crate::words;

#[derive(Serialize, Deserialize)]
pub(crate) struct Channel {
    /// All the others see the values without these.
    long_cycles: Option<Box<LongCycles>>,
    ordinary: Ordinary,
    machine: Option<Machine>,
    calendar: Option<Calendar>,
    reviews: Reviews,
    was_empty: bool,
    /// The row just predicted, and what it turned out to be.
    #[serde(skip)]
    pending: Option<(Prediction, Role)>,
}

impl Channel {
    /// Learns from `values`, which start at slot 0, and gives its hindcast.
    pub(crate) fn fit(
        context: &Context,
        values: &[f64],
    ) -> Result<(Self, Vec<Forecast>), StageError> {
        let cadence = context.cadence.filter(|_| context.finds_periods());
        let mut long_cycles = cadence.and_then(LongCycles::new).map(Box::new);
        let season = |(slot, &value): (u64, &f64)| {
            let Some(cycles) = &mut long_cycles else { return 0.0 };
            cycles.reach(slot);
            cycles.learn(value, false);
            cycles.at(slot)
        };
        let seasons: Vec<f64> = (0..).zip(values).map(season).collect();
        let values: Vec<f64> =
            values.iter().zip(&seasons).map(|(value, season)| value - season).collect();

        let (mut profile, mut of_profile) = Profile::fit(context, 0, &values)?;
        let (machine, background) = Machine::fit(context, 0, &values, profile.periods()).unzip();
        let background = background.flatten();
        if let Some(background) = &background {
            (profile, of_profile) = Profile::fit(context, 0, background)?;
            profile.whole_from = values.len() as u64;
        }
        let (ordinary, reviews) =
            (Ordinary::new(profile, machine.as_ref()), Reviews::after(&values));
        let mut channel = Self {
            long_cycles,
            ordinary,
            machine,
            calendar: None,
            was_empty: reviews.rows < PAUSE / 4,
            reviews,
            pending: None,
        };
        let mut background = background.unwrap_or_else(|| values.clone());
        let rows = channel.ordinary.study(context, 0, &background, &of_profile);
        let fresh_machine = channel.machine.clone();
        let mut hindcast = channel.go_over(context, 0, &rows, &values);

        // The first days are judged by what only the later ones showed.
        if channel.ordinary.height_varies && channel.machine.is_none() {
            let rows = channel.ordinary.study(context, 0, &background, &of_profile);
            hindcast = channel.go_over(context, 0, &rows, &values);
        }

        // Once the special days are known, the ordinary ones are studied again without them.
        let plain: Vec<Forecast> = hindcast.iter().map(|row| row.1).collect();
        if let Some((mut calendar, are_special)) = Calendar::fit(context, &background, &plain) {
            if are_special.contains(&true) {
                background
                    .iter_mut()
                    .zip(are_special)
                    .filter(|row| row.1)
                    .for_each(|row| *row.0 = f64::NAN);
                let rows = channel.ordinary.study(context, 0, &background, &of_profile);
                (channel.machine, channel.calendar) = (fresh_machine, Some(calendar.rewound()));
                hindcast = channel.go_over(context, 0, &rows, &values);
                channel.calendar.iter().for_each(|again| calendar.note_uses(again));
            }
            channel.calendar = Some(calendar);
        }
        channel.ordinary.follow_the_profile(context, values.len() as u64);
        Ok((
            channel,
            hindcast
                .into_iter()
                .zip(seasons)
                .map(|(row, season)| with_season(row.0, season))
                .collect(),
        ))
    }

    /// The forecasts of `values`, which start at slot `first` and have been studied as `rows`, each with its plain one.
    fn go_over(
        &mut self,
        context: &Context,
        first: u64,
        rows: &[(Opinions, f64)],
        values: &[f64],
    ) -> Vec<(Forecast, Forecast)> {
        let each = |(slot, (&(opinions, _), &value)): (u64, (&(Opinions, f64), &f64))| {
            let (forecast, prediction, role) = self.judge(context, slot, opinions, value, false);
            let outcome = self.ordinary.combination.outcome(prediction.sigmas(value));
            self.weigh(&prediction, role, value, outcome);
            (forecast, prediction.plain())
        };
        (first..).zip(rows.iter().zip(values)).map(each).collect()
    }

    /// The forecast for `slot`, the ordinary one that it comes from, and what the row is. Its `value` chooses only
    /// among things that would all be usual. A machine or the calendar `learns`, unless it was fitted to this row.
    fn judge(
        &mut self,
        context: &Context,
        slot: u64,
        opinions: Opinions,
        value: f64,
        learns: bool,
    ) -> (Forecast, Prediction, Role) {
        let prediction = self.ordinary.predict(context, opinions, value);
        let (mut forecast, mut role) = (prediction.forecast, Role::Ordinary);
        if let Some(machine) = &mut self.machine {
            (forecast, role) = machine.correct(slot, value, forecast, learns);
        }
        if let Some(calendar) = &mut self.calendar {
            calendar.reach(slot, context);
            if role == Role::Ordinary && forecast.expected == prediction.forecast.expected {
                calendar.observe(if learns { value } else { f64::NAN }, &prediction.plain());
                (forecast, role) = calendar.correct(value, &prediction.plain(), forecast);
            }
        }
        (forecast, prediction, role)
    }

    fn weigh(&mut self, prediction: &Prediction, role: Role, value: f64, outcome: Outcome) {
        match role {
            Role::Ordinary => self.ordinary.weigh(prediction, value, outcome),
            Role::Jump => self.ordinary.weigh(prediction, value, Outcome::Jumped),
            Role::Exception => self.ordinary.weigh(prediction, f64::NAN, Outcome::Ordinary),
        }
    }

    /// The forecast for `slot`, which has this `value` and comes after so many `skipped` ones.
    pub(crate) fn predict(
        &mut self,
        context: &Context,
        slot: u64,
        skipped: u64,
        value: f64,
    ) -> Forecast {
        self.long_cycles.iter_mut().for_each(|cycles| cycles.reach(slot));
        let (season, opinions) = (self.long_season(slot), self.ordinary.consult(slot, skipped));
        let (forecast, prediction, role) =
            self.judge(context, slot, opinions, value - season, true);
        self.pending = Some((prediction, role));
        // Nothing is known yet of its noise, and wild residuals would teach a segmenter to overlook real ones.
        if self.was_empty { Forecast::NONE } else { with_season(forecast, season) }
    }

    /// What the network would see of the next `slot`, and the centre and the scale that it would answer in.
    pub(crate) fn example(
        &mut self,
        context: &Context,
        slot: u64,
        value: f64,
    ) -> Option<(Inputs, f64, f64)> {
        self.long_cycles.iter_mut().for_each(|cycles| cycles.reach(slot));
        let (season, opinions) = (self.long_season(slot), self.ordinary.consult(slot, 0));
        let draft = self.ordinary.combination.draft(opinions);
        let inputs = self.ordinary.combination.inputs(&draft, context.step());
        let (_, prediction, role) = self.judge(context, slot, opinions, value - season, true);
        self.pending = Some((prediction, role));
        (role == Role::Ordinary && draft.scale > 0.0).then_some((
            inputs,
            draft.centre + season,
            draft.scale,
        ))
    }

    pub(crate) fn is_in_doubt(&self) -> bool {
        self.ordinary.combination.is_in_doubt()
    }

    /// Takes the `value` of the `slot` just predicted.
    pub(crate) fn learn(&mut self, context: &Context, slot: u64, value: f64, flagged: bool) {
        let Some((prediction, role)) = self.pending.take() else { return };
        let rest = value - self.long_season(slot);
        let outcome = if flagged { Outcome::Flagged } else { Outcome::Ordinary };
        self.weigh(&prediction, role, rest, outcome);
        self.machine.iter_mut().for_each(|machine| machine.learn(flagged));
        let kept = |value: f64| if role == Role::Exception { f64::NAN } else { value };
        if role == Role::Exception {
            self.ordinary.profile.whole_from = slot + 1;
        }
        let is_calm = self.ordinary.teach(context, slot, kept(rest), flagged);
        self.long_cycles.iter_mut().for_each(|cycles| cycles.learn(kept(value), flagged));
        if value.is_finite() && self.reviews.count(is_calm) {
            self.review(context, slot + 1);
        }
    }

    /// Lets the experts that need many rows at once look at those before `next_slot`.
    fn review(&mut self, context: &Context, next_slot: u64) {
        let values = self.ordinary.profile.latest(REVIEWED.min(next_slot as usize));
        let first = next_slot - values.len() as u64;
        self.ordinary.review(context, first, &values);
        if self.machine.is_some() {
            self.machine = self.machine.take().filter(Machine::has_a_rhythm);
            return self.ordinary.swings &= self.machine.is_some();
        }
        let (machine, background) =
            Machine::fit(context, first, &values, self.ordinary.profile.periods()).unzip();
        // A channel that was empty when it was fitted is studied once it has enough rows.
        let was_empty = self.was_empty && self.reviews.rows >= PAUSE;
        if machine.is_none() && !was_empty {
            return;
        }
        self.was_empty = false;
        let background = background.flatten().unwrap_or_else(|| values.clone());
        if let Ok((mut profile, hindcast)) = Profile::fit(context, first, &background) {
            profile.whole_from = next_slot;
            (self.ordinary, self.machine) = (Ordinary::new(profile, machine.as_ref()), machine);
            let rows = self.ordinary.study(context, first, &background, &hindcast);
            self.go_over_again(context, first, &rows, &values);
            self.ordinary.follow_the_profile(context, next_slot);
        }
    }

    /// As [`Self::go_over`], for rows that the calendar has had already.
    fn go_over_again(
        &mut self,
        context: &Context,
        first: u64,
        rows: &[(Opinions, f64)],
        values: &[f64],
    ) -> Vec<Forecast> {
        let calendar = self.calendar.take();
        let forecasts = self.go_over(context, first, rows, values);
        self.calendar = calendar;
        forecasts.into_iter().map(|row| row.0).collect()
    }

    /// Accepts `change`, the rows before `next_slot`, as the new normal, and forecasts them anew.
    pub(crate) fn adopt(
        &mut self,
        context: &Context,
        change: &[Observation],
        next_slot: u64,
    ) -> Option<Vec<Forecast>> {
        // A machine that has changed its ways has to show its rhythm again.
        (self.machine, self.ordinary.swings) = (None, false);
        let rows = self.ordinary.adopt(context, change.first()?.slot, next_slot).ok()?;
        let (first, values) =
            (next_slot - rows.len() as u64, rows.iter().map(|row| row.1).collect::<Vec<_>>());
        let forecasts = self.go_over_again(context, first, &rows, &values);
        let again = |seen: &Observation| {
            let forecast = forecasts.get(seen.slot.checked_sub(first)? as usize)?;
            Some(with_season(*forecast, self.long_season(seen.slot)))
        };
        Some(change.iter().map(|seen| again(seen).unwrap_or(Forecast::NONE)).collect())
    }

    fn long_season(&self, slot: u64) -> f64 {
        self.long_cycles.as_ref().map_or(0.0, |cycles| cycles.at(slot))
    }

    pub(crate) fn periods(&self) -> Vec<f64> {
        let swings = self.machine.as_ref().is_some_and(Machine::swings);
        let mut periods = if swings { Vec::new() } else { self.ordinary.periods() };
        periods.extend(self.long_cycles.iter().flat_map(|cycles| cycles.periods()));
        periods
    }

    pub(crate) fn describe(&self, context: &Context) -> String {
        let model = match &self.machine {
            Some(machine) => machine.describe(),
            None => self.ordinary.describe(context, &self.periods()),
        };
        match &self.calendar.iter().flat_map(Calendar::describe).collect::<Vec<_>>()[..] {
            [] => model,
            days => format!("{model}; {} are special", words::listed(days)),
        }
    }

    pub(crate) fn explain(&self, slots: &RangeInclusive<u64>) -> Option<Explanation> {
        self.machine.as_ref()?.explain(slots)
    }

    /// A slot by which the daily cycle had moved, and whether to earlier, if that has not been asked since.
    pub(crate) fn take_clock_change(&mut self) -> Option<(u64, bool)> {
        self.ordinary.profile.moved.take()
    }

    /// The profile's history, if it is the series' own from slot `first` on.
    pub(crate) fn history(&self, first: u64) -> Option<&Packed> {
        self.ordinary.profile.history(first).filter(|_| self.long_cycles.is_none())
    }
}
