//! Asking Prometheus for a range of steps, in pages of a size that it accepts, through outages.

use std::time::{Duration, Instant};

use anomalon::Time;
use anomalon_prometheus::{Error as ServerError, MOST_STEPS, RangeAnswer};

use super::bad_steps::{BadSteps, Verdict, is_store_failure};
use super::query::Query;
use super::queue::{Message, Page, Producer};
use crate::error::Error;

/// A page grows from this many steps, by this factor, to about this many samples.
const FIRST_STEPS: usize = 64;
const GROWTH: usize = 4;
const PAGE_SAMPLES: usize = 1_000_000;
/// The first and the longest wait after a failure.
const BACK_OFF: (Duration, Duration) = (Duration::from_millis(500), Duration::from_secs(30));
/// Partial answers are asked for again for as long as the steps that are due took, counting at least this many
/// and at most this long. Then they are skipped.
const PARTIAL_PATIENCE: (usize, Duration) = (5, Duration::from_secs(300));
/// How often a waiting thread looks at the clock, and at whether the watcher has stopped.
pub(super) const POLL: Duration = Duration::from_millis(100);

pub(super) struct RangeClient<'a> {
    pub query: &'a Query,
    /// Whether the query is known to be sound, so that a step which fails is not its fault.
    pub may_skip: bool,
    pub has_worked: bool,
    queue: &'a Producer,
    most_steps: usize,
    /// The seconds that the server holds back.
    held_back: u32,
    bad_steps: BadSteps,
    /// While the answers are partial, when they begin to be skipped.
    partial_until: Option<Instant>,
}

impl<'a> RangeClient<'a> {
    pub(super) fn new(query: &'a Query, queue: &'a Producer) -> Self {
        Self {
            query,
            may_skip: false,
            has_worked: false,
            queue,
            most_steps: FIRST_STEPS,
            held_back: 0,
            bad_steps: BadSteps::default(),
            partial_until: None,
        }
    }

    /// The newest step that may be asked for.
    pub(super) fn newest_step(&self) -> i64 {
        self.query.newest_step_behind(self.held_back)
    }

    /// The page that starts at `start` and ends no later than `last`, or else at the newest step. One with no
    /// `last` may have no steps, if the answer shows that they have yet to pass or are held back.
    ///
    /// Failures go to the queue as outages, and it tries again. A refusal is an error only if
    /// nothing has worked yet: later on it may pass, as when a token is renewed.
    pub(super) fn page(&mut self, start: i64, last: Option<i64>) -> Result<Page, Error> {
        let mut page = self.fetch(start, last)?;
        let passed = self.steps_between(start, self.newest_step());
        if last.is_none() && passed < page.steps {
            (page.steps, page.is_newest) = (passed, true);
        }
        Ok(page)
    }

    fn fetch(&mut self, start: i64, last: Option<i64>) -> Result<Page, Error> {
        let (mut wait, step) = (BACK_OFF.0, self.query.step_seconds());
        loop {
            self.sleep(self.query.retry_after())?;
            let newest = self.newest_step();
            let due = self.steps_between(start, newest);
            // Until an answer has given the server's time, it is not known which steps have passed.
            let most = if self.has_worked || last.is_some() { self.most_steps } else { 1 };
            let steps = self.steps_between(start, last.unwrap_or(newest)).clamp(1, most);
            let answer = self.ask(start, steps);
            let blank = Page {
                start,
                steps,
                series: Vec::new(),
                histograms: 0,
                skipped: None,
                is_newest: steps >= due,
                now: Time::from_nanos(self.query.now().as_nanosecond()),
            };
            let why = match answer {
                Ok(RangeAnswer { partial: Some(why), .. }) => {
                    self.has_worked = true;
                    if self.has_waited_out_partial_answers(due) && last.is_none() {
                        self.most_steps = (GROWTH * steps).min(FIRST_STEPS);
                        return Ok(Page { skipped: Some(why), ..blank });
                    }
                    why
                }
                Ok(RangeAnswer { series, histograms, held_back, .. }) => {
                    let growth = if self.has_worked { GROWTH } else { 1 };
                    self.most_steps = (growth * self.most_steps)
                        .min(PAGE_SAMPLES / series.len().max(1))
                        .clamp(1, MOST_STEPS);
                    (self.has_worked, self.may_skip) = (true, true);
                    (self.bad_steps, self.partial_until) = (BadSteps::default(), None);
                    // The first answer shows whether its newest steps were made up.
                    let is_known = std::mem::replace(&mut self.held_back, held_back) == held_back;
                    let steps = if is_known || last.is_some() {
                        steps
                    } else {
                        steps.min(self.steps_between(start, self.newest_step() - i64::from(step)))
                    };
                    return Ok(Page { steps, series, histograms, ..blank });
                }
                Err(ServerError::TooMuch(_) | ServerError::Unevaluable(_)) if steps > 1 => {
                    self.most_steps = steps.div_ceil(2 * GROWTH);
                    continue;
                }
                Err(ServerError::TooMuch(why) | ServerError::Unevaluable(why)) => {
                    match self.judge_failed_step(start, &why)? {
                        Verdict::Skip => return Ok(Page { skipped: Some(why), ..blank }),
                        Verdict::Retry => wait = BACK_OFF.0,
                        Verdict::BackOff => {}
                    }
                    why
                }
                Err(error) if !self.has_worked && !matches!(error, ServerError::Unavailable(_)) => {
                    return Err(error.into());
                }
                Err(error) => error.to_string(),
            };
            // It may have run out of time on a long page.
            self.most_steps = self.most_steps.div_ceil(2);
            self.queue.send(Message::Outage(why))?;
            self.sleep(wait)?;
            wait = (2 * wait).min(BACK_OFF.1);
        }
    }

    fn has_waited_out_partial_answers(&mut self, steps_due: usize) -> bool {
        let steps = steps_due.max(PARTIAL_PATIENCE.0) as u64;
        let patience = Duration::from_secs(steps.saturating_mul(self.query.step_seconds().into()));
        let now = Instant::now();
        now >= *self.partial_until.get_or_insert(now + patience.min(PARTIAL_PATIENCE.1))
    }

    /// If a query that has never worked is refused at the newest step too, it is at fault, and that is an error.
    fn judge_failed_step(&mut self, time: i64, complaint: &str) -> Result<Verdict, Error> {
        let newest = self.newest_step();
        if !self.may_skip {
            match self.ask(newest, 1) {
                Ok(_) => self.may_skip = true,
                Err(ServerError::Unavailable(_)) => return Ok(Verdict::BackOff),
                Err(ServerError::Unevaluable(why)) if is_store_failure(&why) => {
                    return Ok(Verdict::BackOff);
                }
                Err(error) => return Err(error.into()),
            }
        }
        let mut bad_steps = std::mem::take(&mut self.bad_steps);
        let works = |time| self.ask(time, 1).is_ok_and(|answer| answer.partial.is_none());
        let step = self.query.step_seconds().into();
        let verdict = bad_steps.judge((time, step, newest), complaint, works);
        self.bad_steps = bad_steps;
        Ok(verdict)
    }

    /// Asks for one step only to learn the server's time, which even a refusal gives.
    pub(super) fn ask_the_time(&self) {
        let _ = self.ask(self.newest_step(), 1);
    }

    fn steps_between(&self, first: i64, last: i64) -> usize {
        let step = self.query.step_seconds().into();
        (last.saturating_sub(first).div_euclid(step) + 1).max(0) as usize
    }

    /// The time of the step after `page`.
    pub(super) fn step_after(&self, page: &Page) -> i64 {
        page.start + page.steps as i64 * i64::from(self.query.step_seconds())
    }

    /// Sleeps for `duration`, or fails as soon as the watcher has stopped.
    pub(super) fn sleep(&self, mut duration: Duration) -> Result<(), Error> {
        while !duration.is_zero() {
            std::thread::sleep(duration.min(POLL));
            duration = duration.saturating_sub(POLL);
            self.queue.check_connected()?;
        }
        Ok(())
    }

    fn ask(&self, start: i64, steps: usize) -> Result<RangeAnswer, ServerError> {
        let endpoint = self.query.endpoint();
        let endpoint = endpoint.map_err(|error| ServerError::Unavailable(error.to_string()))?;
        if !endpoint.retry_after().is_zero() {
            return Err(ServerError::Unavailable(format!("{endpoint}: it has asked for a pause")));
        }
        let step = self.query.step_seconds();
        let last = start + (steps as i64 - 1) * i64::from(step);
        let mut answer = endpoint.ask_range(&self.query.promql, start..=last, step)?;
        if let Some(name) = &self.query.name {
            for series in &mut answer.series {
                series.labels = std::mem::take(&mut series.labels).with_label("query", name);
            }
        }
        Ok(answer)
    }
}
