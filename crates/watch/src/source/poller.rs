//! Samples from Prometheus: its history a page at a time, and then each step as it passes.

use std::collections::BTreeMap;
use std::convert::Infallible;

use super::position::QueryPosition;
use super::query::Query;
use super::queue::{self, Consumer, Message, Producer};
use super::range_client::{POLL, RangeClient};
use super::rewording;
use crate::error::Error;

pub(crate) struct Poller {
    pub query: Query,
    /// Where the checkpoint stands. Its query may be worded otherwise.
    pub position: QueryPosition,
    /// The checkpoint's series, each with the time of its last value in seconds since 1970.
    pub stored_series: BTreeMap<String, Option<i64>>,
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
        if position.query != query.promql {
            let rewording = rewording::compare(&mut client, position, stored_series)?;
            position = rewording.position.clone();
            queue.send(Message::Reworded(rewording))?;
        }
        let mut next = position.next_step().unwrap_or_else(|| query.oldest_step());
        loop {
            while client.newest_step() < next {
                client.sleep(POLL)?;
            }
            let page = client.page(next, None)?;
            next = client.step_after(&page);
            queue.send(Message::Page(page))?;
        }
    }
}
