//! The guesses at each row, their weighted mean, and what is learned from the row when it comes.

use anomalon_core::Forecast;
use anomalon_support::robust;
use serde::{Deserialize, Serialize};

use super::doubt::{DELAY, Doubt};
use super::errors::{Errors, GUESSES, NOTHING};
use super::lags::{KEPT, Lags};
use super::phases::Phases;
use crate::refits::PAUSE;
use crate::statistics::{FAR, MEMORY, SIZE_TO_SIGMA, follow};

/// A row that is flagged is kept out of the lags. But a series that wanders would then be left behind for good, so its
/// rows are let in once they are within this many standard deviations.
const NEAR: f64 = 2.0;

/// What the experts expect of one row.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Opinions {
    /// The slot as the profile counts it, which allows for changes of the clock.
    pub slot: u64,
    pub profile: Forecast,
    pub structural: Option<Forecast>,
}

impl Opinions {
    /// The one that says what the series is made of. The structural model speaks only where it knows more.
    pub(crate) fn leading(&self) -> Forecast {
        self.structural.unwrap_or(self.profile)
    }
}

/// A row's forecast before the network has had its say.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Draft {
    pub opinions: Opinions,
    pub(super) guesses: [f64; GUESSES],
    pub centre: f64,
    /// The likely size of the centre's error, which is zero if the series has no noise.
    pub scale: f64,
    /// How many times larger that is for the row's phase and level, and for the rows that were missed before it.
    pub(super) noisiness: f64,
    pub(super) widening: f64,
}

/// How a row turned out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Outcome {
    Ordinary,
    /// It is in an anomaly.
    Flagged,
    /// It made a jump that is usual for the series, and that says nothing of its noise.
    Jumped,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Combination {
    pub(super) lags: Lags,
    pub(super) errors: Errors,
    pub(super) phases: Phases,
    doubt: Doubt,
    /// The shorter cycle and the longer in whole rows, or zero.
    pub(super) periods: [usize; 2],
    /// How many times the structural model's spread has grown, and what it was before it had.
    growth: f64,
    first_spread: Option<f64>,
    /// The rows since one entered the lags, and how much that adds to the variance of the next error, as a multiple.
    pub(super) gap: u64,
    drift: f64,
    /// The rows flagged in the anomaly that is under way, and the ordinary ones since the last of them. It is
    /// over once those are as many as a segmenter takes to be sure of one.
    flagged: u64,
    calm: u64,
    /// The last value, the smallest step between two, and the share of rows that take none.
    last: Option<f64>,
    quantum: Option<f64>,
    pub(super) ties: f64,
}

impl Combination {
    /// Learns from `rows`, which are evenly spaced and may hold anomalies, and is then ready for the first again.
    /// It keeps what it knew of the noise at each phase.
    pub(crate) fn rehearse(&mut self, rows: &[(Opinions, f64)]) {
        let phases = std::mem::take(&mut self.phases);
        *self = Self { phases, periods: self.periods, growth: 1.0, ..Self::default() };
        // Until it is known how large the errors are, no row can be told for an anomaly.
        self.rewind(rows);
        self.phases.forget_values();
        let each = |&(opinions, value): &(Opinions, f64)| {
            let draft = self.draft(opinions);
            self.see(value);
            let kept = if value.is_finite() { value } else { self.stand_in(&draft) };
            self.push(&draft, kept, value);
            self.errors_of(&draft, value).map(|error| error / self.growth)
        };
        self.errors = Errors::from_all(&rows.iter().map(each).collect::<Vec<_>>());
        self.rewind(rows);
        self.phases.forget_values();
        for &(opinions, value) in rows {
            let draft = self.draft(opinions);
            let sigmas = self.error_of(draft.centre, &draft, value) / (SIZE_TO_SIGMA * draft.scale);
            self.learn(&draft, value, self.outcome(sigmas));
        }
        self.errors.renew_tails();
        self.rewind(rows);
    }

    fn rewind(&mut self, rows: &[(Opinions, f64)]) {
        let mut levels = rows.iter().map(|row| row.0.leading().expected);
        self.lags = Lags::at(levels.find(|level| level.is_finite()).unwrap_or(0.0));
        // The opening rows may hold faults, which are not known yet.
        let spared = (rows.len() as f64 - 1.0).recip().clamp(0.02, 0.5);
        let extent = [spared, 0.5, 1.0 - spared]
            .map(|share| robust::quantile(rows.iter().take(KEPT).map(|row| row.1), share));
        self.lags.extent = [0, 1, 2].map(|place| extent[place].unwrap_or(self.lags.extent[place]));
        (self.gap, self.flagged, self.last) = (PAUSE, 0, None);
        self.doubt.restart();
        // A series that wanders starts wherever it does.
        let first = robust::median(rows.iter().take(3).map(|row| row.1 - row.0.profile.expected));
        if rows.first().is_some_and(|row| row.0.structural.is_none())
            && self.persistence(false) > 0.5
        {
            self.shift(first.unwrap_or(0.0));
        }
        self.drift = self.most_drift(rows.first().is_some_and(|row| row.0.structural.is_some()));
    }

    /// The outcome of a row that is so many `sigmas` from its forecast, and that no segmenter has flagged.
    pub(crate) fn outcome(&self, sigmas: f64) -> Outcome {
        let limit = if self.flagged > 0 { NEAR } else { FAR / SIZE_TO_SIGMA };
        if sigmas.abs() > limit { Outcome::Flagged } else { Outcome::Ordinary }
    }

    /// Whether the last rows are taken for the start of an anomaly, whatever a segmenter says.
    pub(crate) fn is_in_doubt(&self) -> bool {
        self.doubt.holds()
    }

    /// Whether the last row was anomalous, or an anomaly is under way that is more than a spike.
    pub(crate) fn is_in_an_anomaly(&self) -> bool {
        self.flagged >= DELAY || (self.flagged > 0 && self.calm == 0)
    }

    pub(crate) fn steadiness(&self) -> f64 {
        self.errors.steadiness()
    }

    /// From 1 for steady noise in which no row says anything of the next, to 0. A few rows cannot show that.
    pub(crate) fn whiteness(&self, has_structural: bool) -> f64 {
        let is_known = self.errors.slots > PAUSE as usize;
        f64::from(is_known) * self.steadiness() * (1.0 - self.persistence(has_structural))
    }

    /// Takes up the two cycles to compare rows across, in slots, from this `slot` on.
    pub(crate) fn set_periods(&mut self, [short, long]: [f64; 2], slot: u64) {
        self.phases.set_period(short, slot);
        // A year of days is then 52 weeks.
        let long = if short > 0.0 { (long / short).round() * short } else { 0.0 };
        self.periods = [short, long].map(|period| period.round() as usize);
    }

    /// The shorter cycle, if it has a clear shape whose height varies so much that it is among the best guides.
    pub(crate) fn shape(&self) -> Option<f64> {
        let sizes = self.errors.guesses.map(|guess| guess[0]);
        let is_best = sizes.iter().all(|&size| 2.0 * size >= sizes[GUESSES - 1])
            && sizes[0] > 2.0 * sizes[GUESSES - 1];
        (is_best && self.phases.has_a_shape()).then_some(self.phases.period)
    }

    /// Moves on to a slot that it has not had, after so many `skipped` ones.
    pub(crate) fn advance(&mut self, skipped: u64) {
        for _ in 0..skipped.min(KEPT as u64) {
            self.lags.keep(f64::NAN);
            self.errors.keep(f64::NAN);
            self.miss(self.first_spread.is_some());
        }
        let kept = self.persistence(self.first_spread.is_some()).powf(skipped as f64);
        let fall = (kept - 1.0) * self.lags.of_departures.next()[0];
        self.shift(fall);
        self.errors.slots = self.errors.slots.saturating_add(1);
    }

    /// Allows for a `jump` of the leading expert's forecasts, after it was fitted afresh.
    pub(crate) fn rebase(&mut self, jump: f64) {
        if self.gap > 0 { self.lags.shift_values(jump) } else { self.lags.shift_departures(-jump) }
    }

    pub(crate) fn draft(&mut self, opinions: Opinions) -> Draft {
        self.phases.reach(opinions.slot);
        match opinions.structural.map(|forecast| forecast.spread).filter(|s| s.is_normal()) {
            Some(spread) => {
                self.growth = spread / *self.first_spread.get_or_insert(spread / self.growth)
            }
            None => self.first_spread = None,
        }
        let base = opinions.leading().expected;
        if self.lags.latest[0].is_nan() {
            self.lags = Lags::at(base);
        }
        let lags = &self.lags;
        let [last, mean, course, _] = lags.of_values.next();
        let [same, settled, onward, _] =
            lags.of_departures.next().map(|departure| base + departure);
        let rise = |rows: usize| lags.back(rows) - lags.back(rows + 1);
        let [short, long] = self.periods.map(|period| last + lags.across_cycles(period, rise)[1]);
        let (profile, height) = (opinions.profile.expected, self.phases.guess());
        let structural = opinions.structural.map_or(f64::NAN, |forecast| forecast.expected);
        let guesses =
            [profile, structural, same, settled, onward, last, mean, course, short, long, height];
        let (noisiness, widening) =
            (self.growth * self.phases.noisiness(), (1.0 + self.drift).sqrt());
        let centre = if base.is_finite() {
            self.errors.centre(&guesses, self.quantum() / noisiness)
        } else {
            f64::NAN
        };
        let centre = if (centre - last).abs() < NOTHING * self.quantum() { last } else { centre };
        Draft {
            opinions,
            guesses,
            centre,
            scale: self.errors.scale() * noisiness * widening,
            noisiness,
            widening,
        }
    }

    /// How far the range may reach from `expected`, down and up: no further beyond the latest values than they
    /// span. Far from what it was trained on, a network may say anything.
    pub(crate) fn room(&self, expected: f64, draft: &Draft) -> [f64; 2] {
        let [lowest, _, highest] = self.lags.extent;
        [expected - lowest, highest - expected]
            .map(|reach| reach.max(0.0) + (highest - lowest) + 2.0 * FAR * draft.scale)
    }

    /// Takes note of a `value`, before it is judged, and returns the smallest step that the series has taken.
    pub(crate) fn see(&mut self, value: f64) -> f64 {
        if let Some(last) = value.is_finite().then(|| self.last.replace(value)).flatten() {
            // A value near zero may be what rounding left of a large one.
            let finest = rounding(value.abs() + self.lags.extent[2] - self.lags.extent[0]);
            let step = Some((value - last).abs()).filter(|&step| step > finest);
            self.quantum = step.into_iter().chain(self.quantum).reduce(f64::min);
            follow(
                &mut self.ties,
                f64::from(step.is_none()),
                (self.errors.slots as f64).clamp(1.0, MEMORY),
            );
        }
        self.quantum()
    }

    pub(super) fn quantum(&self) -> f64 {
        self.quantum.unwrap_or(0.0)
    }

    /// Takes the `value` of the row that this is the `draft` of. It is NaN if it is missing.
    pub(crate) fn learn(&mut self, draft: &Draft, value: f64, outcome: Outcome) {
        let base = draft.opinions.leading().expected;
        if base.is_nan() {
            return self.lags = Lags::at(f64::NAN);
        }
        let outcome = if self.doubts(draft, value, outcome) { Outcome::Flagged } else { outcome };
        // A fault that has been followed may end. But it is no return to a forecast that is always that far out.
        let usual = NEAR
            * self.errors.guesses[usize::from(draft.opinions.structural.is_some())][0]
            * draft.noisiness;
        let distance = (draft.centre - base).abs();
        let is_back = outcome == Outcome::Flagged
            && 2.0 * (value - base).abs() < distance
            && (usual < distance || self.shape().is_some());
        let is_near =
            self.error_of(draft.centre, draft, value).abs() <= NEAR * SIZE_TO_SIGMA * draft.scale;
        let wanders = self.persistence(draft.opinions.structural.is_some()) > 0.5;
        let (enters, has_jumped) = match outcome {
            _ if value.is_nan() => (false, false),
            Outcome::Flagged if is_near => (wanders, false),
            Outcome::Flagged => (is_back, is_back),
            _ => (true, outcome == Outcome::Jumped),
        };
        self.learn_errors(
            draft,
            if outcome == Outcome::Jumped { f64::NAN } else { value },
            outcome,
            is_near,
        );
        let has_structural = draft.opinions.structural.is_some();
        if enters {
            // As much of the error as the series may have drifted by had already happened in the rows before.
            let share = if has_jumped {
                1.0
            } else {
                f64::from(self.gap > 0) * self.drift / (1.0 + self.drift)
            };
            self.shift(share * (value - draft.centre));
            // Its course is still in doubt for a row or two.
            let step = self.errors.guesses[2][0] / self.errors.scale();
            self.drift = if self.gap > 0 {
                self.drift.min(step * step - 1.0).max(0.0)
            } else {
                self.drift / 4.0
            };
            self.gap = 0;
            self.push(draft, value, if outcome == Outcome::Ordinary { value } else { f64::NAN });
        } else {
            self.push(draft, self.stand_in(draft), f64::NAN);
            self.miss(has_structural);
        }
        if draft.opinions.slot.is_multiple_of(PAUSE) || self.errors.slots < 2 * PAUSE as usize {
            self.errors.renew_tails();
            self.lags.renew_extent(self.errors.slots);
        }
    }

    /// Whether the row with this `value` is to be held back, whatever its `outcome` has been said to be.
    fn doubts(&mut self, draft: &Draft, value: f64, outcome: Outcome) -> bool {
        let error = self.error_of(draft.centre, draft, value) / draft.scale;
        if outcome == Outcome::Jumped || !error.is_finite() {
            return false;
        }
        let (held, persistence) =
            (self.doubt.holds(), self.persistence(draft.opinions.structural.is_some()));
        self.doubt.see(error, outcome == Outcome::Flagged, self.errors.unrest, persistence);
        if self.doubt.holds() && !held {
            self.errors.forget(DELAY as usize);
        }
        self.doubt.holds()
    }

    /// The first row of an anomaly may be a long tail of the noise, or an edge that one guess foresaw. Its other rows
    /// teach nothing, except that one that `is_near` may show the series to have calmed down.
    fn learn_errors(&mut self, draft: &Draft, value: f64, outcome: Outcome, is_near: bool) {
        let is_ordinary = outcome == Outcome::Ordinary;
        let miss = self.error_of(draft.centre, draft, value) / draft.widening;
        let (error, counts) = (miss / draft.noisiness, is_ordinary || self.flagged == 0);
        self.errors.keep(if counts { error } else { f64::NAN });
        // A cycle's rest, such as the sun's by night, is no sign that what follows will be calm.
        let is_at_rest = 2.0 * FAR * draft.noisiness < self.growth;
        self.errors.learn_recent(
            if is_ordinary || is_near { error } else { f64::NAN },
            is_ordinary,
            is_at_rest,
        );
        if error.is_nan() {
            return;
        }
        if counts {
            let errors = self.errors_of(draft, value).map(|error| error / draft.noisiness);
            self.errors.learn_guesses(&errors, self.quantum() / draft.noisiness);
        }
        // An anomaly that lasts for cycles on end is no habit of any one phase.
        if 2.0 * (self.flagged as f64) < self.phases.period {
            let far = FAR * draft.scale / draft.widening;
            self.phases.learn_error(
                miss.abs().max(self.quantum() / FAR) / self.growth,
                far / self.growth,
                is_ordinary,
            );
        }
        if is_ordinary {
            self.errors.learn_size(error, self.quantum() / draft.noisiness);
            self.doubt.learn(2.0 * self.errors.memory());
        }
        self.calm = if is_ordinary { self.calm + 1 } else { 0 };
        self.flagged = if self.calm >= DELAY { 0 } else { self.flagged + u64::from(!is_ordinary) };
        if self.flagged == DELAY && !is_ordinary {
            self.errors.forget(PAUSE as usize);
        }
    }

    /// `value` less a `guess` at it, or zero if that is too small to mean anything.
    fn error_of(&self, guess: f64, draft: &Draft, value: f64) -> f64 {
        let finest = draft.opinions.leading().resolution + rounding(value);
        if (value - guess).abs() <= finest { 0.0 } else { value - guess }
    }

    fn errors_of(&self, draft: &Draft, value: f64) -> [f64; GUESSES] {
        draft.guesses.map(|guess| self.error_of(guess, draft, value))
    }

    fn push(&mut self, draft: &Draft, lag: f64, ordinary: f64) {
        let departure = lag - draft.opinions.leading().expected;
        if departure.is_finite() {
            self.lags.push(lag, departure);
            self.phases.learn_value(ordinary);
        }
    }

    fn shift(&mut self, by: f64) {
        self.lags.shift_values(by);
        self.lags.shift_departures(by);
    }

    /// What would have come in a row that is missing or anomalous.
    fn stand_in(&self, draft: &Draft) -> f64 {
        let kept = self.persistence(draft.opinions.structural.is_some());
        draft.opinions.leading().expected + kept * self.lags.of_departures.next()[0]
    }

    /// The share of a departure from the leading expert that is left a row later. For a first-order autoregression
    /// it follows from how large the departures' steps are beside the departures themselves.
    pub(crate) fn persistence(&self, has_structural: bool) -> f64 {
        let ratio = self.errors.guesses[2][0] / self.errors.guesses[usize::from(has_structural)][0];
        (1.0 - ratio * ratio / 2.0).max(0.0)
    }

    /// Whether the latest rows say so much more than the profile that it would take hundreds of them to wander as far.
    pub(crate) fn glides(&self) -> bool {
        self.errors.slots as f64 > MEMORY && self.most_drift(false) > 4.0 * MEMORY
    }

    /// However many rows are missed, errors grow no larger than the leading expert's own.
    fn most_drift(&self, has_structural: bool) -> f64 {
        let ratio = self.errors.guesses[usize::from(has_structural)][0] / self.errors.scale();
        if ratio.is_finite() { (ratio * ratio - 1.0).clamp(0.0, 1e12) } else { 0.0 }
    }

    fn miss(&mut self, has_structural: bool) {
        let forgotten = 1.0 - self.persistence(has_structural).powi(2);
        self.drift += forgotten * (self.most_drift(has_structural) - self.drift).max(0.0);
        self.gap += 1;
    }
}

/// What arithmetic alone may put a `value` out by.
fn rounding(value: f64) -> f64 {
    32.0 * f64::EPSILON * value.abs()
}
