//! What time it is at a server.
//!
//! A server stamps samples by its own clock, which the `Date` header of each answer gives. That clock and the
//! machine's may both be wrong for a while, as they are one if the server is local. So a leap ahead, which the
//! monotonic clock shows, is believed only once it has lasted. Too early a time only delays work, whereas too
//! late a time passes over samples that have yet to come.

use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};

/// A clock that strays less than this from the monotonic one has not leapt. It allows for a slow answer.
const SLACK: Duration = Duration::from_secs(5);
/// A leap that has lasted this long is real, as after a machine has been suspended.
const LASTING: Duration = Duration::from_secs(300);
/// `Date` is rounded down to this.
const RESOLUTION: Duration = Duration::from_secs(1);

/// A reading of a clock, and when it was taken.
#[derive(Debug, Clone, Copy)]
struct Reading(Timestamp, Instant);

impl Reading {
    fn carried_to(self, instant: Instant) -> Timestamp {
        self.0.checked_add(instant.saturating_duration_since(self.1)).unwrap_or(Timestamp::MAX)
    }
}

/// Holds back the leaps of one clock.
#[derive(Debug, Default)]
struct LeapFilter {
    believed: Option<Reading>,
    leapt_at: Option<Instant>,
}

impl LeapFilter {
    fn read(&mut self, reading: Reading) -> Timestamp {
        let Reading(time, instant) = reading;
        let expected = self.believed.unwrap_or(reading).carried_to(instant);
        if time.duration_since(expected).unsigned_abs() > SLACK
            && instant - *self.leapt_at.get_or_insert(instant) < LASTING
        {
            return time.min(expected);
        }
        *self = Self { believed: Some(reading), leapt_at: None };
        time
    }
}

#[derive(Debug, Default)]
pub(crate) struct ServerClock {
    date: Option<Reading>,
    machine: LeapFilter,
    server: LeapFilter,
}

impl ServerClock {
    /// Takes the `date` of an answer that came at this `instant`.
    pub(crate) fn set(&mut self, date: Timestamp, instant: Instant) {
        self.date = Some(Reading(date, instant));
    }

    /// The time at this `instant`, when the machine's clock says `machine`.
    pub(crate) fn read(&mut self, machine: Timestamp, instant: Instant) -> Timestamp {
        let steady_machine = self.machine.read(Reading(machine, instant));
        let Some(date) = self.date else { return steady_machine };
        let earliest = date.carried_to(instant);
        let lead = machine.duration_since(earliest);
        let agrees = lead >= SignedDuration::ZERO && lead.unsigned_abs() < RESOLUTION;
        let server = if agrees { machine } else { earliest };
        // A server that leaps to the time that the machine has had all along has been put right.
        server.min(self.server.read(Reading(server, instant)).max(steady_machine))
    }

    /// Whether either clock had leapt at the last reading, and is not believed yet.
    pub(crate) fn is_in_doubt(&self) -> bool {
        self.machine.leapt_at.or(self.server.leapt_at).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOURS: i64 = 7200;

    /// Each case has the seconds since the start, the errors of the machine's clock and of the server's, and the
    /// error that is expected of the result.
    fn check(cases: &[(u32, i64, Option<i64>, i64)]) {
        let (start, mut clock) = (Instant::now(), ServerClock::default());
        for &(seconds, machine, server, expected) in cases {
            let instant = start + Duration::from_secs(seconds.into());
            let time = |error| Timestamp::from_second(1_700_000_000 + i64::from(seconds) + error);
            server.into_iter().for_each(|error| clock.set(time(error).unwrap(), instant));
            let found = clock.read(time(machine).unwrap(), instant);
            assert_eq!(found, time(expected).unwrap(), "after {seconds} s");
        }
    }

    #[test]
    fn the_servers_clock_counts_however_long_the_machines_is_wrong() {
        for error in [HOURS, -HOURS, 3] {
            check(&[(0, error, Some(0), 0), (20, error, None, 0), (900, error, Some(0), 0)]);
            check(&[(0, 0, Some(0), 0), (1, error, None, 0), (900, error, None, 0)]);
        }
    }

    #[test]
    fn a_leap_ahead_is_believed_only_once_it_has_lasted() {
        for (right, ahead) in [(None, None), (Some(0), Some(HOURS))] {
            check(&[
                (0, 0, right, 0),
                (10, HOURS, ahead, 0),
                (30, 0, right, 0),
                (400, HOURS, ahead, 0),
                (699, HOURS, ahead, 0),
                (700, HOURS, ahead, HOURS),
            ]);
        }
    }

    #[test]
    fn a_clock_that_was_behind_is_believed_as_soon_as_it_is_right() {
        check(&[(0, 0, Some(0), 0), (10, -HOURS, Some(-HOURS), -HOURS), (30, 0, Some(0), 0)]);
        check(&[(0, 0, Some(-HOURS), -HOURS), (900, 0, None, -HOURS), (901, 0, Some(0), 0)]);
    }
}
