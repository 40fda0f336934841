//! Samples from Prometheus: its history a page at a time, and then each step as it passes.

use std::path::PathBuf;
use std::sync::mpsc::SyncSender;
use std::time::Duration;

use anomalon_prometheus::{Endpoint, Error, MOST_STEPS, RangeSeries};
use anyhow::{Context, Result};
use jiff::Timestamp;

use super::args::PrometheusArgs;
use super::inbox::Message;

const TOKEN_VARIABLE: &str = "ANOMALON_PROMETHEUS_TOKEN";
/// A page grows from this many steps, by this factor, to about this many samples.
const FIRST_STEPS: usize = 64;
const GROWTH: usize = 4;
const PAGE_SAMPLES: usize = 1_000_000;
/// The first and the longest wait after a failure.
const BACK_OFF: (Duration, Duration) = (Duration::from_millis(500), Duration::from_secs(30));

pub(super) struct Poller {
    endpoint: Endpoint,
    token_file: Option<PathBuf>,
    query: String,
    step: u32,
    delay: Duration,
    /// The first step not yet asked for, in seconds since 1970.
    next: i64,
}

impl Poller {
    /// Goes on after the step at `done`, or else starts with the history.
    pub(super) fn new(url: &str, args: &PrometheusArgs, done: Option<i64>) -> Result<Self> {
        let mut endpoint = Endpoint::new(url).context("--prometheus")?;
        if let Some(token) = std::env::var_os(TOKEN_VARIABLE).filter(|_| args.token_file.is_none())
        {
            endpoint = endpoint.with_token(&token.to_string_lossy()).context(TOKEN_VARIABLE)?;
        }
        let step = i64::from(args.step);
        // On multiples of the step, so that the same samples come whenever it is started.
        let oldest =
            (Timestamp::now() - args.delay - args.history).as_second().div_euclid(step) * step;
        let mut poller = Self {
            endpoint,
            token_file: args.token_file.clone(),
            query: args.query.clone().unwrap_or_default(),
            step: args.step,
            delay: args.delay,
            next: done.map_or(oldest, |done| done + step),
        };
        poller.read_token()?;
        Ok(poller)
    }

    /// Sends pages to `inbox` until nobody listens. A refusal ends it only if nothing has worked
    /// yet: later on it may pass, as when a token is renewed or two series clash for a while.
    pub(super) fn run(mut self, inbox: &SyncSender<Message>) -> Result<()> {
        let (mut most, mut wait, mut has_worked) = (FIRST_STEPS, BACK_OFF.0, false);
        loop {
            let steps = self.wait_for_steps().min(most);
            let start = self.next;
            let (message, pause) = match self.ask(steps) {
                Ok(series) => {
                    self.next += steps as i64 * i64::from(self.step);
                    most = (GROWTH * most)
                        .min(PAGE_SAMPLES / series.len().max(1))
                        .clamp(1, MOST_STEPS);
                    (wait, has_worked) = (BACK_OFF.0, true);
                    (Message::Page { start, steps, series }, Duration::ZERO)
                }
                Err(Error::TooMuch(_)) if steps > 1 => {
                    most = steps.div_ceil(2 * GROWTH);
                    continue;
                }
                Err(error) if !has_worked && !matches!(error, Error::Unavailable(_)) => {
                    return Err(error.into());
                }
                Err(error) => {
                    // It may have run out of time on a long page.
                    most = most.div_ceil(2);
                    let pause = wait;
                    wait = (2 * wait).min(BACK_OFF.1);
                    (Message::Outage(error.to_string()), pause)
                }
            };
            if inbox.send(message).is_err() {
                return Ok(());
            }
            std::thread::sleep(pause);
        }
    }

    /// Sleeps until a step has passed, and returns how many have.
    fn wait_for_steps(&self) -> usize {
        loop {
            let late = (Timestamp::now() - self.delay).as_millisecond() - 1000 * self.next;
            match usize::try_from(late) {
                Ok(late) => return 1 + late / 1000 / self.step as usize,
                Err(_) => std::thread::sleep(Duration::from_millis(late.unsigned_abs().min(1000))),
            }
        }
    }

    fn ask(&mut self, steps: usize) -> Result<Vec<RangeSeries>, Error> {
        self.read_token().map_err(|error| Error::Unavailable(format!("{error:#}")))?;
        let last = self.next + (steps as i64 - 1) * i64::from(self.step);
        self.endpoint.query_range(&self.query, self.next..=last, self.step)
    }

    fn read_token(&mut self) -> Result<()> {
        let Some(path) = &self.token_file else { return Ok(()) };
        let token = std::fs::read_to_string(path)
            .with_context(|| format!("cannot read {}", path.display()))?;
        let endpoint = self.endpoint.clone().with_token(&token);
        self.endpoint = endpoint.with_context(|| path.display().to_string())?;
        Ok(())
    }
}
