//! Noticing that the whole of a channel's input has stopped. No series can tell, as their times stop with it.

use std::collections::VecDeque;
use std::time::Duration;

use anomalon::Span;

/// The input has stopped after this many steps with no sample, the shortest gap. With no step, it has this long.
const STEPS: f64 = 10.0;
const WITH_NO_STEP: Duration = Duration::from_secs(600);
/// No shorter wait is a stall, however old the last sample is. A replay may pause that long.
const SHORTEST: Duration = Duration::from_secs(5);
/// A producer that sends batches may wait this many times its usual pause. That is the second longest of
/// the last so many, since the longest may have been a stall.
const HABIT: (u32, usize) = (3, 8);
/// A wait this long is a pause between batches.
const PAUSE: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(super) struct Stall {
    /// How long the watcher has waited for input since the last sample that it could use.
    pub waited: Duration,
    pauses: VecDeque<Duration>,
}

impl Stall {
    /// Notes that a sample has come, and was not refused.
    pub(super) fn reset(&mut self) {
        let waited = std::mem::take(&mut self.waited);
        if waited >= PAUSE {
            self.pauses.push_back(waited);
            self.pauses.drain(..self.pauses.len().saturating_sub(HABIT.1));
        }
    }

    /// Whether it has waited long enough for the question to arise.
    pub(super) fn is_possible(&self) -> bool {
        self.waited >= SHORTEST
    }

    /// Whether an input with this shortest `step` has stopped. Its newest sample may be known to be `overdue` by
    /// the machine's clock, which also counts the time before a restart.
    pub(super) fn has_stopped(&self, step: Option<Span>, overdue: Option<Span>) -> bool {
        let duration =
            |span: Span| Duration::from_nanos(span.nanos().clamp(0, u64::MAX.into()) as u64);
        let mut pauses = Vec::from(self.pauses.clone());
        pauses.sort_unstable();
        let usual = pauses.iter().nth_back(1).map_or(Duration::ZERO, |&pause| HABIT.0 * pause);
        let limit = step.map_or(WITH_NO_STEP, |step| duration(step.times(STEPS))).max(usual);
        self.is_possible() && self.waited.max(overdue.map(duration).unwrap_or_default()) > limit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether one-minute rows have stopped, after these `pauses` between them and a last `wait`, in minutes.
    fn has_stopped(pauses: &[u64], wait: u64) -> bool {
        let mut stall = Stall::default();
        for &pause in pauses {
            stall.waited = Duration::from_mins(pause);
            stall.reset();
        }
        stall.waited = Duration::from_mins(wait);
        stall.has_stopped(Some(Span::from_seconds(60)), None)
    }

    #[test]
    fn batches_are_a_habit_and_one_stall_is_not() {
        assert!(!has_stopped(&[1, 1, 1], 9) && has_stopped(&[1, 1, 1], 11));
        assert!(!has_stopped(&[60, 60], 170) && has_stopped(&[60, 60], 190));
        assert!(has_stopped(&[1, 2880, 1], 11));
        assert!(has_stopped(&[2880, 2880, 1, 1, 1, 1, 1, 1, 1], 11));
    }
}
