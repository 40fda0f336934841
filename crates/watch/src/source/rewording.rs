//! Finding out which series a reworded query keeps, removes and adds.
//!
//! A series that the new query does not give just now may have been left out on purpose, or may be
//! in an outage that must go on paging. Asking for the time of its last value tells the two apart.

use std::collections::{BTreeMap, BTreeSet};

use super::position::QueryPosition;
use super::queue::Rewording;
use super::range_client::RangeClient;
use crate::error::Error;

/// The new query is asked for this many steps up to each time of interest, so that a series with
/// a few missing values is still found.
const WINDOW_STEPS: i64 = 64;

/// Compares the client's query with the checkpoint's, which stands at `position` and has the
/// `stored` series, each with the time of its last value.
pub(super) fn compare(
    client: &mut RangeClient<'_>,
    mut position: QueryPosition,
    stored: BTreeMap<String, Option<i64>>,
) -> Result<Rewording, Error> {
    position.query.clone_from(&client.query.promql);
    let newest = client.query.newest_step();
    let last_step = position.last_step.unwrap_or(newest);
    let at_checkpoint = series_until(client, last_step)?;
    let mut given = series_until(client, newest)?;
    given.extend(at_checkpoint.iter().cloned());

    // From the newest down, since one window settles every series whose last value lies in it.
    let mut by_last_value: Vec<(i64, &String)> =
        stored.iter().filter_map(|(name, &time)| Some((time?, name))).collect();
    by_last_value.sort_unstable();
    let mut asked_from = window_start(client, last_step);
    for (time, name) in by_last_value.into_iter().rev() {
        if time < asked_from && !given.contains(name) {
            given.extend(series_until(client, time)?);
            asked_from = window_start(client, time);
        }
    }

    // A series that began after the checkpoint has no earlier history, and one that ended well
    // before it is of no interest. Only those that were there at the checkpoint are backfilled.
    position.backfill.retain(|name, _| given.contains(name));
    let oldest = client.query.oldest_step();
    if position.is_backfill(oldest) {
        for name in at_checkpoint.into_iter().filter(|name| !stored.contains_key(name)) {
            position.backfill.entry(name).or_insert(oldest);
        }
    }
    let removed = stored.into_keys().filter(|name| !given.contains(name)).collect();
    Ok(Rewording { position, removed, is_empty: given.is_empty() })
}

fn window_start(client: &RangeClient<'_>, last: i64) -> i64 {
    last - (WINDOW_STEPS - 1) * i64::from(client.query.step_seconds())
}

/// The names of the series that have a value in the window that ends at `last`.
fn series_until(client: &mut RangeClient<'_>, last: i64) -> Result<BTreeSet<String>, Error> {
    let (mut names, mut next) = (BTreeSet::new(), window_start(client, last));
    while next <= last {
        let page = client.page(next, Some(last))?;
        next = client.step_after(&page);
        let with_values = page.series.iter().filter(|own| own.values.iter().any(|v| v.is_finite()));
        names.extend(with_values.map(|own| own.labels.to_string()));
    }
    Ok(names)
}
