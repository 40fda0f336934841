//! Samples from Prometheus: its history a page at a time, and then each step as it passes.

use std::collections::BTreeMap;
use std::convert::Infallible;

use jiff::Timestamp;

use super::position::QueryPosition;
use super::query::Query;
use super::queue::{self, Consumer, Message, Producer};
use super::range_client::{POLL, RangeClient};
use super::rewording::{self, StoredSeries};
use crate::error::Error;

/// Clocks that differ by at most this many seconds only delay a step a little.
const HARMLESS_SKEW: i64 = 60;
/// A step is not in the future unless it is this many seconds ahead, as `Date` is rounded and takes time to come.
const FUTURE: i64 = 5;
/// While a clock is in doubt, the server is asked for the time once in this many polls.
const POLLS_PER_CHECK: u32 = 50;

pub(crate) struct Poller {
    pub query: Query,
    /// Where the checkpoint stands. Its query may be worded otherwise.
    pub position: QueryPosition,
    /// The checkpoint's series.
    pub stored_series: BTreeMap<String, StoredSeries>,
}

impl Poller {
    /// Polls on a thread of its own, which ends when the queue is dropped.
    pub(crate) fn start(self) -> Consumer {
        // A page can be large, so only one may wait.
        let (producer, consumer) = queue::bounded(1);
        std::thread::spawn(move || {
            let Err(error) = self.run(&producer);
            producer.fail(error);
        });
        consumer
    }

    fn run(self, queue: &Producer) -> Result<Infallible, Error> {
        let Self { query, mut position, stored_series } = self;
        let mut client = RangeClient::new(&query, queue);
        // A query that has worked before may meet a bad step as it goes on.
        client.may_skip = position.query == query.promql && position.last_step.is_some();
        let mut last_value = stored_series.values().filter_map(|series| series.last_value).max();
        if position.query != query.promql {
            // The comparison depends on the time.
            client.ask_the_time();
            let rewording = rewording::compare(&mut client, position, stored_series)?;
            position = rewording.position.clone();
            queue.send(Message::Reworded(rewording))?;
        }
        let (mut next, step) = (position.next_step(), i64::from(query.step_seconds()));
        loop {
            let start = next.unwrap_or_else(|| query.oldest_step());
            if let Some(step_with_values) = wait_for(start, last_value, &client, queue)? {
                queue.send(Message::ReadAgainAfter(step_with_values))?;
                next = Some(step_with_values + step);
                continue;
            }
            let page = client.page(start, None)?;
            // The first answer may show that the history was measured back from the wrong time.
            if next.is_some() || (query.oldest_step() - start).abs() <= step.max(HARMLESS_SKEW) {
                next = Some(client.step_after(&page));
                let places = page.series.iter().filter_map(|series| {
                    series.values.iter().take(page.steps).rposition(|value| value.is_finite())
                });
                last_value =
                    last_value.max(places.max().map(|place| page.start + place as i64 * step));
                queue.send(Message::Page(page))?;
            }
        }
    }
}

/// Waits until the step at `time` has passed. If even the one before, which has been read, has not, a clock was
/// ahead. Steps that gave nothing can then be read again, so the step of the `last_value` is returned if that has
/// passed. Otherwise it is a trouble, since it may as well be the server's clock that is wrong now.
fn wait_for(
    time: i64,
    last_value: Option<i64>,
    client: &RangeClient<'_>,
    queue: &Producer,
) -> Result<Option<i64>, Error> {
    let (query, step) = (client.query, i64::from(client.query.step_seconds()));
    let last_read = time.saturating_sub(step);
    let is_ahead = || last_read > query.now().as_second() + FUTURE;
    let (mut polls, mut was_ahead) = (0, false);
    while client.newest_step() < time {
        if polls % POLLS_PER_CHECK == 0 {
            let is_unchecked = polls == 0 && !client.has_worked;
            let is_long = time - client.newest_step() > HARMLESS_SKEW;
            if is_ahead() || query.doubts_clock() || (is_unchecked && is_long) {
                client.ask_the_time();
            }
            if is_ahead() && last_value.is_some_and(|step| step <= query.now().as_second() + FUTURE)
            {
                return Ok(last_value);
            } else if was_ahead != is_ahead() {
                was_ahead = !was_ahead;
                queue.send(Message::InFuture(was_ahead.then(|| in_future(last_read))))?;
            }
        }
        client.sleep(POLL)?;
        polls = polls.wrapping_add(1);
    }
    if was_ahead {
        queue.send(Message::InFuture(None))?;
    }
    Ok(None)
}

fn in_future(last_read: i64) -> String {
    let time = Timestamp::from_second(last_read).unwrap_or(Timestamp::MAX);
    format!(
        "steps have been read up to {time}, which is in the future, so nothing is judged until then. A \
         clock is or was wrong; if they are right now, move the state folder away and restart, to learn \
         afresh from the history"
    )
}
