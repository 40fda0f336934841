//! Telling a step that can never be had from a server that is failing for a while. Both give status 422.
//!
//! A step is given up only if a later one works both before and after it has failed, so nothing is skipped
//! while the whole server fails. The search for that later step goes twice as far at each try. A long stretch,
//! such as all that one of Thanos' stores holds, is therefore given minutes to come back, and one step a second.

/// How PromQL says that the samples of a step do not suit the query. Waiting does not mend that.
const CLASHES: [&str; 5] =
    ["duplicate", "many-to-many", "multiple matches for labels", "same labelset", "many-to-one"];
/// How Thanos, Mimir and VictoriaMetrics say that a store behind them cannot be reached.
const STORE_FAILURES: [&str; 7] = [
    "rpc error",
    "unavailable",
    "connection refused",
    "deadline exceeded",
    "no storeapis",
    "store-gateway",
    "vmstorage",
];

/// Whether a server's `complaint` is no sign of a mistake in the query.
pub(super) fn is_store_failure(complaint: &str) -> bool {
    let complaint = complaint.to_lowercase();
    STORE_FAILURES.iter().any(|words| complaint.contains(words))
}

#[derive(Debug, PartialEq)]
pub(super) enum Verdict {
    Skip,
    /// Try again soon, as the server has begun to give other steps.
    Retry,
    BackOff,
}

/// What is known of the steps after one that fails. Times are in seconds since 1970.
#[derive(Debug, Default)]
pub(super) struct BadSteps {
    /// A later step that worked when it was last asked for.
    sound: Option<i64>,
    /// How often the distance to the next step to try has been doubled.
    doublings: u32,
    newest_failed: bool,
}

impl BadSteps {
    /// What to do now that the step at `time` has failed with this `complaint`. `works` asks for another.
    pub(super) fn judge(
        &mut self,
        (time, step, newest): (i64, i64, i64),
        complaint: &str,
        works: impl Fn(i64) -> bool,
    ) -> Verdict {
        self.sound = self.sound.filter(|&later| later > time && works(later));
        if self.sound.is_some() {
            return Verdict::Skip;
        }
        let newest_works = newest > time && works(newest);
        let is_back = std::mem::replace(&mut self.newest_failed, !newest_works) && newest_works;
        if is_back {
            // The store that has this step may be the next to come back.
            self.doublings = 0;
        }
        let is_clash = newest_works && CLASHES.iter().any(|words| complaint.contains(words));
        loop {
            let later = time.saturating_add(step.saturating_mul(1 << self.doublings)).min(newest);
            let later_works = if later == newest { newest_works } else { works(later) };
            if later_works {
                (self.sound, self.doublings) = (Some(later), 0);
                return if is_back || is_clash { Verdict::Retry } else { Verdict::BackOff };
            }
            self.doublings += u32::from(later < newest);
            if !is_clash {
                return if is_back { Verdict::Retry } else { Verdict::BackOff };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The failures of step 0 before it is skipped, if only the steps that are `sound` work.
    fn tries(complaint: &str, sound: impl Fn(i64) -> bool) -> Option<usize> {
        let mut steps = BadSteps::default();
        (1..200).find(|_| steps.judge((0, 1, 20_000), complaint, &sound) == Verdict::Skip)
    }

    #[test]
    fn the_more_would_be_lost_the_longer_it_waits() {
        assert_eq!(tries("failed", |time| time > 0), Some(2));
        assert_eq!(tries("failed", |time| time > 0 && time < 20_000), Some(2));
        assert_eq!(tries("failed", |time| time > 2000), Some(13));
        assert_eq!(tries("found duplicate series", |time| time > 2000), Some(2));
        assert_eq!(tries("found duplicate series", |_| false), None);
    }

    #[test]
    fn skipping_stops_when_the_server_fails_and_does_not_start_the_moment_it_is_back() {
        let mut steps = BadSteps::default();
        let mut judge =
            |time, first_sound| steps.judge((time, 1, 9000), "", |later| later >= first_sound);
        assert_eq!([judge(0, 1), judge(0, 1)], [Verdict::BackOff, Verdict::Skip]);
        assert!((0..50).all(|_| judge(0, i64::MAX) == Verdict::BackOff));
        assert_eq!(judge(0, 5000), Verdict::Retry);
        assert!((0..10).all(|_| judge(0, 5000) == Verdict::BackOff));
    }
}
