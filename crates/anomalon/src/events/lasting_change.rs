//! When an anomaly has gone on so long that it is the new normal. SCAPA assumes a return to normal,
//! and would flag a lasting change for ever.

use anomalon_core::Span;
use anomalon_support::robust;

use super::episode::Episode;
use super::row_buffer::RowBuffer;
use crate::config::{EventParams, SOONEST_SHIFT};

/// A change has lasted once it is this many times longer than the longest segment, or at coarse
/// steps once it has gone on for this many days.
const MAX_LENS: f64 = 2.0;
const DAYS: f64 = 28.0;
/// A change is steady when its noise, in this many parts, differs by less than this factor.
const PARTS: usize = 6;
const STEADY: f64 = 2.0;

/// The rows after which an episode is a lasting change, when segments are at most `max_len` long.
/// Scores of a `window` stretch every episode by that much at each end.
pub(crate) fn rows(
    params: &EventParams,
    max_len: usize,
    step: Option<Span>,
    window: Option<usize>,
) -> u64 {
    let by_calendar = step.map_or(f64::INFINITY, |step| DAYS * Span::DAY.ratio(step));
    let automatic = (MAX_LENS * max_len as f64).min(by_calendar) as usize;
    params.shift_after.unwrap_or(automatic.max(SOONEST_SHIFT) + 2 * window.unwrap_or(0)) as u64
}

/// The first and last rows to learn from, when a change is adopted. It may take a while to
/// settle, so these are the newest half of `shift_after` rows.
pub(crate) fn new_normal(buffer: &RowBuffer, shift_after: u64) -> (u64, u64) {
    (buffer.end().saturating_sub((shift_after / 2).max(SOONEST_SHIFT as u64)), buffer.end() - 1)
}

/// The channels of the running `episode` whose change is to be adopted now: those that are
/// `flagged`, once each has been in it for `shift_after` rows.
///
/// A passing anomaly on top of the change must not be learned with it, so adoption waits for
/// steady noise. After as long again it waits no more, which bounds the length of an episode.
pub(crate) fn due(
    buffer: &RowBuffer,
    episode: &Episode,
    shift_after: u64,
    flagged: &[bool],
) -> Vec<usize> {
    let rows = buffer.end() - episode.first;
    if rows < shift_after {
        return Vec::new();
    }
    let (first, last) = (buffer.end() - shift_after, buffer.end() - 1);
    let is_steady = |channel: usize| {
        let values: Vec<f64> = buffer.seen(channel, first, last).map(|seen| seen.value).collect();
        // Second differences, so that the slope of a cycle does not count as noise.
        let noise = |part: &[f64]| {
            robust::mean(part.windows(3).map(|v| ((v[2] - v[1]) - (v[1] - v[0])).abs()))
        };
        let noises = || values.chunks(values.len().div_ceil(PARTS)).filter_map(noise);
        noises().fold(0.0, f64::max) <= STEADY * noises().fold(f64::INFINITY, f64::min)
    };
    let is_due = |channel: usize| {
        let since = episode.joined.get(&channel).copied().unwrap_or(last);
        rows >= 2 * shift_after || (buffer.end() - since >= shift_after && is_steady(channel))
    };
    let astray: Vec<usize> = (0..flagged.len()).filter(|&channel| flagged[channel]).collect();
    if astray.iter().all(|&channel| is_due(channel)) { astray } else { Vec::new() }
}
