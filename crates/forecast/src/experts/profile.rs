//! The seasonal profile on its drifting level, kept right as clocks change.

use anomalon_core::{Forecast, StageError};
use anomalon_seasonal::{Baseline, Expectation};
use anomalon_support::packed::Packed;
use serde::{Deserialize, Serialize};

use super::clock_change::ClockChange;
use crate::context::Context;
use crate::words::Drift;

#[derive(Serialize, Deserialize)]
pub(crate) struct Profile {
    #[serde(with = "anomalon_seasonal::version_1")]
    baseline: Baseline,
    /// What takes a slot to the profile's own count of it.
    offset: i64,
    /// From this slot on, it has had each value as the series gave it.
    pub whole_from: u64,
    /// What it last expected, and that less its cycles.
    expected: f64,
    level: f64,
    clock: Option<ClockChange>,
    /// A slot by which the daily cycle had moved, and whether to earlier, until the user has been told.
    pub moved: Option<(u64, bool)>,
}

impl Profile {
    /// Learns from `values`, which start at slot `first`, and gives its hindcast.
    pub(crate) fn fit(
        context: &Context,
        first: u64,
        values: &[f64],
    ) -> Result<(Self, Vec<Forecast>), StageError> {
        let mut baseline = Baseline::fit(&context.seasonal, values, context.step())?;
        let hindcast = baseline.hindcast();
        let clock = context.step().filter(|_| context.follows_the_clock).and_then(ClockChange::new);
        let offset = -(first as i64);
        let mut profile = Self {
            baseline,
            offset,
            whole_from: first,
            expected: 0.0,
            level: 0.0,
            clock,
            moved: None,
        };
        let hindcast =
            (first..).zip(hindcast).map(|(slot, row)| profile.forecast(slot, row)).collect();
        Ok((profile, hindcast))
    }

    pub(crate) fn own_slot(&self, slot: u64) -> u64 {
        slot.saturating_add_signed(self.offset)
    }

    fn forecast(&mut self, slot: u64, Expectation { value, .. }: Expectation) -> Forecast {
        let mut forecast = Forecast::new(value).with_resolution(self.baseline.resolution());
        forecast.season = self.baseline.season(self.own_slot(slot));
        (self.expected, self.level) = (value, value - forecast.season);
        forecast
    }

    /// The forecast for `slot`, which comes after so many `skipped` ones.
    pub(crate) fn predict(&mut self, slot: u64, skipped: u64) -> Forecast {
        if skipped > 0 {
            self.baseline.skip(skipped);
        }
        self.forecast(slot, self.baseline.predict())
    }

    /// Takes the `value` of the `slot` just predicted.
    pub(crate) fn learn(&mut self, context: &Context, slot: u64, value: f64, flagged: bool) {
        if !context.turn.allows(slot) {
            self.baseline.put_off_refit();
        }
        self.baseline.observe(value, flagged);
        self.follow_the_clock(slot, value - self.expected);
    }

    /// How far its next forecast is off the course of the last ones, as it has been fitted afresh.
    pub(crate) fn jump(&self) -> f64 {
        self.baseline.jump()
    }

    /// Takes its `error` at `slot`, and moves by an hour if that is called for.
    fn follow_the_clock(&mut self, slot: u64, error: f64) {
        let (row, baseline) = (self.own_slot(slot), &mut self.baseline);
        let is_daily =
            |hour: u64| baseline.periods().iter().any(|period| period % (24 * hour) as f64 == 0.0);
        let clock =
            self.clock.as_mut().filter(|c| error.is_finite() && row >= c.hour && is_daily(c.hour));
        let Some(clock) = clock else { return };
        let seasons = [row - clock.hour, row, row + clock.hour].map(|row| baseline.season(row));
        if let Some(slots) = clock.observe(seasons.map(|season| error + seasons[1] - season)) {
            match slots {
                0.. => baseline.skip(slots.unsigned_abs()),
                _ => baseline.rewind(slots.unsigned_abs()),
            }
            (self.offset, self.moved) = (self.offset + slots, Some((slot, slots > 0)));
            self.whole_from = slot + 1;
        }
    }

    /// Accepts the slots from `first` up to `next_slot` as the new normal, and forecasts anew the last of them that
    /// it still holds.
    pub(crate) fn adopt(&mut self, first: u64, next_slot: u64) -> Vec<Forecast> {
        let rows = self.baseline.adopt(next_slot.saturating_sub(first) as usize);
        (next_slot - rows.len() as u64..)
            .zip(rows)
            .map(|(slot, row)| self.forecast(slot, row))
            .collect()
    }

    /// The last so many `rows` that it has been given, or all that it holds.
    pub(crate) fn latest(&self, rows: usize) -> Vec<f64> {
        self.baseline.latest(rows)
    }

    /// The same as they are stored, if they are the series' own from slot `first` on.
    pub(crate) fn history(&self, first: u64) -> Option<&Packed> {
        (self.whole_from <= first).then(|| self.baseline.packed())
    }

    pub(crate) fn periods(&self) -> &[f64] {
        self.baseline.periods()
    }

    pub(crate) fn drift(&self) -> Drift {
        match self.baseline.slope() {
            0.0 => Drift::None,
            slope => Drift::Trend { level: self.level, slope },
        }
    }
}
