//! Whole series in groups of peers: their rows merged in order of time, whatever order they came in.

use std::collections::BTreeMap;
use std::sync::Arc;

use anomalon_core::Row;
use anomalon_support::threads;

use super::collector::{Collector, Detection};
use super::order::{Order, Whole};
use super::runs::merge;
use crate::engine::{PeerRow, Stages, Stream};
use crate::error::Error;
use crate::fleet::{FEWEST_PEERS, Peers};
use crate::sink::{Note, Sink};

/// Rows are judged whenever this many values have been compared, each series on a thread of its own.
const BATCH: usize = 1 << 17;

/// A series, the name of its group, and where its results go.
pub(super) type Peer<'a, R> = (Whole<'a>, &'a str, &'a mut Collector<R>);

struct Lane<'a, R> {
    order: &'a Order<'a>,
    collector: &'a mut Collector<R>,
    stream: Result<Stream, Error>,
    ready: Vec<PeerRow>,
}

/// What is found in each of `series`, in their order.
pub(super) fn replay<R: Extend<Row> + Send>(
    stages: &Arc<Stages>,
    series: Vec<Peer<'_, R>>,
) -> Result<Vec<Result<Detection, Error>>, Error> {
    let mut groups = BTreeMap::<&str, Vec<_>>::new();
    series
        .into_iter()
        .enumerate()
        .for_each(|(place, own)| groups.entry(own.1).or_default().push((place, own)));
    let judge = |(name, members): (&str, Vec<(usize, Peer<'_, R>)>)| {
        let (places, mut members): (Vec<usize>, Vec<_>) = members.into_iter().unzip();
        members.iter_mut().for_each(|(.., collector)| name.clone_into(&mut collector.life.group));
        Ok(places.into_iter().zip(group(stages, members)?).collect::<Vec<_>>())
    };
    let results: Vec<_> = threads::map(groups, judge).collect::<Result<_, Error>>()?;
    let mut results: Vec<_> = results.into_iter().flatten().collect();
    results.sort_by_key(|own| own.0);
    Ok(results.into_iter().map(|own| own.1).collect())
}

fn group<R: Extend<Row> + Send>(
    stages: &Arc<Stages>,
    members: Vec<Peer<'_, R>>,
) -> Result<Vec<Result<Detection, Error>>, Error> {
    let count = members.len();
    if count < FEWEST_PEERS {
        let alone = |(input, _, collector): Peer<'_, R>| {
            collector.note(Note::TooFewPeers(count));
            collector.replay(stages, input)
        };
        return Ok(members.into_iter().map(alone).collect());
    }
    let orders: Vec<Order<'_>> = members.iter().map(|own| Order::of(own.0)).collect();
    let lanes = members.into_iter().zip(&orders).map(|((.., collector), order)| Lane {
        stream: collector.start_on(stages, order),
        order,
        collector,
        ready: Vec::new(),
    });
    let mut lanes: Vec<Lane<'_, R>> = lanes.collect();

    // Rows of one time go in order of name, so that the order of the input does not matter.
    let mut by_name: Vec<usize> = (0..count).filter(|&place| lanes[place].stream.is_ok()).collect();
    by_name.sort_by_key(|&place| &orders[place].header().name);
    let headers: Vec<_> = by_name.iter().map(|&place| orders[place].header()).collect();
    let places: BTreeMap<&str, usize> =
        headers.iter().map(|own| &*own.name).zip(by_name.iter().copied()).collect();
    if let Some(pair) = headers.windows(2).find(|pair| pair[0].name == pair[1].name) {
        let why = "another of them has the same name".to_owned();
        return Err(Error::NotComparable { series: pair[0].name.clone(), why });
    }
    let mut rows = merge(by_name.iter().map(|&place| orders[place].kept())).peekable();

    let mut peers = Peers::new(stages.clone());
    let (width, mut has_ended) = (headers.first().map_or(1, |own| own.channels.len()), false);
    while !has_ended {
        has_ended = rows.peek().is_none();
        let mut ready = if has_ended { peers.flush()? } else { Vec::new() };
        for (rank, (at, values)) in rows.by_ref().take((BATCH / width).max(count)) {
            ready.extend(peers.push(headers[rank], at, &values)?);
        }
        ready.into_iter().for_each(|row| lanes[places[row.series()]].ready.push(row));
        threads::map(&mut lanes, Lane::advance);
    }
    Ok(threads::map(lanes, |own| own.collector.finish(own.stream, own.order)).collect())
}

impl<R: Extend<Row> + Send> Lane<'_, R> {
    fn advance(&mut self) {
        let ready = std::mem::take(&mut self.ready);
        if let Ok(stream) = &mut self.stream
            && let Err(error) =
                ready.iter().try_for_each(|row| stream.push_among_peers(row, self.collector))
        {
            self.stream = Err(error);
        }
    }
}
