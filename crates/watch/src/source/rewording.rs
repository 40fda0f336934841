//! Finding out which series a reworded query keeps, removes and adds.
//!
//! A series that the new query does not give just now may have been left out on purpose, or may be
//! in an outage that must go on paging. Asking for the time of its last value tells the two apart.

use std::collections::{BTreeMap, BTreeSet};

use anomalon::live::{Ending, Series};
use anomalon::{Span, Time};

use super::position::QueryPosition;
use super::queue::Rewording;
use super::range_client::RangeClient;
use crate::error::Error;

/// The new query is asked for this many steps up to each time of interest, so that a series with
/// a few missing values is still found.
const WINDOW_STEPS: i64 = 64;

/// A series of the checkpoint. Its times are in seconds since 1970.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StoredSeries {
    pub(super) last_value: Option<i64>,
    last_row: Option<i64>,
    ending: Option<Ending>,
}

impl StoredSeries {
    pub(crate) fn of(series: &Series) -> Self {
        let seconds = |time: Time| i64::try_from(time.nanos() / Span::SECOND.nanos()).ok();
        Self {
            last_value: series.last_value_time().and_then(seconds),
            last_row: series.last_row_time().and_then(seconds),
            ending: series.ending(),
        }
    }

    /// Whether it is for a query to say if it is watched. Others have ended by themselves.
    fn depends_on_the_query(self) -> bool {
        matches!(self.ending, None | Some(Ending::Dropped))
    }
}

/// Compares the client's query with the checkpoint's, which stands at `position` and has the
/// `stored` series.
pub(super) fn compare(
    client: &mut RangeClient<'_>,
    mut position: QueryPosition,
    stored: BTreeMap<String, StoredSeries>,
) -> Result<Rewording, Error> {
    position.query.clone_from(&client.query.promql);
    let newest = client.query.newest_step();
    let last_step = position.last_step.unwrap_or(newest);
    let at_checkpoint = series_until(client, last_step)?;
    let mut given = series_until(client, newest)?;
    given.extend(at_checkpoint.iter().cloned());

    let in_question = || stored.iter().filter(|(_, series)| series.depends_on_the_query());
    // From the newest down, since one window settles every series whose last value lies in it.
    let mut by_last_value: Vec<(i64, &String)> =
        in_question().filter_map(|(name, series)| Some((series.last_value?, name))).collect();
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
    let (mut removed, mut resumed) = (BTreeSet::new(), BTreeSet::new());
    for (name, series) in in_question() {
        match (series.ending, given.contains(name)) {
            (None, false) => _ = removed.insert(name.clone()),
            (Some(_), true) => {
                // It reads the steps that it has missed since it was dropped.
                let next = series
                    .last_row
                    .map_or(oldest, |last| oldest.max(last + i64::from(position.step)));
                position.backfill.extend(position.is_backfill(next).then(|| (name.clone(), next)));
                resumed.insert(name.clone());
            }
            _ => {}
        }
    }
    Ok(Rewording { position, removed, resumed, is_empty: given.is_empty() })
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
