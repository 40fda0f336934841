use anomalon_core::Span;
use anomalon_support::packed::Packed;
use anomalon_support::robust;

use crate::cycle::split;
use crate::history::{History, Unpacked};
use crate::level::Level;
use crate::profile::{Profile, rows_averaged};
use crate::{Error, Expectation, Params, periods};

/// The calendar's periods, in days.
const CALENDAR: [f64; 3] = [1.0, 7.0, 365.2425];
/// The profile is renewed after whole cycles of the shortest period, when one in so many of the rows that it
/// rests on is new, but no more often than the second figure.
const STALE_SHARE: u64 = 4;
const RENEW_ROWS: u64 = 256;
/// The level's memory in rows, with a profile and without. Chosen on simulated traffic and on pumps.
const SEASONAL_MEMORY: usize = 100;
const PLAIN_MEMORY: usize = 400;
/// The level is anchored on this many times its memory.
const ANCHOR_MEMORIES: usize = 2;
/// After this many rows under strain, the level gives in and moves.
const STUBBORN_ROWS: usize = 600;
/// The rows after an anomaly, up to this share of its length, are treated as part of it. A fading
/// one is let go before its end, and its tail would drag the level along.
const AFTERMATH: f64 = 0.4;
/// As a share of the profile's root mean square: what straight lines between rows miss of a sine
/// with 25 rows to the cycle.
const INTERPOLATION_ERROR: f64 = 0.01;
/// The baseline is out by up to this many times the rounding of the rows that it was fitted to.
const ROUNDINGS: f64 = 2.0;
/// A row's pull on the profile is at most that of a row this many standard deviations out.
const PULL_SIGMAS: f64 = 3.0;

/// A seasonal profile on a drifting level, running on a stream.
///
/// With the `serde` feature it can be saved. The saved form has a version, is checked on loading, and loads
/// in every later release.
#[derive(Debug, Clone)]
pub struct Baseline {
    pub(crate) params: Params,
    /// Periods that the calendar suggests.
    pub(crate) hints: Vec<f64>,
    pub(crate) periods: Vec<f64>,
    pub(crate) history: History,
    pub(crate) capacity: usize,
    pub(crate) profile: Profile,
    pub(crate) level: Level,
    /// For how many more rows the last anomaly may still be fading.
    pub(crate) aftermath: f64,
    pub(crate) jump: f64,
    /// How far the packing of the history and the profile may put the baseline out.
    pub(crate) rounding: f64,
    pub(crate) next_renewal: u64,
    pub(crate) next_search: u64,
}

impl Baseline {
    /// Learns from `training`, and is then ready for the row after it. A value that is not finite
    /// is missing. With `step`, the time between rows, days, weeks and years are tried first.
    ///
    /// # Errors
    ///
    /// If a parameter is impossible, or there are fewer rows than [`Params::rows_needed`].
    pub fn fit(params: &Params, training: &[f64], step: Option<Span>) -> Result<Self, Error> {
        params.check()?;
        if training.len() < params.rows_needed() {
            return Err(Error::TooFewRows { needed: params.rows_needed(), found: training.len() });
        }
        let step = step.filter(|step| step.nanos() > 0);
        let in_rows = |step: Span| CALENDAR.map(|days| Span::DAY.times(days).ratio(step));
        let mut periods = params.periods.clone().unwrap_or_default();
        periods.sort_by(f64::total_cmp);
        let mut baseline = Self {
            params: params.clone(),
            hints: step.into_iter().flat_map(in_rows).collect(),
            periods,
            history: History::empty(0),
            capacity: 0,
            profile: Profile::default(),
            level: Level::default(),
            aftermath: 0.0,
            jump: 0.0,
            rounding: 0.0,
            next_renewal: 0,
            next_search: 0,
        };
        training.iter().for_each(|&value| baseline.history.push(value, false));
        baseline.renew();
        Ok(baseline)
    }

    /// The periods in use, in rows, shortest first.
    pub fn periods(&self) -> &[f64] {
        &self.periods
    }

    /// How far the baseline may be out on a series with no noise at all. Past rows are kept rounded,
    /// and a period that is not a whole number of rows is inexact and its profile interpolated.
    #[inline]
    pub fn resolution(&self) -> f64 {
        let is_exact = self.periods.iter().all(|&period| split(period).1 == 0.0);
        self.rounding + if is_exact { 0.0 } else { INTERPOLATION_ERROR * self.profile.amplitude }
    }

    /// What to expect of the next row.
    #[inline]
    pub fn predict(&self) -> Expectation {
        self.level.expect(self.profile.shape(self.history.end()))
    }

    /// What the profile adds to the level at `row`, counted from the first training row.
    #[inline]
    pub fn season(&self, row: u64) -> f64 {
        self.height() * self.profile.shape(row)
    }

    /// The part of that which repeats only after more than so many `rows`.
    #[doc(hidden)]
    pub fn season_beyond(&self, row: u64, rows: f64) -> f64 {
        let layers = self.profile.layers.iter().filter(|layer| layer.period > rows);
        let sum: f64 = layers.map(|layer| layer.at(row)).sum();
        if self.profile.amplitude > 0.0 {
            self.height() * sum / self.profile.amplitude
        } else {
            0.0
        }
    }

    /// How large the cycle now is: the root mean square of [`season`](Self::season).
    #[inline]
    fn height(&self) -> f64 {
        self.level.tracker.as_ref().map_or(0.0, |own| own.height())
    }

    /// The steady change of the level in each row, or zero if there is none.
    #[doc(hidden)]
    pub fn slope(&self) -> f64 {
        self.profile.slope
    }

    /// The last `rows` rows, or all that are still held, rounded to a small share of their noise.
    #[doc(hidden)]
    pub fn latest(&self, rows: usize) -> Vec<f64> {
        self.history.last(rows).stretch().values.to_vec()
    }

    /// All those rows as they are stored, for a pipeline to share.
    #[doc(hidden)]
    pub fn packed(&self) -> &Packed {
        &self.history.values
    }

    /// Forgets the last `rows` rows, so that their part of the cycle comes again.
    #[doc(hidden)]
    pub fn rewind(&mut self, rows: u64) {
        self.history.rewind(rows);
        (self.level.since, self.jump) = (self.level.since.min(self.history.end()), 0.0);
    }

    /// How far [`predict`](Self::predict) has jumped from the course of the last expectations given
    /// out, because the baseline was fitted afresh. It is usually zero. A model of the leftovers
    /// should take it off their past values, or it will see a step that the series never made.
    #[inline]
    #[doc(hidden)]
    pub fn jump(&self) -> f64 {
        if self.jump.is_finite() { self.jump } else { 0.0 }
    }

    /// Takes the next row. One that is `flagged` as anomalous barely moves the level, and only
    /// enters the profile if the same comes back cycle after cycle.
    ///
    /// A lasting change that nobody flags is adopted after 600 rows.
    pub fn observe(&mut self, value: f64, flagged: bool) {
        let row = self.history.end();
        let is_wary = flagged || self.aftermath >= 1.0;
        let change = if flagged { AFTERMATH } else { -1.0 };
        self.aftermath = (self.aftermath + change).clamp(0.0, self.memory() as f64);
        self.level.step(row, value, is_wary, &self.profile);
        let suspect = is_wary || self.level.strain > 0;
        self.history.push(value, suspect);
        let noise = || self.level.tracker.as_ref().map_or(0.0, |own| own.sigma());
        self.history.trim(self.capacity, noise);

        let has_given_in = !flagged && self.level.strain > STUBBORN_ROWS;
        let is_new = self.level.tracker.is_none() && value.is_finite();
        let is_stale = row >= self.next_renewal && !suspect && value.is_finite();
        self.jump = 0.0;
        if has_given_in || is_new || is_stale {
            let on_course = self.predict().value;
            match () {
                () if has_given_in => _ = self.adopt(self.level.strain),
                () if is_new => _ = self.adopt(1),
                () => self.renew(),
            }
            self.jump = self.predict().value - on_course;
        }
    }

    /// Keeps the next [`observe`](Self::observe) from fitting the profile again, which can take milliseconds. A fit
    /// that is due then waits for a later row, unless this one completes the second or third cycle of a day, a week
    /// or a year: to know that period late could cost a false alarm.
    #[inline]
    #[doc(hidden)]
    pub fn put_off_refit(&mut self) {
        let next = self.history.end() + 1;
        if self.next_renewal < next
            && !(next >= self.next_search && self.milestones().any(|row| row == self.next_search))
        {
            self.next_renewal = next;
        }
    }

    /// Passes over `rows` missing rows at once.
    pub fn skip(&mut self, rows: u64) {
        self.jump = 0.0;
        self.history.skip(rows, self.capacity);
        if let Some(tracker) = &mut self.level.tracker {
            tracker.advance(rows as f64, self.profile.slope);
        }
    }

    /// Accepts the last `rows` rows as the new normal. Returns what would then have been expected
    /// of them, or of as many as are still held.
    pub fn adopt(&mut self, rows: usize) -> Vec<Expectation> {
        (self.aftermath, self.jump) = (0.0, 0.0);
        self.history.unflag_last(rows);
        let (unchanged, memory) = (self.predict(), self.memory());
        let change = self.history.last(rows);
        let change = change.stretch();
        let Some(level) = Level::anchored(change, &self.profile, memory) else {
            return vec![unchanged; change.values.len()];
        };
        self.level = level;
        self.level.run(change, &self.profile)
    }

    /// What would have been expected of each row that is still held, the newest last, had the
    /// profile been known without that row. Just after fitting, these are all the training rows.
    #[doc(hidden)]
    pub fn hindcast(&mut self) -> Vec<Expectation> {
        let memory = self.memory();
        let (next, expected) = (self.history.end(), self.predict().value);
        let history = self.history.all();
        let history = history.stretch();
        let profile = Profile::fit(history, &self.periods, history.values.len() as f64);
        let mut expectations = Vec::with_capacity(history.values.len());
        let mut level = Level::default();
        for (done, (row, value, flagged)) in history.rows().enumerate() {
            let is_lost = level.tracker.is_none() || level.strain > STUBBORN_ROWS;
            if is_lost && value.is_finite() {
                let around = history.last(history.values.len() - done + level.strain);
                let before = around.opening(level.strain);
                level = Level::anchored(around.opening(ANCHOR_MEMORIES * memory), &profile, memory)
                    .unwrap_or_default();
                level.run(before, &profile);
            }
            expectations.push(level.expect(profile.shape(row)));
            level.step(row, value, flagged, &profile);
        }

        self.jump = expected - level.expect(profile.shape(next)).value;

        // Leaving a row out of an average moves the average away from it by a known share.
        let errors = history.values.iter().zip(&expectations).map(|(value, e)| value - e.value);
        let errors: Vec<f64> = errors.collect();
        let pull = PULL_SIGMAS * robust::sigma(&errors).unwrap_or(0.0);
        let share = profile.leverage() / (1.0 - profile.leverage());
        for (expectation, error) in
            expectations.iter_mut().zip(errors).filter(|(_, e)| e.is_finite())
        {
            expectation.value -= share * error.max(-pull).min(pull);
        }
        expectations
    }

    /// Each row that is still held, less its [`hindcast`](Self::hindcast). NaN where it was
    /// missing or flagged.
    #[doc(hidden)]
    pub fn leftovers(&mut self) -> Vec<f64> {
        let hindcast = self.hindcast();
        let leftover = |((_, value, flagged), expectation): ((u64, f64, bool), Expectation)| {
            if flagged { f64::NAN } else { value - expectation.value }
        };
        self.history.all().stretch().rows().zip(hindcast).map(leftover).collect()
    }

    fn memory(&self) -> usize {
        self.params.memory.unwrap_or(if self.periods.is_empty() {
            PLAIN_MEMORY
        } else {
            SEASONAL_MEMORY
        })
    }

    /// Fits the profile to the history again, and the level to the profile.
    fn renew(&mut self) {
        let now = self.history.end();
        let history = self.needed(now);
        let history = history.stretch();
        if now >= self.next_search {
            self.search(history.values, now);
        }
        let shortest = self.periods.first().map_or(0, |&period| period as u64);
        let averaged =
            self.periods.first().map_or(0, |&own| rows_averaged(own, self.params.cycles as f64));
        let cycles = averaged.min(history.values.len()) as u64 / STALE_SHARE / shortest.max(1);
        let wait = (cycles.max(1) * shortest).max(RENEW_ROWS);
        self.next_renewal = (now + wait).min(self.next_search) - 1;

        let memory = self.memory();
        let profile = Profile::fit(history, &self.periods, self.params.cycles as f64);
        let window = (ANCHOR_MEMORIES * memory).max(shortest as usize);
        let recent = history.last(window.min((now - self.level.since) as usize));
        // After a hole or amid anomalies there may be too little to go on. The old fit then stays.
        let two_cycles = 2 * self.periods.last().map_or(0, |&period| period as usize);
        let has_enough = 4 * recent.ordinary().count() >= recent.values.len()
            && profile.support >= two_cycles.min(self.profile.support);
        if (has_enough || self.level.tracker.is_none())
            && let Some(mut level) = Level::anchored(recent, &profile, memory)
        {
            level.run(recent, &profile);
            self.level = Level { since: self.level.since, ..level };
            self.rounding = ROUNDINGS * self.history.rounding() + profile.rounding();
            self.profile = profile;
        }
    }

    /// The rows that a renewal looks at: all of them, unless the profile needs fewer and none of those is missing.
    fn needed(&self, now: u64) -> Unpacked {
        let longest = self.periods.last().filter(|_| now < self.next_search);
        let rows = longest.map(|&own| rows_averaged(own, self.params.cycles as f64));
        let latest = rows.map(|own| self.history.last(own.max(ANCHOR_MEMORIES * self.memory())));
        let is_whole = |own: &Unpacked| own.stretch().values.iter().all(|value| value.is_finite());
        latest.filter(is_whole).unwrap_or_else(|| self.history.all())
    }

    /// Looks for periods, and says when to look again: once the history has grown by half or been
    /// replaced, or as soon as it holds another cycle of one of the calendar's.
    fn search(&mut self, values: &[f64], now: u64) {
        if self.params.periods.is_none() {
            self.periods = periods::extend(values, &self.hints, &self.periods);
        }
        self.capacity = History::capacity(self.hints.iter().chain(&self.periods).copied());
        let routine = now + (now / 2).clamp(1, self.capacity as u64);
        self.next_search = self.milestones().filter(|&row| row > now).fold(routine, u64::min);
    }

    /// The rows at which one of the calendar's periods can first be found, and be found for sure.
    fn milestones(&self) -> impl Iterator<Item = u64> {
        self.hints.iter().flat_map(|hint| [2.0, 3.0].map(|n| (n * hint).ceil() as u64))
    }
}
