//! Telling live samples from history, which must page nobody.
//!
//! A sample is live if its time is about now. A producer's clock may be wrong or in an unknown zone, or its
//! data may always be hours old. So when samples are seen to come at the pace of their times, their lag is
//! noted, and any with about that lag are live too.

use std::time::Duration;

use anomalon::{Clock, Span, Time};
use jiff::Timestamp;

/// A sample is live until it is this many steps old, and this long more.
const RECENT: (f64, Span) = (5.0, Span::from_seconds(600));
/// A sample has kept pace if the watcher waited for it at least this share of the time since the one before.
/// The rest is left for judging.
const SHARE_WAITED: f64 = 0.25;

/// Times with no zone may be this far behind UTC.
const FURTHEST_ZONE: Span = Span::from_seconds(12 * 3600);

/// How much older than expected a live sample of a series with this `step` may be.
pub(super) fn allowance(step: Option<Span>) -> Span {
    Span::from_nanos(
        step.map_or(0, |step| step.times(RECENT.0).nanos()).saturating_add(RECENT.1.nanos()),
    )
}

pub(super) fn now() -> Time {
    Time::from_nanos(Timestamp::now().as_nanosecond())
}

#[derive(Debug, Default)]
pub(super) struct Pace {
    /// How long the watcher has waited for input, in all.
    pub waited: Duration,
    lag: Option<Span>,
}

impl Pace {
    /// Takes a sample of this `age`, whose time is an `advance` on its series' last. That came when the watcher
    /// `had_waited` so long.
    pub(super) fn observe(&mut self, age: Span, advance: Span, had_waited: Duration) {
        let waited = Span::from_nanos((self.waited - had_waited).as_nanos() as i128);
        if advance.nanos() > 0 && waited >= advance.times(SHARE_WAITED) {
            self.lag = Some(age);
        }
    }

    /// How long ago the newest sample surely came, given its `age`. It is not known once a lag has been seen.
    pub(super) fn overdue(&self, age: Span, clock: Clock) -> Option<Span> {
        let zone = if clock == Clock::Utc { 0 } else { FURTHEST_ZONE.nanos() };
        self.lag
            .is_none()
            .then(|| Span::from_nanos(age.nanos().saturating_sub(RECENT.1.nanos() + zone)))
    }

    pub(super) fn is_live(&self, age: Span, clock: Clock, step: Option<Span>) -> bool {
        let (age, allowance) = (age.nanos(), allowance(step).nanos());
        let is_near = |lag: i128| age.abs_diff(lag) <= allowance.unsigned_abs();
        // With no zone, a time that is ahead may be one of hours ago.
        is_near(0)
            || (age < 0 && clock == Clock::Utc)
            || self.lag.is_some_and(|lag| is_near(lag.nanos()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lag_is_learned_only_from_samples_that_keep_pace() {
        let (minute, hours) =
            (Span::from_seconds(60), |count: i64| Span::from_seconds(3600 * count));
        let mut pace = Pace { waited: Duration::from_secs(1), lag: None };
        let is_live = |pace: &Pace, age| pace.is_live(age, Clock::Civil, Some(minute));
        pace.observe(hours(5), minute, Duration::ZERO);
        assert!(is_live(&pace, minute) && !is_live(&pace, hours(5)) && !is_live(&pace, hours(-2)));
        pace.waited += Duration::from_secs(55);
        pace.observe(hours(5), minute, Duration::from_secs(1));
        assert!(is_live(&pace, hours(5)) && !is_live(&pace, hours(6)));
    }
}
