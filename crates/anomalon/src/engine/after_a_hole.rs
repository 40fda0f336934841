//! The move across a hole is no anomaly, if the series often moves that far in that time.
//!
//! A smooth series whose cycle is not known yet is forecast from its last few values. After a hole those are
//! stale, and the forecast takes a while to find the series again.

use anomalon_support::robust;

use super::state::Engine;
use crate::evidence::{Basis, Evidence, LONGEST_HOLE};

/// An anomaly that begins within this many rows after a hole may be that hole's doing. A forecast's spread is
/// wide just after one, and takes about so long to narrow.
const ROWS_AFTER: u64 = 8;
/// A series is smooth if it usually moves this many times as far across the hole as in one step. Noise moves no
/// further at all.
const SMOOTH: f64 = 3.0;
/// A move is ordinary up to this many times this quantile of earlier ones: 3.4 standard deviations for a random
/// walk. A higher quantile would take in earlier faults.
const ORDINARY: (f64, f64) = (1.75, 0.95);
/// Its range leaves out this share at each end, and it may go this share of the range beyond that.
const RANGE: (f64, f64) = (0.02, 0.5);
/// Fewer earlier moves than this say nothing.
const FEWEST_MOVES: usize = 50;

impl Engine {
    /// Whether the newest episode follows a hole, and its `channels` have gone no further since than they often do.
    pub(super) fn has_only_drifted(&self, channels: &[usize]) -> bool {
        let Some(episode) = self.episodes.pending.back() else { return false };
        let is_sudden = self
            .fusion
            .windows()
            .iter()
            .any(|(_, basis)| *basis == Basis::BuiltIn(Evidence::Change));
        let heads = self.buffer.heads(episode.first.saturating_sub(ROWS_AFTER), u64::MAX);
        let Some(since) = heads.clone().next().map(|head| head.slot) else { return false };
        let seen = heads.filter(|head| head.has_value && !head.is_left_out).count() as u64;
        let may_have_a_hole = self.inputs.next_slot.saturating_sub(since) > seen + LONGEST_HOLE;
        may_have_a_hole
            && !is_sudden
            && channels.iter().all(|&channel| self.is_ordinary_move(channel, since) == Some(true))
    }

    /// `None` unless `channel` has a hole that ends after slot `since`, and enough history before it.
    fn is_ordinary_move(&self, channel: usize, since: u64) -> Option<bool> {
        let values = self.history.slots().zip(self.history.channels[channel].to_vec());
        let values: Vec<(u64, f64)> = values.filter(|(_, value)| value.is_finite()).collect();
        let is_hole =
            |pair: &[(u64, f64)]| pair[1].0 - pair[0].0 > LONGEST_HOLE + 1 && pair[1].0 >= since;
        let earlier = &values[..=values.windows(2).rposition(is_hole)?];
        let (&(slot, value), &(last_slot, last_value)) = (values.last()?, earlier.last()?);

        // What a known cycle accounts for is no excuse, so moves are taken from one cycle to the next.
        let periods = self.periods().into_iter().map(|period| period.round() as u64);
        let period = periods.filter(|&period| 3 * period < 2 * earlier.len() as u64).max();
        let remainders =
            period.map_or_else(|| earlier.to_vec(), |period| differences(earlier, period));
        let moves = |steps| {
            differences(&remainders, steps)
                .into_iter()
                .map(|(_, size)| size.abs())
                .collect::<Vec<_>>()
        };
        let (in_a_step, across) = (moves(1), moves(slot - last_slot));
        let is_smooth = across.len() >= FEWEST_MOVES
            && robust::median(across.iter().copied())? > SMOOTH * robust::median(in_a_step)?;

        // However freely it moves, it may not go far beyond where it has ever been.
        let levels = || earlier.iter().map(|(_, level)| *level);
        let (low, high) =
            (robust::quantile(levels(), RANGE.0)?, robust::quantile(levels(), 1.0 - RANGE.0)?);
        let is_in_range = (low - value).max(value - high) <= RANGE.1 * (high - low);

        let from_forecast = (value - self.buffer.newest_cell(channel)?.ordinary()).abs();
        let departure = if period.is_some() {
            from_forecast
        } else {
            from_forecast.min((value - last_value).abs())
        };
        Some(
            is_smooth
                && is_in_range
                && departure <= ORDINARY.0 * robust::quantile(across, ORDINARY.1)?,
        )
    }
}

/// Each of the `values`, which are in order of their slots, less the one so many `steps` before it.
fn differences(values: &[(u64, f64)], steps: u64) -> Vec<(u64, f64)> {
    let mut earlier = values.iter().peekable();
    let difference = |&(slot, value): &(u64, f64)| {
        while earlier.next_if(|(then, _)| then + steps < slot).is_some() {}
        earlier
            .peek()
            .filter(|(then, _)| then + steps == slot)
            .map(|(_, before)| (slot, value - before))
    };
    values.iter().filter_map(difference).collect()
}
