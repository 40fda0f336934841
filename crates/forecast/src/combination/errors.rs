//! How large the errors of each guess have been, and those of their weighted mean.

use std::collections::VecDeque;

use anomalon_support::queues::append;
use anomalon_support::{Short, robust};
use serde::{Deserialize, Serialize};

use super::lags::KEPT;
use crate::refits::PAUSE;
use crate::statistics::{FAR, MEMORY, MOSTLY, OUTLIER, SIZE_TO_SIGMA, follow};

/// The number of guesses at a row. The first two are the profile's and the structural model's, and the third is
/// that the departure from them stays as it was.
pub(super) const GUESSES: usize = 11;
/// The rows over which the latest errors are averaged.
const RECENT: [f64; 3] = [4.0, 16.0, 64.0];
/// The most unrest that is measured in Gaussian noise with a fault now and then. Pure, it has 0.11.
const STEADY: f64 = 0.15;
/// This share of the least step that a series takes is as good as none.
pub(super) const NOTHING: f64 = 1e-3;

/// Sizes are mean absolute errors, once a row's known noisiness has been divided out.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Errors {
    /// The slots that it has had. Rows that are gone over again count once.
    pub slots: usize,
    /// For each guess, its size, its recent size and its last error.
    pub guesses: [[f64; 3]; GUESSES],
    /// That of the centre.
    pub size: f64,
    /// The centre's error in each of the latest slots, or NaN.
    kept: VecDeque<Short>,
    /// How many those are, the median of their sizes, and three of the furthest out on each side.
    pub count: usize,
    pub median: f64,
    pub tails: [f64; 6],
    /// In units of each row's scale: the last three errors, and their recent sizes.
    pub latest: [f64; 3],
    pub recent: [f64; 3],
    /// How much the recent size usually strays from 1, and how much an error usually says of the next.
    pub unrest: f64,
    pub correlation: f64,
}

/// The size of `errors`, which faults do not sway. If nearly all are zero, the rest set it.
fn robust_size(errors: &[f64]) -> Option<f64> {
    // Among a few rows, the two steps of one spike would set that standard deviation.
    let of_a_few = || {
        robust::quantile(errors.iter().map(|error| error.abs()), MOSTLY)
            .map(|size| size / SIZE_TO_SIGMA)
    };
    let sigma = if errors.len() < PAUSE as usize { of_a_few() } else { robust::sigma(errors) };
    let most = sigma.filter(|&sigma| sigma > 0.0).map_or(f64::INFINITY, |sigma| OUTLIER * sigma);
    let sizes = errors.iter().filter(|error| error.is_finite()).map(|error| error.abs().min(most));
    robust::mean(sizes)
}

impl Errors {
    /// First estimates, from the `errors` of every guess in each slot.
    pub(super) fn from_all(errors: &[[f64; GUESSES]]) -> Self {
        let size =
            |guess: usize| robust_size(&errors.iter().map(|row| row[guess]).collect::<Vec<_>>());
        let sizes: [Option<f64>; GUESSES] = std::array::from_fn(size);
        let least = sizes.into_iter().flatten().reduce(f64::min).unwrap_or(0.0);
        let worst = sizes.into_iter().flatten().fold(0.0, f64::max);
        let guesses = sizes.map(|size| size.unwrap_or(worst)).map(|size| [size, size, 0.0]);
        Self {
            slots: errors.len(),
            guesses,
            size: least,
            recent: [1.0; 3],
            unrest: 2.0 * STEADY,
            ..Self::default()
        }
    }

    pub(super) fn memory(&self) -> f64 {
        (self.slots as f64).clamp(1.0, MEMORY)
    }

    /// From 1 if their size varies no more than that of Gaussian noise, towards 0 if it comes in spells.
    pub(super) fn steadiness(&self) -> f64 {
        (STEADY / self.unrest).powi(2).min(1.0)
    }

    /// The size to answer in. It stays above zero while there are rare errors, however many rows are exact.
    pub(super) fn scale(&self) -> f64 {
        self.size.max(self.tails[0].abs().max(self.tails[5].abs()) / MEMORY)
    }

    /// The mean of the `guesses` that there are, in which a size that is 4% larger halves the weight.
    /// Where all have been exact beside the series' `quantum`, the experts have it, as they do not follow a spike.
    pub(super) fn centre(&self, guesses: &[f64; GUESSES], quantum: f64) -> f64 {
        let size =
            |place: usize| self.guesses[place][0] + if place < 2 { 0.0 } else { NOTHING * quantum };
        let known = || {
            (0..GUESSES)
                .map(|place| (guesses[place], size(place)))
                .filter(|(guess, _)| guess.is_finite())
        };
        let Some((anchor, least)) = known().min_by(|a, b| a.1.total_cmp(&b.1)) else {
            return f64::NAN;
        };
        let (sum, total) = known().fold((0.0, 0.0), |(sum, total), (guess, size)| {
            let weight = if size == least { 1.0 } else { (least / size).powi(16) };
            (sum + weight * (guess - anchor), total + weight)
        });
        anchor + sum / total
    }

    /// Takes the `errors` of the guesses in a row, in a series whose values differ by at least a `quantum`.
    ///
    /// What no guess foresaw is held against none of them. But missing what another foresaw counts for much, so that
    /// one sharp edge in a day is enough to show which guess to trust.
    pub(super) fn learn_guesses(&mut self, errors: &[f64; GUESSES], quantum: f64) {
        let (scale, memory) = (self.scale(), self.memory());
        let least = errors.iter().map(|error| error.abs()).fold(f64::INFINITY, f64::min);
        let (unforeseen, most) =
            ((least - FAR * scale).max(0.0), MEMORY / 4.0 * scale.max(quantum));
        let untried = self.guesses.iter().map(|guess| guess[0]).fold(0.0, f64::max);
        for (guess, &error) in self.guesses.iter_mut().zip(errors) {
            if error.is_nan() {
                // One that has nothing to say for long must prove itself again.
                follow(&mut guess[0], untried, 4.0 * MEMORY);
                (guess[1], guess[2]) = (guess[0], 0.0);
                continue;
            }
            let size = (error.abs() - unforeseen).min(most);
            follow(&mut guess[0], size, memory);
            follow(&mut guess[1], size, RECENT[1]);
            guess[2] = error;
        }
    }

    /// Takes the centre's `error` in an ordinary row. A size that has dwindled to nothing beside the `quantum` is zero.
    pub(super) fn learn_size(&mut self, error: f64, quantum: f64) {
        let (size, memory) = (error.abs().min(FAR * self.scale()), self.memory());
        // Steady noise is averaged for longer. If its size then lags, it is steady no more.
        let longer = memory * (1.0 + OUTLIER * self.steadiness().powi(4));
        follow(&mut self.size, size, longer.min(self.slots as f64).max(1.0));
        self.size = if self.size < NOTHING * quantum { 0.0 } else { self.size };
        follow(&mut self.unrest, (self.recent[1] - 1.0).abs(), 2.0 * memory);
        let [last, before] = [0, 1].map(|lag| self.latest[lag].clamp(-2.0, 2.0));
        follow(&mut self.correlation, last * before, 2.0 * memory);
    }

    /// Takes the centre's `error` in a row, or NaN. Unless the row `is_ordinary`, it can only narrow the range.
    pub(super) fn learn_recent(&mut self, error: f64, is_ordinary: bool, is_at_rest: bool) {
        let multiple = Some(error / self.scale()).filter(|multiple| multiple.is_finite());
        self.latest =
            [multiple.filter(|_| is_ordinary).unwrap_or(0.0), self.latest[0], self.latest[1]];
        for (size, rows) in self.recent.iter_mut().zip(RECENT) {
            if let Some(multiple) = multiple.filter(|_| is_ordinary || *size > 1.0) {
                follow(
                    size,
                    multiple.abs().max(f64::from(is_at_rest)).min(if is_ordinary {
                        MEMORY
                    } else {
                        *size
                    }),
                    rows,
                );
            }
        }
    }

    /// Moves on a slot, whose `error` is NaN if it says nothing of the tails.
    pub(super) fn keep(&mut self, error: f64) {
        if self.kept.len() >= self.slots.min(KEPT) {
            self.kept.pop_front();
        }
        append(&mut self.kept, error.into());
    }

    /// Takes back what the last so many `rows` said of the noise, as they were the start of an anomaly.
    pub(super) fn forget(&mut self, rows: usize) {
        self.kept.iter_mut().rev().take(rows).for_each(|error| *error = f64::NAN.into());
        self.recent = self.recent.map(|size| size.min(1.0));
        self.renew_tails();
    }

    /// The error so many `rows` before the next, or NaN.
    pub(super) fn back(&self, rows: usize) -> f64 {
        let place = self.kept.len().checked_sub(rows);
        place.and_then(|place| self.kept.get(place)).map_or(f64::NAN, |error| error.get())
    }

    pub(super) fn renew_tails(&mut self) {
        let mut errors: Vec<f64> =
            self.kept.iter().map(|e| e.get()).filter(|e| e.is_finite()).collect();
        // After a hole or a long anomaly, the earlier figures stand until there are enough rows for new ones.
        if errors.len() < self.count.min(MEMORY as usize) / 2 {
            return;
        }
        self.count = errors.len();
        self.median = robust::median(errors.iter().map(|error| error.abs())).unwrap_or(0.0);
        let Some(last) = self.count.checked_sub(1).filter(|&last| last >= 2) else {
            return self.tails = [0.0; 6];
        };
        // The very furthest is spared, so that one fault does not open the range.
        let [far, middle, near] =
            [200, 40, 10].map(|one_in| (1 + self.count / one_in).min(last / 2));
        let mut rest = &mut errors[..];
        for (place, rank) in [(2, near), (1, middle), (0, far)] {
            self.tails[place] = *rest.select_nth_unstable_by(rank, f64::total_cmp).1;
            rest = &mut rest[..=rank];
        }
        let mut rest = &mut errors[..];
        for (place, rank) in [(3, near), (4, middle), (5, far)] {
            self.tails[place] = *rest.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1;
            rest = &mut rest[..=rank];
        }
    }
}
