//! Choosing a channel's model, at first and again as its rows grow.
//!
//! A machine's cycles are taken up wherever they are plain. The structural model competes with the
//! profile on their errors.

use anomalon_core::{Forecast, Span};
use anomalon_support::robust;

use super::schedule::{REVIEW_ROWS, loss};
use super::{Model, Selection};
use crate::forecast::context::Context;
use crate::forecast::cycling::{Heights, Pulses, Swings};
use crate::forecast::profile::Profile;
use crate::forecast::structural::{self, Chosen};
use crate::forecast::words::Drift;

/// The choice is made again when the rows have grown by this share, within `REVIEW_ROWS`. For rows of a
/// day or more, it is made at least once in so many days.
const REVIEW_SHARE: f64 = 0.25;
const REVIEW_DAYS: f64 = 91.0;
/// The rows in which machines' cycles are looked for. A structural model that has lost is tried again
/// when the rows have doubled, or after as many.
const LONG_LOOK: usize = 8192;
/// The structural model is the rule for rows a day or more apart, or fewer than this.
const FEW_ROWS: u64 = 100;
/// From this step it is also favoured for a trend or a random walk. In rows that are closer, such as a
/// machine's temperature, what looks like those is more often a slow fault.
const LONG_STEP: Span = Span::from_seconds(3600);
/// The one that is not favoured wins if its errors are under this share of the other's.
const CLEARLY: f64 = 0.85;
/// The structural model's cycles are at most this many rows, or where it is not the rule, this many.
const LONGEST_CYCLE: (f64, f64) = (400.0, 32.0);
/// Values whose squares are under this leave too little room for those of their noise.
const SMALLEST_SQUARE: f64 = 1e-250;
/// The calendar's periods in days.
const CALENDAR: [f64; 3] = [1.0, 7.0, 365.2425];

/// That of `values` on average, given `forecasts` that end where they do.
fn mean_loss(values: &[f64], forecasts: &[Forecast]) -> Option<f64> {
    robust::mean(values.iter().rev().zip(forecasts.iter().rev()).map(|(v, f)| loss(v - f.expected)))
}

impl Selection {
    /// Chooses for the training `values`, and gives the hindcast unless that is the profile's `own`.
    pub(super) fn choose_first(
        &mut self,
        context: &Context,
        values: &[f64],
        own: &[Forecast],
    ) -> Option<Vec<Forecast>> {
        // Any model is still learning in the first quarter.
        let since = values.len() - (3 * values.len() / 4).min(structural::ROWS);
        let rival = mean_loss(&values[since..], own).map(|loss| (since, loss));
        let hindcast = self
            .take_up_cycles(context, 0, values)
            .or_else(|| self.search(context, 0, values, rival, false));
        self.schedule(context);
        hindcast
    }

    /// Chooses again, from the rows before `next_slot`.
    pub(super) fn choose_again(&mut self, context: &Context, next_slot: u64) {
        match &self.model {
            Model::Pulses(own) if own.has_a_rhythm() => {}
            Model::Swings(own) if own.has_a_rhythm() => {}
            Model::Pulses(_) | Model::Swings(_) => self.change_to(Model::Profile),
            _ => self.look_back(context, next_slot),
        }
        self.schedule(context);
    }

    fn look_back(&mut self, context: &Context, next_slot: u64) {
        let values = self.profile.latest(LONG_LOOK.min(next_slot as usize));
        if self.take_up_cycles(context, next_slot - values.len() as u64, &values).is_some() {
            return;
        }
        if matches!(self.model, Model::Heights(_)) {
            self.change_to(Model::Profile);
        } else if self.reviews.rows >= self.reviews.next_search {
            let values = &values[values.len().saturating_sub(structural::ROWS)..];
            let (first, (since, sum, count)) =
                (next_slot - values.len() as u64, self.reviews.losses);
            let rival = (count > 0.0).then(|| (since.saturating_sub(first) as usize, sum / count));
            self.search(context, first, values, rival, true);
        }
    }

    fn schedule(&mut self, context: &Context) {
        let coarse = context.step().filter(|&step| step >= Span::DAY);
        let rows = self.reviews.rows;
        let season = coarse.map(|step| (REVIEW_DAYS * Span::DAY.ratio(step)) as u64);
        // A search costs as much as its rows are many, so a long series must not have one every few rows.
        let most =
            season.map_or(REVIEW_ROWS.1, |own| own.max(rows.min(structural::ROWS as u64) / 16));
        self.reviews.next_look = rows
            + match &self.model {
                Model::Heights(own) => own.lifetime(),
                _ => ((REVIEW_SHARE * rows as f64) as u64).min(most).max(REVIEW_ROWS.0),
            };
    }

    /// Takes up a machine's cycles if `values`, from slot `first`, have such, and gives the hindcast.
    fn take_up_cycles(
        &mut self,
        context: &Context,
        first: u64,
        values: &[f64],
    ) -> Option<Vec<Forecast>> {
        // The user's periods are known to be punctual.
        context.seasonal.periods.is_none().then_some(())?;
        // These models take variances in the series' own unit.
        robust::mean(values.iter().map(|value| value * value))
            .filter(|&own| own > SMALLEST_SQUARE)?;
        let (cadence, periods) = (context.cadence, self.profile.periods());
        let rows = (first..).zip(values.iter().copied());
        if let Some((mut pulses, background)) = Pulses::fit(first, values, cadence, periods) {
            let (profile, between) = Profile::fit(context, first, &background).ok()?;
            let each = |((slot, value), own)| pulses.predict(slot, value, own, false);
            let hindcast = rows.zip(between).map(each).collect();
            self.change_to(Model::Pulses(Box::new(pulses)));
            self.profile = profile;
            self.profile.whole_from = first + values.len() as u64;
            return Some(hindcast);
        }
        // Runs of alike days mislead the search for periods, but there is no need to search for the day.
        let day = context.step().map(|step| Span::DAY.ratio(step));
        let mut cycles =
            day.into_iter().chain(periods.first().copied().filter(|&own| Some(own) != day));
        if let Some(mut heights) = cycles.find_map(|own| Heights::fit(first, values, own)) {
            let hindcast = rows.map(|(slot, value)| heights.step(slot, 0, value)).collect();
            self.change_to(Model::Heights(Box::new(heights)));
            return Some(hindcast);
        }
        let mut swings = Swings::fit(first, values, cadence, periods)?;
        let hindcast = rows.map(|(slot, value)| swings.predict(slot, value, false)).collect();
        self.change_to(Model::Swings(Box::new(swings)));
        Some(hindcast)
    }

    /// Takes up the best structural model of `values`, from slot `first`, and gives its hindcast, unless
    /// the profile is better. That has had a `rival` loss on the rows from some place among them.
    fn search(
        &mut self,
        context: &Context,
        first: u64,
        values: &[f64],
        rival: Option<(usize, f64)>,
        knows_breaks: bool,
    ) -> Option<Vec<Forecast>> {
        let rows = self.reviews.rows;
        let is_the_rule = context.step() >= Some(Span::DAY) || rows < FEW_ROWS;
        let is_favoured = is_the_rule || matches!(self.model, Model::Structural(_));
        let is_long = context.step() >= Some(LONG_STEP);
        self.reviews.losses = (first + values.len() as u64, 0.0, 0.0);
        self.reviews.next_search = if is_favoured { 0 } else { rows + rows.min(LONG_LOOK as u64) };

        let longest = if is_the_rule { LONGEST_CYCLE.0 } else { LONGEST_CYCLE.1 };
        let periods = periods_to_try(context, self.profile.periods(), values.len(), longest);
        let may_win = |periods: &[f64]| is_favoured || is_long || !periods.is_empty();
        let chosen = periods
            .filter(|own| may_win(own))
            .and_then(|own| Chosen::of(first, values, &own, self.reviews.design.as_ref()));
        self.reviews.design = chosen.as_ref().map(|own| own.design.clone());
        let fitted = chosen
            .filter(|own| is_favoured || own.fits_throughout())
            .map(|own| own.run(context.step(), knows_breaks));
        let winner = fitted.filter(|(model, hindcast)| {
            let is_favoured = is_favoured || (is_long && !matches!(model.drift(), Drift::None));
            let most = if is_favoured { CLEARLY.recip() } else { CLEARLY }.sqrt();
            let losses = rival
                .and_then(|(since, rival)| Some((mean_loss(&values[since..], hindcast)?, rival)));
            may_win(&model.periods())
                && losses.map_or(is_favoured, |(own, rival)| own < most * rival)
        });
        let (model, hindcast) = winner.unzip();
        self.change_to(model.map_or(Model::Profile, |own| Model::Structural(Box::new(own))));
        hindcast
    }
}

/// The calendar's periods and those that the profile has `found`, as far as so many `rows` can show them.
/// `None` if the profile has one that is longer than the `longest`.
fn periods_to_try(context: &Context, found: &[f64], rows: usize, longest: f64) -> Option<Vec<f64>> {
    let step = context.step().filter(|_| context.seasonal.periods.is_none());
    let of_the_calendar =
        step.into_iter().flat_map(|step| CALENDAR.map(|days| days * Span::DAY.ratio(step)));
    // A month of the calendar is a twelfth of its year, but for rounding.
    let rounded =
        of_the_calendar.map(|own| if (own - own.round()).abs() < 1e-6 { own.round() } else { own });
    let has_come_round = |own: f64| own + (own / 2.0).min(30.0) + 4.0 <= rows as f64;
    let mut periods: Vec<f64> =
        rounded.filter(|&own| (2.0..=longest).contains(&own) && has_come_round(own)).collect();
    for &own in found {
        let is_known = periods.iter().any(|known| (own / known - 1.0).abs() < 0.05);
        // The profile may take month ends for a period, which they are not quite.
        let is_monthly =
            step.is_some_and(|step| (29.5..31.5).contains(&(own * step.ratio(Span::DAY))));
        (is_known || own <= longest).then_some(())?;
        periods.extend((!is_known && !is_monthly).then_some(own));
    }
    periods.sort_by(f64::total_cmp);
    Some(periods)
}
