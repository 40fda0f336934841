//! Asking Prometheus for a range of steps, in pages of a size that it accepts, through outages.

use std::time::{Duration, Instant};

use anomalon_prometheus::{Error as ServerError, MOST_STEPS, RangeAnswer};

use super::query::Query;
use super::queue::{Message, Page, Producer};
use crate::error::Error;

/// A page grows from this many steps, by this factor, to about this many samples.
const FIRST_STEPS: usize = 64;
const GROWTH: usize = 4;
const PAGE_SAMPLES: usize = 1_000_000;
/// The first and the longest wait after a failure.
const BACK_OFF: (Duration, Duration) = (Duration::from_millis(500), Duration::from_secs(30));
/// Partial answers are asked for again for this many steps, or this long if that is less. Then they are skipped.
const PARTIAL_PATIENCE: (u32, Duration) = (5, Duration::from_secs(300));
/// How often a waiting thread looks at the clock, and at whether the watcher has stopped.
pub(super) const POLL: Duration = Duration::from_millis(100);

pub(super) struct RangeClient<'a> {
    pub query: &'a Query,
    /// Whether the query is known to be sound, so that a step which fails is the step's fault.
    pub may_skip: bool,
    queue: &'a Producer,
    most_steps: usize,
    has_worked: bool,
    /// The seconds that the server holds back.
    held_back: u32,
    /// Whether the last step that was tried alone failed, and since when the answers have been partial.
    is_failing: bool,
    partial_since: Option<Instant>,
}

impl<'a> RangeClient<'a> {
    pub(super) fn new(query: &'a Query, queue: &'a Producer) -> Self {
        Self {
            query,
            may_skip: false,
            queue,
            most_steps: FIRST_STEPS,
            has_worked: false,
            held_back: 0,
            is_failing: false,
            partial_since: None,
        }
    }

    /// The newest step that may be asked for.
    pub(super) fn newest_step(&self) -> i64 {
        self.query.newest_step_behind(self.held_back)
    }

    /// The page that starts at `start` and ends no later than `last`, or else at the newest step. Only one
    /// with no `last` may be skipped, and it may have no steps if the server holds them back.
    ///
    /// Failures go to the queue as outages, and it tries again. A refusal is an error only if
    /// nothing has worked yet: later on it may pass, as when a token is renewed.
    pub(super) fn page(&mut self, start: i64, last: Option<i64>) -> Result<Page, Error> {
        let (mut wait, step) = (BACK_OFF.0, self.query.step_seconds());
        let steps_to =
            |last: i64| (last.saturating_sub(start).div_euclid(step.into()) + 1).max(0) as usize;
        loop {
            let newest = self.newest_step();
            let steps = steps_to(last.unwrap_or(newest)).clamp(1, self.most_steps);
            let is_newest = steps >= steps_to(newest);
            let skipped = |why| Page {
                start,
                steps,
                series: Vec::new(),
                histograms: 0,
                skipped: Some(why),
                is_newest,
            };
            let why = match self.ask(start, steps) {
                Ok(RangeAnswer { partial: Some(why), .. }) => {
                    let patience = Duration::from_secs(step.into())
                        .saturating_mul(PARTIAL_PATIENCE.0)
                        .min(PARTIAL_PATIENCE.1);
                    if self.partial_since.get_or_insert_with(Instant::now).elapsed() >= patience
                        && last.is_none()
                    {
                        self.most_steps = (GROWTH * steps).min(FIRST_STEPS);
                        return Ok(skipped(why));
                    }
                    why
                }
                Ok(RangeAnswer { series, histograms, held_back, .. }) => {
                    self.most_steps = (GROWTH * self.most_steps)
                        .min(PAGE_SAMPLES / series.len().max(1))
                        .clamp(1, MOST_STEPS);
                    (self.has_worked, self.may_skip, self.is_failing) = (true, true, false);
                    // The first answer shows whether its newest steps were made up.
                    let is_known = std::mem::replace(&mut self.held_back, held_back) == held_back;
                    let steps = if is_known || last.is_some() {
                        steps
                    } else {
                        steps.min(steps_to(self.newest_step() - i64::from(step)))
                    };
                    self.partial_since = None;
                    return Ok(Page { start, steps, series, histograms, skipped: None, is_newest });
                }
                Err(ServerError::TooMuch(_) | ServerError::Unevaluable(_)) if steps > 1 => {
                    self.most_steps = steps.div_ceil(2 * GROWTH);
                    continue;
                }
                Err(ServerError::TooMuch(why) | ServerError::Unevaluable(why)) => {
                    if !self.may_skip {
                        self.may_skip = self.works_now()?;
                    }
                    // The first of a run is tried twice, in case two series clashed for only a moment.
                    if self.may_skip && std::mem::replace(&mut self.is_failing, true) {
                        return Ok(skipped(why));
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

    /// Whether the newest step can be had, or false if that is not known. If it is refused, the query
    /// is at fault.
    fn works_now(&self) -> Result<bool, Error> {
        match self.ask(self.newest_step(), 1) {
            Err(ServerError::Unavailable(_)) => Ok(false),
            answer => Ok(answer.map(|_| true)?),
        }
    }

    /// The time of the step after `page`.
    pub(super) fn step_after(&self, page: &Page) -> i64 {
        page.start + page.steps as i64 * i64::from(self.query.step_seconds())
    }

    /// Sleeps for `duration`, or fails as soon as the watcher has stopped.
    pub(super) fn sleep(&self, duration: Duration) -> Result<(), Error> {
        let end = Instant::now() + duration;
        while let Some(left) = end.checked_duration_since(Instant::now()) {
            std::thread::sleep(left.min(POLL));
            self.queue.check_connected()?;
        }
        Ok(())
    }

    fn ask(&self, start: i64, steps: usize) -> Result<RangeAnswer, ServerError> {
        let endpoint = self.query.endpoint();
        let endpoint = endpoint.map_err(|error| ServerError::Unavailable(error.to_string()))?;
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
