//! What the baseline leaves over in one channel: predicted by a NARX network, with errors whose
//! size follows the cycle.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use anomalon_core::robust;

use crate::narx::{self, Narx, Predictor};
use crate::seasonal::NoiseCycle;

/// A value this many standard deviations from its prediction is replaced in the lags. Otherwise
/// the network would follow a shift and hide it, and echo a spike.
///
/// The paper replaces every flagged row. Running free, errors are larger and correlated, so rows
/// then stay flagged long after the anomaly. Here a row is let back in once it is near enough.
const GATE: f64 = 4.0;
/// Leftovers this many standard deviations out are not trained on.
const MASK: f64 = 5.0;
/// The size of errors is read from this many recent rows, and renewed this often.
const RECENT: usize = 512;
const RENEW_EVERY: u64 = 128;
/// After a lasting change the network is kept if its errors are within this factor of what they
/// were. It has learned from far more rows than the change has.
const ALIKE: f64 = 1.5;

#[derive(Debug, Clone)]
pub(super) struct Dynamics {
    /// `None` if there were too few rows, or nothing was left over.
    predictor: Option<Predictor>,
    /// The period whose phase is the network's exogenous input.
    period: Option<f64>,
    pub cycle: NoiseCycle,
    /// Recent errors, each divided by its expected relative size, and their standard deviation.
    errors: VecDeque<f64>,
    pub sigma: f64,
}

/// A prediction of the leftover, and how large its error is likely to be beside the average.
#[derive(Debug, Clone, Copy)]
pub(super) struct Guess {
    pub leftover: f64,
    pub spread: f64,
}

/// The phase as sine and cosine, so that the end of a cycle meets its start.
fn phase(period: Option<f64>, slot: u64) -> ([f64; 2], usize) {
    period.map_or(([0.0; 2], 0), |period| {
        ((TAU * (slot as f64 % period) / period).sin_cos().into(), 2)
    })
}

impl Dynamics {
    /// Learns from `leftovers`, which start at slot `first`, and returns its guesses for them.
    /// The noise `cycle` is learned too, unless one is given.
    pub(super) fn fit(
        params: &narx::Params,
        leftovers: &[f64],
        first: u64,
        period: Option<f64>,
        cycle: Option<NoiseCycle>,
    ) -> Result<(Self, Vec<Guess>), narx::Error> {
        let mut fresh = Self {
            predictor: train(params, leftovers, first, period)?.map(|narx| narx.predictor()),
            period,
            cycle: NoiseCycle::fit(&[], first, None),
            errors: VecDeque::new(),
            sigma: f64::INFINITY,
        };
        // A first pass, with nothing replaced, shows how large the errors are.
        let mut trial = fresh.clone();
        let error = |(slot, &leftover): (u64, &f64)| {
            let guess = trial.predict(slot);
            trial.predictor.iter_mut().for_each(|predictor| predictor.observe(leftover));
            (leftover - guess.leftover) / guess.spread
        };
        let errors: Vec<f64> = (first..).zip(leftovers).map(error).collect();
        fresh.cycle = cycle.unwrap_or_else(|| NoiseCycle::fit(&errors, first, period));
        let even: Vec<f64> =
            (first..).zip(errors).map(|(slot, e)| e / fresh.cycle.at(slot)).collect();
        fresh.sigma = robust::sigma(&even).unwrap_or(0.0);

        let guesses = fresh.run(leftovers, first);
        Ok((fresh, guesses))
    }

    /// These dynamics run afresh over `leftovers`, which start at slot `first`, and their guesses.
    /// `None` if their errors there are not about the size they were.
    pub(super) fn carried_over(&self, leftovers: &[f64], first: u64) -> Option<(Self, Vec<Guess>)> {
        let mut copy = self.restarted();
        copy.errors.clear();
        let guesses = copy.run(leftovers, first);
        let change = copy.recent_sigma() / self.sigma;
        (1.0 / ALIKE..ALIKE).contains(&change).then_some((copy, guesses))
    }

    /// A copy with nothing in its lags.
    fn restarted(&self) -> Self {
        let predictor = self.predictor.as_ref().map(|predictor| predictor.narx().predictor());
        Self { predictor, ..self.clone() }
    }

    fn run(&mut self, leftovers: &[f64], first: u64) -> Vec<Guess> {
        let step = |(slot, &leftover): (u64, &f64)| {
            let guess = self.predict(slot);
            self.feed(leftover, guess, false);
            guess
        };
        (first..).zip(leftovers).map(step).collect()
    }

    pub(super) fn predict(&mut self, slot: u64) -> Guess {
        let (inputs, count) = phase(self.period, slot);
        let (leftover, growth) = self.predictor.as_mut().map_or((0.0, 1.0), |predictor| {
            (predictor.predict(&inputs[..count]).unwrap_or(0.0), predictor.error_growth())
        });
        Guess { leftover, spread: growth * self.cycle.at(slot) }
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
        if let Some(predictor) = &mut self.predictor {
            if error.abs() > GATE * self.sigma {
                predictor.replace()
            } else {
                predictor.rejoin(leftover)
            }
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
        before: impl Iterator<Item = (u64, f64)>,
        slots: impl Iterator<Item = u64>,
    ) -> Vec<f64> {
        let mut copy = self.restarted();
        for (slot, leftover) in before {
            copy.predict(slot);
            copy.predictor.iter_mut().for_each(|predictor| predictor.observe(leftover));
        }
        let step = |slot: u64| {
            let guess = copy.predict(slot);
            copy.predictor.iter_mut().for_each(Predictor::replace);
            guess.leftover
        };
        slots.map(step).collect()
    }
}

fn train(
    params: &narx::Params,
    leftovers: &[f64],
    first: u64,
    period: Option<f64>,
) -> Result<Option<Narx>, narx::Error> {
    let limit = MASK * robust::sigma(leftovers).unwrap_or(0.0);
    if limit == 0.0 {
        return Ok(None);
    }
    let skipped = leftovers.len().saturating_sub(super::seasonal_narx::LEFTOVERS_KEPT);
    let mask = |&leftover: &f64| if leftover.abs() <= limit { leftover } else { f64::NAN };
    let target: Vec<f64> = leftovers[skipped..].iter().map(mask).collect();
    let slots = || (first + skipped as u64..).take(target.len());
    let inputs =
        [0, 1].map(|input| slots().map(|slot| phase(period, slot).0[input]).collect::<Vec<_>>());
    let inputs = [inputs[0].as_slice(), inputs[1].as_slice()];
    match Narx::fit(params, &target, &inputs[..phase(period, 0).1]) {
        Ok(narx) => Ok(Some(narx)),
        Err(narx::Error::TooFewRows { .. }) => Ok(None),
        Err(error) => Err(error),
    }
}
