//! Asking Prometheus for a range of steps, in pages of a size that it accepts, through outages.

use std::time::{Duration, Instant};

use anomalon_prometheus::{Error as ServerError, MOST_STEPS, RangeSeries};

use super::query::Query;
use super::queue::{Message, Page, Producer};
use crate::error::Error;

/// A page grows from this many steps, by this factor, to about this many samples.
const FIRST_STEPS: usize = 64;
const GROWTH: usize = 4;
const PAGE_SAMPLES: usize = 1_000_000;
/// The first and the longest wait after a failure.
const BACK_OFF: (Duration, Duration) = (Duration::from_millis(500), Duration::from_secs(30));
/// How often a waiting thread looks at the clock, and at whether the watcher has stopped.
pub(super) const POLL: Duration = Duration::from_millis(100);

pub(super) struct RangeClient<'a> {
    pub query: &'a Query,
    queue: &'a Producer,
    most_steps: usize,
    has_worked: bool,
}

impl<'a> RangeClient<'a> {
    pub(super) fn new(query: &'a Query, queue: &'a Producer) -> Self {
        Self { query, queue, most_steps: FIRST_STEPS, has_worked: false }
    }

    /// The page that starts at `start` and ends no later than `last` says at the time of asking.
    ///
    /// Failures go to the queue as outages, and it tries again. A refusal is an error only if
    /// nothing has worked yet: later on it may pass, as when a token is renewed or two series
    /// clash for a while.
    pub(super) fn page(&mut self, start: i64, last: impl Fn() -> i64) -> Result<Page, Error> {
        let mut wait = BACK_OFF.0;
        loop {
            let further = last().saturating_sub(start) / i64::from(self.query.step_seconds());
            let steps = 1 + further.clamp(0, self.most_steps as i64 - 1) as usize;
            match self.ask(start, steps) {
                Ok(series) => {
                    self.most_steps = (GROWTH * self.most_steps)
                        .min(PAGE_SAMPLES / series.len().max(1))
                        .clamp(1, MOST_STEPS);
                    self.has_worked = true;
                    return Ok(Page { start, steps, series });
                }
                Err(ServerError::TooMuch(_)) if steps > 1 => {
                    self.most_steps = steps.div_ceil(2 * GROWTH);
                }
                Err(error) if !self.has_worked && !matches!(error, ServerError::Unavailable(_)) => {
                    return Err(error.into());
                }
                Err(error) => {
                    // It may have run out of time on a long page.
                    self.most_steps = self.most_steps.div_ceil(2);
                    self.queue.send(Message::Outage(error.to_string()))?;
                    self.sleep(wait)?;
                    wait = (2 * wait).min(BACK_OFF.1);
                }
            }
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

    fn ask(&self, start: i64, steps: usize) -> Result<Vec<RangeSeries>, ServerError> {
        let endpoint = self.query.endpoint();
        let endpoint = endpoint.map_err(|error| ServerError::Unavailable(error.to_string()))?;
        let step = self.query.step_seconds();
        let last = start + (steps as i64 - 1) * i64::from(step);
        endpoint.query_range(&self.query.promql, start..=last, step)
    }
}
