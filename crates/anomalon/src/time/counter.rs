//! Running totals into rates.
//!
//! A poll can be wrong in two everyday ways. It gives too little, often 0, and a later one is back where the
//! total was. Or it gives the last total again, from a cache, and a later one makes up for it. Neither shows at
//! once, so such a poll has no rate, and the rise after it is spread over whichever time suits the last rate.

use anomalon_core::{Span, Time};
use serde::{Deserialize, Serialize};

/// A rise is known to within this many roundings of the total.
const ROUNDINGS: f64 = 4.0;
/// So many repeats in a row may be stale, or one more than have been. Any more are real zeros. If one poll in
/// twenty is stale, a longer run comes once in 160,000.
const STALE_REPEATS: u32 = 3;
/// No more polls than this are doubted, since ten with no rate are a gap.
const MOST_DOUBTED: u32 = 9;
/// After a count of less than this, a count of none is no surprise.
const SMALL_COUNT: f64 = 10.0;

/// A total that has begun again is at most this many times what the last rate would have counted since. One that has
/// fallen to more than that is likely to be a part of a sum, whose other parts will be back.
const MOST_AFTER_RESTART: f64 = 4.0;
/// The rises of such a part have a rate only if it is within this share of the last, and so would be no event.
const SAME_RATE: f64 = 0.02;

#[derive(Debug, Clone)]
pub(crate) struct Counter {
    pub channels: Vec<LastTotal>,
    pub restarts: u64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct LastTotal {
    /// The last total, and its time.
    pub total: Option<(f64, Time)>,
    pub rate: Option<f64>,
    pub doubts: Doubts,
}

/// What is known of a channel's wrong polls.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Doubts {
    /// The total before it fell, with its time and the rises since, for as long as it may come back.
    pub before_fall: Option<(f64, Time, u32)>,
    /// When the total last moved, and the polls since, if it has been repeated.
    pub repeats: Option<(Time, u32)>,
    /// Whether the last rise was too large for a zero to follow by chance.
    pub is_busy: bool,
    /// The most repeats in a row that were made up for.
    pub most_stale: u32,
    /// The repeats before the last rise.
    pub last_repeats: u32,
}

impl Doubts {
    /// Raise it with any change to the fields.
    pub(crate) const STATE_VERSION: u32 = 1;

    fn allowed_repeats(&self) -> u32 {
        if self.is_busy { (self.most_stale + 1).clamp(STALE_REPEATS, MOST_DOUBTED) } else { 0 }
    }
}

impl Counter {
    pub(crate) fn new(channels: usize) -> Self {
        Self { channels: vec![LastTotal::default(); channels], restarts: 0 }
    }

    /// The rise per second up to `totals`. It is missing at first, at a fall, at a repeat that may be stale,
    /// when it is not known how much was counted before, and when the `time` is not known or has not moved.
    pub(crate) fn rates(&mut self, time: Option<Time>, totals: &[f64]) -> Vec<f64> {
        let rate =
            |(last, &total): (&mut LastTotal, &f64)| last.rate_to(total, time?, &mut self.restarts);
        self.channels.iter_mut().zip(totals).map(rate).map(|r| r.unwrap_or(f64::NAN)).collect()
    }

    pub(crate) fn doubts(&self) -> Vec<Doubts> {
        self.channels.iter().map(|channel| channel.doubts).collect()
    }

    pub(crate) fn set_doubts(&mut self, doubts: Vec<Doubts>) {
        self.channels.iter_mut().zip(doubts).for_each(|(channel, doubts)| channel.doubts = doubts);
    }
}

impl LastTotal {
    fn rate_to(&mut self, total: f64, time: Time, restarts: &mut u64) -> Option<f64> {
        if !total.is_finite() || self.total.is_some_and(|(_, then)| time <= then) {
            return None;
        }
        let (before, then) = self.total.replace((total, time))?;
        let was_partial = self.is_partial(before, then);
        let doubts = &mut self.doubts;
        if total < before {
            let moved = doubts.repeats.take().map_or(then, |(moved, _)| moved);
            // A fall from a fall is one restart at most.
            if !was_partial && !matches!(doubts.before_fall, Some((.., 0))) {
                doubts.before_fall = Some((before, moved, 0));
                *restarts += 1;
            }
            return None;
        } else if total == before {
            let (_, polls) = doubts.repeats.get_or_insert((then, 0));
            *polls = polls.saturating_add(1);
            let polls = *polls;
            let has_fallen =
                doubts.is_busy && (was_partial || matches!(doubts.before_fall, Some((.., 0))));
            let allowed = if has_fallen { MOST_DOUBTED - 1 } else { doubts.allowed_repeats() };
            return (polls > allowed).then_some(0.0);
        }

        let latest = Rise::between((before, then), (total, time));
        let repeats = doubts.repeats.take();
        let rise = match self.rise_over_a_fall(latest, (total, time), was_partial) {
            Some(rise) => {
                *restarts = restarts.saturating_sub(1);
                // It is back, but at a total that may be stale.
                Some(rise).filter(|rise| rise.amount > 0.0 || !self.doubts.is_busy).or_else(
                    || {
                        self.doubts.repeats = Some((rise.since, 1));
                        None
                    },
                )?
            }
            None if self.is_partial(total, time)
                && self
                    .rate
                    .is_some_and(|rate| (latest.rate() - rate).abs() > SAME_RATE * rate) =>
            {
                return None;
            }
            None => repeats.map_or(latest, |repeats| self.rise_over_repeats(latest, repeats, time)),
        };
        self.doubts.last_repeats = repeats.map_or(0, |(_, polls)| polls);
        self.doubts.is_busy = rise.amount >= SMALL_COUNT || rise.amount.fract() != 0.0;
        // A steady rate must not gain noise as the total grows and its last digits go.
        let rounding = ROUNDINGS * f64::EPSILON * total.abs();
        self.rate.take_if(|rate| (rise.amount - *rate * rise.seconds).abs() > rounding);
        Some(*self.rate.get_or_insert(rise.rate()))
    }

    /// Whether a `total` soon after a fall is too large to have been counted since a restart.
    fn is_partial(&self, total: f64, time: Time) -> bool {
        self.doubts.before_fall.zip(self.rate).is_some_and(|((_, then, rises), rate)| {
            let counted = rate * (time - then).ratio(Span::SECOND);
            rises < MOST_DOUBTED && total > MOST_AFTER_RESTART * counted.max(SMALL_COUNT)
        })
    }

    /// The rise to `now` from before a fall, if the `latest` rise is the total coming back from that. A total that
    /// `was_partial` may pass its old height before it is back.
    fn rise_over_a_fall(
        &mut self,
        latest: Rise,
        now: (f64, Time),
        was_partial: bool,
    ) -> Option<Rise> {
        let (high, then, rises) = self.doubts.before_fall.take()?;
        let whole = Rise::between((high, then), now);
        let is_back = now.0 >= high && self.rate.is_none_or(|rate| whole.is_nearer(rate, latest));
        if !is_back && (now.0 < high || was_partial) && rises < MOST_DOUBTED {
            self.doubts.before_fall = Some((high, then, rises + 1));
        }
        is_back.then_some(whole)
    }

    /// The `latest` rise, spread over the repeats before it if they had no rate or it makes up for them.
    fn rise_over_repeats(&mut self, latest: Rise, (moved, polls): (Time, u32), now: Time) -> Rise {
        let whole = Rise::between((0.0, moved), (latest.amount, now));
        let doubts = &mut self.doubts;
        // A total that is renewed less often than it is polled has never shown its true rate.
        let is_routine =
            doubts.last_repeats > STALE_REPEATS && polls.abs_diff(doubts.last_repeats) <= 1;
        let suits_the_rate = self.rate.is_some_and(|rate| whole.is_nearer(rate, latest));
        let is_made_up = doubts.is_busy && polls <= MOST_DOUBTED && (is_routine || suits_the_rate);
        let had_no_rate = polls <= doubts.allowed_repeats();
        if is_made_up {
            doubts.most_stale = doubts.most_stale.max(polls);
        }
        if is_made_up || had_no_rate { whole } else { latest }
    }
}

#[derive(Clone, Copy)]
struct Rise {
    amount: f64,
    since: Time,
    seconds: f64,
}

impl Rise {
    fn between((before, since): (f64, Time), (total, time): (f64, Time)) -> Self {
        Self { amount: total - before, since, seconds: (time - since).ratio(Span::SECOND) }
    }

    fn rate(self) -> f64 {
        self.amount / self.seconds
    }

    fn is_nearer(self, rate: f64, other: Self) -> bool {
        (self.rate() - rate).abs() < (other.rate() - rate).abs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rates of `totals` that are a second apart, -1 where there is none, and the restarts.
    fn rates(totals: &[i32]) -> (Vec<f64>, u64) {
        let mut counter = Counter::new(1);
        let rate = |(second, &total): (i64, &i32)| {
            counter.rates(Some(Time::from_seconds(second)), &[total.into()])[0].max(-1.0)
        };
        let rates = (0..).zip(totals).map(rate).skip(1).collect();
        (rates, counter.restarts)
    }

    #[test]
    fn a_total_that_dips_and_comes_back_has_not_restarted() {
        assert_eq!(rates(&[900, 920, 0, 960]), (vec![20.0, -1.0, 20.0], 0));
        assert_eq!(rates(&[900, 920, 0, 0, 0, 1000]), (vec![20.0, -1.0, -1.0, -1.0, 20.0], 0));
        assert_eq!(rates(&[900, 920, 600, 0, 980]), (vec![20.0, -1.0, -1.0, 20.0], 0));
        assert_eq!(rates(&[900, 920, 600, 620, 980]), (vec![20.0, -1.0, 20.0, 20.0], 0));
        assert_eq!(rates(&[900, 920, 0, 920, 980]), (vec![20.0, -1.0, -1.0, 20.0], 0));
        assert_eq!(rates(&[900, 901, 901, 0, 901]), (vec![1.0, 0.0, -1.0, 0.0], 0));
    }

    #[test]
    fn a_dip_that_lasts_a_few_polls_has_no_rate_of_its_own() {
        let none = -1.0;
        for dip in
            [[470, 480, 490], [300, 700, 500], [0, 400, 800], [500, 520, 520], [910, 925, 940]]
        {
            let (found, restarts) = rates(&[&[900, 920][..], &dip, &[1000, 1020]].concat());
            assert!(found.iter().all(|rate| [none, 20.0].contains(rate)), "{dip:?} {found:?}");
            assert_eq!((&found[4..], restarts), (&[20.0, 20.0][..], 0), "{dip:?}");
        }
    }

    #[test]
    fn a_part_of_a_sum_that_is_gone_for_good_shows_before_there_is_a_gap() {
        let totals: Vec<i32> =
            [9000, 9020].into_iter().chain((0..12).map(|n| 5000 + 10 * n)).collect();
        assert_eq!(rates(&totals), ([&[20.0][..], &[-1.0; 9], &[10.0; 3]].concat(), 1));
    }

    #[test]
    fn a_restart_stays_one_when_the_total_passes_its_old_height() {
        assert_eq!(rates(&[10, 30, 0, 20, 40, 60]), (vec![20.0, -1.0, 20.0, 20.0, 20.0], 1));
        assert_eq!(rates(&[0, 20, 5, 25]), (vec![20.0, -1.0, 20.0], 1));
    }

    #[test]
    fn a_repeated_total_is_a_zero_only_if_it_lasts_or_the_counts_are_small() {
        assert_eq!(rates(&[0, 20, 20, 60]).0, [20.0, -1.0, 20.0]);
        assert_eq!(
            rates(&[0, 20, 20, 20, 20, 20, 20, 40]).0,
            [20.0, -1.0, -1.0, -1.0, 0.0, 0.0, 20.0]
        );
        assert_eq!(rates(&[0, 2, 2, 2, 8]).0, [2.0, 0.0, 0.0, 6.0]);
        // A short stop that is not made up for still shows.
        assert_eq!(rates(&[0, 20, 20, 20, 20, 40]).0, [20.0, -1.0, -1.0, -1.0, 5.0]);
    }

    #[test]
    fn a_total_that_is_renewed_at_every_sixth_poll_soon_has_no_zeros() {
        let totals: Vec<i32> = (0..60).map(|poll| poll / 6 * 120).collect();
        let (rates, _) = rates(&totals);
        assert!(rates[24..].iter().all(|rate| [-1.0, 20.0].contains(rate)), "{rates:?}");
    }
}
