//! Telling a fault from the small disturbances around it.
//!
//! A machine rarely comes back from a fault at just the level it left, and may drift a little
//! before one. Those rows are abnormal by a strict test, but an event stretched over them would
//! say that the fault was still going on.

use anomalon_core::{Segment, robust};

use super::{Episode, Ledger};
use crate::auto::k;

/// Drops the pieces at each end of `episode` that are slight beside its weightiest one.
pub(crate) fn trim(episode: &mut Episode, ledger: &Ledger) {
    let (start, rows) = (episode.start(), |piece: &Segment| piece.last - piece.first + 1);
    let size = |piece: &Segment| {
        let in_channel = |&channel: &usize| {
            let scale = ledger.cells(channel, start, start).next()?.scale()?;
            let seen = ledger.seen(channel, piece.first, piece.last);
            Some(robust::median(seen.map(|s| (s.value - s.forecast.baseline).abs()))? / scale)
        };
        piece.channels.iter().filter_map(in_channel).fold(f64::NAN, f64::max)
    };
    let sizes: Vec<f64> = episode.pieces.iter().map(size).collect();
    let long = episode.pieces.iter().zip(&sizes).filter(|(piece, _)| rows(piece) >= k!("blen", 100.0) as u64);
    let slight = long.map(|(_, &size)| size).fold(0.0, f64::max) / k!("bulk", 8.0);
    let counts = |size: &f64| size.is_nan() || *size >= slight;
    if let (Some(first), Some(last)) = (sizes.iter().position(counts), sizes.iter().rposition(counts)) {
        episode.pieces.truncate(last + 1);
        episode.pieces.drain(..first * k!("lead", 1.0) as usize);
    }
}
