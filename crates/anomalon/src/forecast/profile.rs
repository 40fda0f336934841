//! The seasonal profile with its network, kept right as the series grows and as clocks change.

use anomalon_core::{Forecast, Observation, StageError};
use anomalon_support::packed::Packed;
use anomalon_support::robust;
use serde::{Deserialize, Serialize};

use super::clock_change::ClockChange;
use super::context::Context;
use super::growth::Growth;
use super::seasonal_channel::SeasonalChannel;
use super::words::Drift;

#[derive(Serialize, Deserialize)]
pub(super) struct Profile {
    seasonal: SeasonalChannel,
    /// What takes a slot to the profile's own count of it.
    offset: i64,
    /// From this slot on, it has had each value as the series gave it.
    pub whole_from: u64,
    /// The last forecast, before growth is allowed for.
    pub last: Forecast,
    growth: Growth,
    clock: Option<ClockChange>,
    /// A slot by which the daily cycle had moved, and whether to earlier, until the user has been told.
    pub moved: Option<(u64, bool)>,
}

impl Profile {
    /// Learns from `values`, which start at slot `first`, and gives its hindcast.
    pub(super) fn fit(
        context: &Context,
        first: u64,
        values: &[f64],
    ) -> Result<(Self, Vec<Forecast>), StageError> {
        let (seasonal, hindcast) =
            SeasonalChannel::fit(&context.seasonal, &context.dynamics, values, context.step())?;
        let mut own = Self {
            seasonal,
            offset: -(first as i64),
            whole_from: first,
            last: hindcast.last().copied().unwrap_or(Forecast::NONE),
            growth: Growth::default(),
            clock: context.step().filter(|_| context.follows_the_clock).and_then(ClockChange::new),
            moved: None,
        };
        let each = |(&value, forecast): (&f64, Forecast)| {
            let grown = own.growth.deflate(own.growth.widen(forecast), value);
            own.follow_growth(value, &forecast);
            grown
        };
        let hindcast = values.iter().zip(hindcast).map(each).collect();
        Ok((own, hindcast))
    }

    fn own(&self, slot: u64) -> u64 {
        slot.saturating_add_signed(self.offset)
    }

    /// The forecast for `slot`, which comes after so many `skipped` ones.
    pub(super) fn predict(&mut self, slot: u64, skipped: u64) -> Forecast {
        self.last = self.seasonal.predict(self.own(slot), skipped);
        self.growth.widen(self.last)
    }

    /// `forecast`, adjusted so that the sources of evidence see its `value` without the growth so far.
    pub(super) fn deflate(&self, forecast: Forecast, value: f64) -> Forecast {
        self.growth.deflate(forecast, value)
    }

    /// Takes the `value` of the `slot` just predicted. It `is_in_use` unless another model forecast that.
    pub(super) fn learn(
        &mut self,
        context: &Context,
        slot: u64,
        value: f64,
        flagged: bool,
        is_in_use: bool,
    ) {
        let (last, periods) = (self.last, self.periods().len());
        if is_in_use && !flagged {
            self.follow_growth(value, &last);
        }
        self.seasonal.learn(
            self.own(slot),
            value,
            flagged,
            &context.dynamics,
            context.turn.allows(slot),
        );
        if self.periods().len() != periods {
            self.growth.start_afresh();
        }
        if is_in_use {
            self.follow_the_clock(slot, value - last.baseline);
        }
    }

    fn follow_growth(&mut self, value: f64, forecast: &Forecast) {
        if let Some(&period) = self.seasonal.periods.first() {
            self.growth.observe(value, forecast, self.seasonal.baseline.height(), period);
        }
    }

    /// Takes the `error` of the baseline at `slot`, and moves the profile by an hour if that is called for.
    fn follow_the_clock(&mut self, slot: u64, error: f64) {
        let (row, SeasonalChannel { baseline, periods, .. }) = (self.own(slot), &mut self.seasonal);
        let is_daily =
            |clock: &ClockChange| periods.iter().any(|own| own % (24 * clock.hour) as f64 == 0.0);
        let clock =
            self.clock.as_mut().filter(|own| error.is_finite() && row >= own.hour && is_daily(own));
        let Some(clock) = clock else { return };
        let seasons = [row - clock.hour, row, row + clock.hour].map(|row| baseline.season(row));
        if let Some(slots) = clock.observe(seasons.map(|own| error + seasons[1] - own)) {
            match slots {
                0.. => baseline.skip(slots.unsigned_abs()),
                _ => baseline.rewind(slots.unsigned_abs()),
            }
            (self.offset, self.moved) = (self.offset + slots, Some((slot, slots > 0)));
            self.whole_from = slot + 1;
        }
    }

    fn in_own_slots(&self, seen: &[Observation]) -> Vec<Observation> {
        seen.iter()
            .map(|own| Observation::new(self.own(own.slot), own.value, own.forecast))
            .collect()
    }

    /// What the channel would have been over `anomaly`, running free from the rows `before`.
    pub(super) fn counterfactual(
        &self,
        before: &[Observation],
        anomaly: &[Observation],
    ) -> Vec<f64> {
        self.seasonal.counterfactual(&self.in_own_slots(before), &self.in_own_slots(anomaly))
    }

    /// Accepts `change`, the rows before `next_slot`, as the new normal, and forecasts them anew.
    pub(super) fn adopt(
        &mut self,
        context: &Context,
        change: &[Observation],
        next_slot: u64,
    ) -> Option<Vec<Forecast>> {
        self.growth.start_afresh();
        let forecasts = self.seasonal.adopt(
            &self.in_own_slots(change),
            self.own(next_slot),
            &context.dynamics,
        )?;
        Some(forecasts.into_iter().map(|own| self.growth.widen(own)).collect())
    }

    /// The last so many `rows` that it has been given, or all that it holds.
    pub(super) fn latest(&self, rows: usize) -> Vec<f64> {
        self.seasonal.baseline.latest(rows)
    }

    /// The same as they are stored, if they are the series' own from slot `first` on.
    pub(super) fn history(&self, first: u64) -> Option<&Packed> {
        (self.whole_from <= first).then(|| self.seasonal.baseline.packed())
    }

    pub(super) fn periods(&self) -> &[f64] {
        &self.seasonal.periods
    }

    /// The size that nine in ten of its recent ordinary residuals are within.
    pub(super) fn usual_residual(&self) -> Option<f64> {
        Some(robust::quantile(self.seasonal.residuals().map(f64::abs), 0.9)? / self.growth.scale)
    }

    pub(super) fn drift(&self) -> Drift {
        match self.seasonal.baseline.slope() {
            0.0 => Drift::None,
            slope => Drift::Trend { level: self.growth.trend(self.last.baseline), slope },
        }
    }
}
