//! The latest values of a series, from which any stage can learn again.

use std::collections::VecDeque;

use anomalon_core::Span;
use anomalon_support::packed::{Grain, Packed};

/// Two weeks show a weekly cycle, and a day more leaves room for an event that is under way.
const DAYS: f64 = 15.0;
/// As for the seasonal baseline: no fewer slots than it searches for a period, and no more than it
/// can use.
const SLOTS: (usize, usize) = (8192, 65_536);
/// Slots before the latest so many are rounded more coarsely. A network and the noise are learned from as many.
const RECENT: usize = 4096;
/// A hole up to this long is held as missing values, which take less room than a new run would.
const LONGEST_FILLED: u64 = 16;

/// One value for each channel in each slot, to about a twentieth of the noise, or a third if it is old. It holds
/// what the stages saw: a counter's rates, and nothing of a row that was left out.
#[derive(Debug)]
pub(crate) struct History {
    /// The first slot and the length of each unbroken run of slots, oldest first.
    pub runs: VecDeque<(u64, u64)>,
    /// For each channel, the values of those slots.
    pub channels: Vec<Packed>,
    capacity: usize,
}

impl History {
    /// For a series whose slots are `step` apart, if it has times in the calendar, and whose stages
    /// need so many `rows` to learn from.
    pub(crate) fn new(channels: usize, step: Option<Span>, rows: usize) -> Self {
        let slots = step.map_or(0, |step| (DAYS * Span::DAY.ratio(step)) as usize);
        Self {
            runs: VecDeque::new(),
            channels: vec![Packed::new(Grain::Coarse); channels],
            // Some slots will have no value.
            capacity: slots.clamp(SLOTS.0, SLOTS.1).max(rows.saturating_add(rows / 4)),
        }
    }

    /// How many slots it holds, with a value or not.
    pub(crate) fn len(&self) -> usize {
        self.channels[0].len()
    }

    /// Adds the `values` of `slot`, unless they are all missing or the slot has been passed. `noise` gives the
    /// standard deviation of a channel's ordinary errors, or else zero.
    pub(crate) fn push(
        &mut self,
        slot: u64,
        values: impl Iterator<Item = f64> + Clone,
        noise: impl Fn(usize) -> f64,
    ) {
        let end = self.runs.back().map(|(first, len)| first + len);
        if Some(slot) < end || !values.clone().any(f64::is_finite) {
            return;
        }
        let hole = end.map(|end| slot - end).filter(|&hole| hole <= LONGEST_FILLED);
        match self.runs.back_mut().zip(hole) {
            Some(((_, len), hole)) => *len += hole + 1,
            None => self.runs.push_back((slot, 1)),
        }
        for (place, (channel, value)) in self.channels.iter_mut().zip(values).enumerate() {
            let mut push = |value: f64| {
                channel.push(value);
                channel.coarsen(RECENT, || noise(place));
            };
            (0..hole.unwrap_or(0)).for_each(|_| push(f64::NAN));
            push(value);
        }
        self.trim();
    }

    fn trim(&mut self) {
        let mut excess = self.len().saturating_sub(self.capacity) as u64;
        self.channels.iter_mut().for_each(|channel| channel.keep_last(self.capacity));
        while let Some((first, len)) = self.runs.front_mut().filter(|_| excess > 0) {
            let dropped = excess.min(*len);
            (*first, *len, excess) = (*first + dropped, *len - dropped, excess - dropped);
            self.runs.pop_front_if(|(_, len)| *len == 0);
        }
    }

    /// Lets a channel share the room of the values that a stage holds of it, if those end with all of its own.
    /// `held` gives them for a channel and so many slots before `next_slot`. A stage that later drops or alters
    /// its values leaves these as they are.
    #[inline]
    pub(crate) fn share<'a>(
        &mut self,
        next_slot: u64,
        held: impl Fn(usize, u64) -> Option<&'a Packed>,
    ) {
        let len = self.len();
        let is_unbroken = || self.runs.front().is_some_and(|run| run.0 + len as u64 == next_slot);
        for (channel, own) in self.channels.iter_mut().enumerate() {
            if own.has_begun_a_block()
                && is_unbroken()
                && let Some(theirs) = held(channel, len as u64).filter(|theirs| theirs.len() >= len)
            {
                own.share(theirs);
            }
        }
    }

    /// The slot of each value in a channel.
    pub(crate) fn slots(&self) -> impl Iterator<Item = u64> + Clone {
        self.runs.iter().flat_map(|&(first, len)| first..first + len)
    }

    /// Each slot that has a value, with its values, oldest first.
    pub(crate) fn rows(&self) -> Vec<(u64, Vec<f64>)> {
        let channels: Vec<Vec<f64>> = self.channels.iter().map(Packed::to_vec).collect();
        let row = |(place, slot)| (slot, channels.iter().map(|own| own[place]).collect::<Vec<_>>());
        self.slots()
            .enumerate()
            .map(row)
            .filter(|(_, row)| row.iter().any(|v| v.is_finite()))
            .collect()
    }

    /// Replaces each row by what `change` makes of it, if anything.
    pub(crate) fn rewrite(
        &mut self,
        mut change: impl FnMut(u64, Vec<f64>) -> Option<(u64, Vec<f64>)>,
    ) {
        let rows = self.rows();
        self.runs.clear();
        self.channels.iter_mut().for_each(Packed::clear);
        for (slot, values) in rows.into_iter().filter_map(|(slot, values)| change(slot, values)) {
            self.push(slot, values.iter().copied(), |_| 0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn it_gives_back_the_latest_rows_at_their_slots(
            steps in prop::collection::vec(prop::sample::select(vec![0, 1, 1, 1, 5, 17, 18, 9000]), 1..900),
            capacity in 1..700usize,
        ) {
            let mut history = History { capacity, ..History::new(2, None, 0) };
            let (mut slot, mut plain) = (0, Vec::new());
            for step in steps {
                slot += step;
                // The second channel says whether the row was the first in its slot.
                let is_first = plain.last() != Some(&slot);
                history.push(slot, [slot as f64, f64::from(is_first)].into_iter(), |_| 0.0);
                plain.extend(is_first.then_some(slot));
            }
            let rows = history.rows();
            prop_assert!(plain.ends_with(&rows.iter().map(|row| row.0).collect::<Vec<_>>()));
            prop_assert!(rows.iter().all(|(slot, own)| (own[0] - *slot as f64).abs() < 300.0 && own[1] == 1.0));
            let held = history.len();
            prop_assert!(held == capacity || (held < capacity && rows.len() == plain.len()));
        }
    }
}
