//! Telling a fault from the small disturbances around it.
//!
//! A machine rarely comes back from a fault at just the level it left, and may drift a little
//! before one. Those rows are abnormal by a strict test, but an event stretched over them would
//! say that the fault was still going on.

use anomalon_core::Segment;
use anomalon_support::robust;

use super::episode::Episode;
use super::row_buffer::{LEAD_IN, RowBuffer};
use crate::decision::PAGE;

/// The size of an episode is the most that this many of its rows reach, so that a spike in a long
/// anomaly does not set it. A shorter episode is left whole.
const BULK_ROWS: u64 = 100;
/// A piece is slight when that is this many times its own size. Chosen on SKAB.
const SLIGHT: f64 = 8.0;

/// Drops the slight pieces at each end of `episode`.
pub(crate) fn trim(episode: &mut Episode, buffer: &RowBuffer) {
    if episode.pieces.len() < 2 || episode.end() - episode.start() < BULK_ROWS {
        return;
    }
    let sizes: Vec<f64> =
        episode.pieces.iter().map(|piece| size(piece, episode.start(), buffer)).collect();
    let mut ranked: Vec<_> =
        sizes.iter().zip(&episode.pieces).filter(|(s, _)| !s.is_nan()).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(a.0));
    let mut rows = 0;
    let bulk = ranked.into_iter().find(|(_, piece)| {
        rows += piece.last - piece.first + 1;
        rows >= BULK_ROWS
    });
    let slight = bulk.map_or(0.0, |(size, _)| size / SLIGHT);
    let counts = |size: &f64| size.is_nan() || *size >= slight;
    if let Some((first, last)) = sizes.iter().position(counts).zip(sizes.iter().rposition(counts)) {
        episode.pieces.truncate(last + 1);
        episode.pieces.drain(..first);
    }
}

/// How far the rows of `piece` are from the baseline in its worst channel, as a multiple of how far
/// those before row `start` were. NaN if that is not known, or if the piece has paged among several
/// channels. It then stays whatever its size, as a cause is often slight beside what follows from it.
fn size(piece: &Segment, start: u64, buffer: &RowBuffer) -> f64 {
    if buffer.bounds.len() > 1
        && buffer.heads(piece.first, piece.last).any(|head| head.alert() >= PAGE)
    {
        return f64::NAN;
    }
    let in_channel = |&channel: &usize| {
        let distance = |first: u64, last: u64| {
            let seen = buffer.seen(channel, first, last);
            robust::mad_sigma(seen.map(|seen| seen.value - seen.forecast.baseline), 0.0)
        };
        let noise = buffer.cells(channel, start, start).next()?.scale()?;
        let before = distance(start.saturating_sub(LEAD_IN), start.saturating_sub(1));
        Some(distance(piece.first, piece.last)? / before.unwrap_or(0.0).max(noise))
    };
    piece.channels.iter().filter_map(in_channel).fold(f64::NAN, f64::max)
}
