//! What the baseline leaves over in one channel: predicted by a network that is kept from following
//! anomalies, with errors whose size follows the cycle.

use std::collections::VecDeque;

use anomalon_core::robust;
use serde::{Deserialize, Serialize};

use super::follower::{Follower, LEFTOVERS_KEPT};
use crate::narx;
use crate::seasonal::NoiseCycle;

/// A value that leaps this many standard deviations from its prediction is replaced in the lags.
/// Otherwise the network would follow a shift and hide it, and echo a spike. One that creeps that
/// far is not: a wandering series would be left behind for good.
///
/// The paper replaces every flagged row. Running free, errors are larger and correlated, so rows
/// then stay flagged long after the anomaly. Here a row is let back in once it is near enough.
const GATE: f64 = 4.0;
/// The size of errors is read from this many recent rows, and renewed this often.
const RECENT: usize = 512;
const RENEW_EVERY: u64 = 128;
/// After a lasting change the network is kept if its errors are within this factor of what they
/// were. It has learned from far more rows than the change has.
const ALIKE: f64 = 1.5;
/// Leftovers that are w times the size of their one-step errors take some 4w² rows to forget
/// where they were. With fewer than this many rows for each w², the network has seen too few
/// excursions to know that they end, and a slow one is no anomaly. It is then followed over so many
/// rows.
const ROWS_PER_WANDER: f64 = 100.0;
const DRIFT_ROWS: f64 = 10.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub narx: narx::Params,
    /// Whether leftovers that wander are followed as they drift.
    pub follows_drift: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Dynamics {
    pub follower: Option<Follower>,
    pub cycle: NoiseCycle,
    /// Recent errors, each divided by its expected relative size, and their standard deviation.
    errors: VecDeque<f64>,
    pub sigma: f64,
    /// The last error, or `None` if that row was replaced.
    last_error: Option<f64>,
    /// The recent mean error, if the leftovers wander. It is added to each prediction.
    drift: Option<f64>,
}

/// A prediction of the leftover, and how large its error is likely to be beside the average.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Guess {
    pub leftover: f64,
    pub spread: f64,
}

impl Dynamics {
    /// Learns from `leftovers`, which start at slot `first`, and returns its guesses for them.
    /// The noise `cycle` is learned too, unless one is given.
    pub(super) fn fit(
        settings: &Settings,
        leftovers: &[f64],
        first: u64,
        period: Option<f64>,
        cycle: Option<NoiseCycle>,
    ) -> Result<(Self, Vec<Guess>), narx::Error> {
        let mut fresh = Self {
            follower: Follower::fit(&settings.narx, leftovers, first, period)?,
            cycle: NoiseCycle::fit(&[], first, None),
            errors: VecDeque::new(),
            sigma: f64::INFINITY,
            last_error: None,
            drift: None,
        };
        // A first pass, with no gate, shows how large the errors are.
        let (_, guesses) = fresh.rerun(leftovers, first);
        let errors: Vec<f64> = leftovers
            .iter()
            .zip(guesses)
            .map(|(own, guess)| (own - guess.leftover) / guess.spread)
            .collect();
        fresh.cycle = cycle.unwrap_or_else(|| NoiseCycle::fit(&errors, first, period));
        let even: Vec<f64> =
            (first..).zip(errors).map(|(slot, e)| e / fresh.cycle.at(slot)).collect();
        fresh.sigma = robust::sigma(&even).unwrap_or(0.0);
        let wander = robust::sigma(leftovers).unwrap_or(0.0) / fresh.sigma;
        let rows = leftovers.len().min(LEFTOVERS_KEPT) as f64;
        fresh.drift =
            (settings.follows_drift && wander.powi(2) * ROWS_PER_WANDER > rows).then_some(0.0);
        Ok(fresh.rerun(leftovers, first))
    }

    /// These dynamics run afresh over `leftovers`, which start at slot `first`, and their guesses.
    /// `None` if their errors there are not about the size they were.
    pub(super) fn carried_over(&self, leftovers: &[f64], first: u64) -> Option<(Self, Vec<Guess>)> {
        let (mut copy, guesses) = self.rerun(leftovers, first);
        let change = copy.recent_sigma() / self.sigma;
        (1.0 / ALIKE..ALIKE).contains(&change).then_some((copy, guesses))
    }

    fn rerun(&self, leftovers: &[f64], first: u64) -> (Self, Vec<Guess>) {
        let mut copy = Self {
            follower: self.follower.as_ref().map(Follower::restarted),
            cycle: self.cycle.clone(),
            errors: VecDeque::new(),
            sigma: self.sigma,
            drift: self.drift.map(|_| 0.0),
            last_error: None,
        };
        let step = |(slot, &leftover): (u64, &f64)| {
            let guess = copy.predict(slot);
            copy.feed(leftover, guess, false);
            guess
        };
        let guesses = (first..).zip(leftovers).map(step).collect();
        (copy, guesses)
    }

    pub(super) fn predict(&mut self, slot: u64) -> Guess {
        let (leftover, growth) = self.follower.as_mut().map_or((0.0, 1.0), |f| f.predict(slot));
        Guess {
            leftover: leftover + self.drift.unwrap_or(0.0),
            spread: growth * self.cycle.at(slot),
        }
    }

    /// Takes the `leftover` of the row for which `guess` was made.
    pub(super) fn learn(&mut self, slot: u64, leftover: f64, guess: Guess, flagged: bool) {
        let error = self.feed(leftover, guess, flagged);
        if !flagged {
            self.cycle.observe(slot, error * self.cycle.at(slot));
        }
        if slot.is_multiple_of(RENEW_EVERY) && self.errors.len() == RECENT {
            self.sigma = self.recent_sigma();
        }
    }

    /// The standard deviation of the latest ordinary errors.
    pub(super) fn recent_sigma(&mut self) -> f64 {
        robust::sigma(self.errors.make_contiguous()).unwrap_or(0.0)
    }

    /// Moves the lags on, and returns the error in units of its spread.
    fn feed(&mut self, leftover: f64, guess: Guess, flagged: bool) -> f64 {
        let error = (leftover - guess.leftover) / guess.spread;
        let is_far = |size: f64| size.abs() > GATE * self.sigma;
        let is_replaced = is_far(error) && self.last_error.is_none_or(|last| is_far(error - last));
        self.last_error = (error.is_finite() && !is_replaced).then_some(error);
        if let Some(drift) = self.drift.as_mut().filter(|_| self.last_error.is_some()) {
            *drift += (leftover - guess.leftover) / DRIFT_ROWS;
        }
        if let Some(follower) = &mut self.follower {
            follower.observe(if is_replaced { f64::NAN } else { leftover });
        }
        if error.is_finite() && !flagged {
            if self.errors.len() == RECENT {
                self.errors.pop_front();
            }
            self.errors.push_back(error);
        }
        error
    }

    /// The leftovers at `slots`, running free from the slots and leftovers `before` them.
    pub(super) fn free_run(
        &self,
        before: &[(u64, f64)],
        slots: impl Iterator<Item = u64>,
    ) -> Vec<f64> {
        let Some(follower) = &self.follower else { return slots.map(|_| 0.0).collect() };
        let mut copy = follower.restarted();
        let mut step = |(slot, leftover): (u64, f64)| {
            let (guess, _) = copy.predict(slot);
            copy.observe(leftover);
            guess
        };
        let rows = before.iter().copied().chain(slots.map(|slot| (slot, f64::NAN)));
        rows.map(&mut step).collect::<Vec<_>>().split_off(before.len())
    }
}
