//! How long a series on Spark may be idle, and how it then ends.

use anomalon::{Event, Stream, parse_duration};
use pyo3::prelude::*;

use crate::refused;
use crate::settings::Settings;

/// No series is idle within this many of its steps, so that a weekly or monthly one outlives the wait for its
/// next row, and one that is missing.
pub(crate) const FEWEST_IDLE_STEPS: u8 = 3;

/// The microseconds in a duration such as `7d`, or `None` if `text` is not one.
#[pyfunction]
pub(crate) fn duration_micros(text: &str) -> Option<i128> {
    parse_duration(text).map(|span| span.nanos() / 1000)
}

/// Ends the series whose `snapshot` this is. Returns its last events as JSON Lines, and any warnings.
#[pyfunction]
pub(crate) fn finish_series(
    py: Python<'_>,
    settings: &Settings,
    snapshot: &[u8],
) -> PyResult<(String, Vec<String>)> {
    py.detach(|| {
        let stream = settings.pipeline()?.restore(snapshot).map_err(refused)?;
        let (clock, mut events) = (stream.header().clock, Vec::new());
        let warning = finish(stream, &mut events);
        Ok((settings.told(events, clock, None)?.0, warning.into_iter().collect()))
    })
}

/// Adds the last events of `stream` to `events`. One that is too short to search must not fail the query, so
/// that is only a warning.
pub(crate) fn finish(stream: Stream, events: &mut Vec<Event>) -> Option<String> {
    let name = stream.header().name.clone();
    stream.finish(events).err().map(|error| format!("{name}: not searched: {error}"))
}
