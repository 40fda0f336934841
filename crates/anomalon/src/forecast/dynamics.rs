//! What the baseline leaves over in one channel: predicted by a network that is kept from following
//! anomalies, with errors whose size follows the cycle.

use std::collections::VecDeque;

use anomalon_support::robust;
use serde::{Deserialize, Serialize};

use super::autoregression::Autoregression;
use crate::narx;
use crate::seasonal::NoiseCycle;
use anomalon_support::Short;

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

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Dynamics {
    pub network: Option<Autoregression>,
    pub cycle: NoiseCycle,
    /// Recent errors, each divided by its expected relative size, and their standard deviation.
    errors: VecDeque<Short>,
    pub sigma: f64,
    /// The last error, or `None` if that row was replaced.
    last_error: Option<f64>,
    /// Always `None`. Stored states have it.
    spare: Option<f64>,
}

/// A prediction of the remainder, and how large its error is likely to be beside the average.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Prediction {
    pub remainder: f64,
    pub spread: f64,
}

impl Dynamics {
    /// Learns from `remainders`, which start at slot `first`, and returns its predictions for them.
    /// The noise `cycle` is learned too, unless one is given.
    pub(super) fn fit(
        params: &narx::Params,
        remainders: &[f64],
        first: u64,
        period: Option<f64>,
        cycle: Option<NoiseCycle>,
    ) -> Result<(Self, Vec<Prediction>), narx::Error> {
        let mut fresh = Self {
            network: Autoregression::fit(params, remainders, first, period)?,
            cycle: NoiseCycle::fit(&[], first, None),
            errors: VecDeque::new(),
            sigma: f64::INFINITY,
            last_error: None,
            spare: None,
        };
        // A first pass, with no gate, shows how large the errors are.
        let (_, predictions) = fresh.rerun(remainders, first);
        let errors: Vec<f64> = remainders
            .iter()
            .zip(predictions)
            .map(|(own, prediction)| (own - prediction.remainder) / prediction.spread)
            .collect();
        fresh.cycle = cycle.unwrap_or_else(|| NoiseCycle::fit(&errors, first, period));
        let even: Vec<f64> =
            (first..).zip(errors).map(|(slot, e)| e / fresh.cycle.at(slot)).collect();
        fresh.sigma = robust::sigma(&even).unwrap_or(0.0);
        Ok(fresh.rerun(remainders, first))
    }

    /// These dynamics run afresh over `remainders`, which start at slot `first`, and their predictions.
    /// `None` if their errors there are not about the size they were.
    pub(super) fn carried_over(
        &self,
        remainders: &[f64],
        first: u64,
    ) -> Option<(Self, Vec<Prediction>)> {
        let (copy, predictions) = self.rerun(remainders, first);
        let change = copy.recent_sigma() / self.sigma;
        (1.0 / ALIKE..ALIKE).contains(&change).then_some((copy, predictions))
    }

    fn rerun(&self, remainders: &[f64], first: u64) -> (Self, Vec<Prediction>) {
        let mut copy = Self {
            network: self.network.as_ref().map(Autoregression::restarted),
            cycle: self.cycle.clone(),
            errors: VecDeque::new(),
            sigma: self.sigma,

            last_error: None,
            spare: None,
        };
        let step = |(slot, &remainder): (u64, &f64)| {
            let prediction = copy.predict(slot);
            copy.feed(remainder, prediction, false);
            prediction
        };
        let predictions = (first..).zip(remainders).map(step).collect();
        (copy, predictions)
    }

    pub(super) fn predict(&mut self, slot: u64) -> Prediction {
        let (remainder, growth) = self.network.as_mut().map_or((0.0, 1.0), |f| f.predict(slot));
        Prediction { remainder, spread: growth * self.cycle.at(slot) }
    }

    /// Takes the `remainder` of the row for which `prediction` was made.
    pub(super) fn learn(
        &mut self,
        slot: u64,
        remainder: f64,
        prediction: Prediction,
        flagged: bool,
    ) {
        let error = self.feed(remainder, prediction, flagged);
        if !flagged {
            self.cycle.observe(slot, error * self.cycle.at(slot));
        }
        if slot.is_multiple_of(RENEW_EVERY) && self.errors.len() == RECENT {
            self.sigma = self.recent_sigma();
        }
    }

    /// The standard deviation of the latest ordinary errors.
    pub(super) fn recent_sigma(&self) -> f64 {
        robust::sigma(&self.errors.iter().map(|error| error.get()).collect::<Vec<_>>())
            .unwrap_or(0.0)
    }

    /// Moves the lags on, and returns the error in units of its spread.
    fn feed(&mut self, remainder: f64, prediction: Prediction, flagged: bool) -> f64 {
        let error = (remainder - prediction.remainder) / prediction.spread;
        let is_far = |size: f64| size.abs() > GATE * self.sigma;
        let is_replaced = is_far(error) && self.last_error.is_none_or(|last| is_far(error - last));
        self.last_error = (error.is_finite() && !is_replaced).then_some(error);
        if let Some(network) = &mut self.network {
            network.observe(if is_replaced { f64::NAN } else { remainder });
        }
        if error.is_finite() && !flagged {
            if self.errors.len() == RECENT {
                self.errors.pop_front();
            }
            self.errors.push_back(error.into());
        }
        error
    }

    /// The remainders at `slots`, running free from the slots and remainders `before` them.
    pub(super) fn free_run(
        &self,
        before: &[(u64, f64)],
        slots: impl Iterator<Item = u64>,
    ) -> Vec<f64> {
        let Some(network) = &self.network else { return slots.map(|_| 0.0).collect() };
        let mut copy = network.restarted();
        let mut step = |(slot, remainder): (u64, f64)| {
            let (prediction, _) = copy.predict(slot);
            copy.observe(remainder);
            prediction
        };
        let rows = before.iter().copied().chain(slots.map(|slot| (slot, f64::NAN)));
        rows.map(&mut step).collect::<Vec<_>>().split_off(before.len())
    }
}
