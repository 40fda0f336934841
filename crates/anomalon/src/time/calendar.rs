//! The clock on the wall: time zones, their changes, and the stretches that are left out.
//!
//! People keep to the wall clock, so the grid does. The hour that spring skips is then a hole but
//! no gap, and the hour that autumn repeats is left out the second time.

use std::sync::Arc;

use anomalon_core::{Clock, Mark, ParamError, Span, Time};
use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone, TimeZoneDatabase};

use super::exclusion::Exclusion;
use super::holidays::Holidays;

#[derive(Debug, Clone)]
pub(crate) struct Calendar {
    clock: Clock,
    zone: Option<TimeZone>,
    exclusions: Vec<Exclusion>,
    holidays: Arc<Holidays>,
    /// The latest reading of the wall clock.
    pub latest: Option<Time>,
}

/// A row's place on the wall clock, which never goes back.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Placed {
    pub wall: Option<Time>,
    pub is_left_out: bool,
}

impl Calendar {
    /// For the zone called `tz`, if that is not empty, with the stretches in `exclude` left out.
    pub(crate) fn new(tz: &str, exclude: &[String], clock: Clock) -> Result<Self, ParamError> {
        let (name, is_given) = (format!("{tz:?}"), !tz.is_empty());
        // Some systems leave out old names, such as US/Eastern.
        let zone = TimeZone::get(tz).or_else(|_| TimeZoneDatabase::bundled().get(tz)).ok();
        ParamError::require(
            !is_given || zone.is_some(),
            "tz",
            &name,
            "a zone such as Europe/Paris or UTC",
        )?;
        ParamError::require(
            !is_given || clock.has_calendar(),
            "tz",
            &name,
            "left out, as the series has no dates",
        )?;
        let wall = |instant: Time| zone.as_ref().map_or(instant, |zone| on_the_wall(zone, instant));
        let exclusions = exclude.iter().map(|text| Exclusion::parse(text, clock, wall));
        Ok(Self {
            clock,
            exclusions: exclusions.collect::<Result<_, _>>()?,
            zone,
            holidays: Arc::default(),
            latest: None,
        })
    }

    /// The same with these `holidays`.
    pub(crate) fn keeping(self, holidays: Arc<Holidays>) -> Result<Self, ParamError> {
        let holds = holidays.is_empty() || self.clock.has_calendar();
        ParamError::require(holds, "holidays", "given", "left out, as the series has no dates")?;
        Ok(Self { holidays, ..self })
    }

    /// The first holiday in the week from a row's time `start`, up to `end`, and whether it is the only day.
    pub(crate) fn holiday(&self, start: Time, end: Time) -> Option<(String, bool)> {
        let [first, last] = [start, end].map(|time| self.wall(time).day());
        Some(((first..=last).take(7).find_map(|day| self.holidays.on(day))?, first == last))
    }

    /// Places the next row.
    pub(crate) fn place(&mut self, at: Mark) -> Placed {
        let wall = at.time.map(|time| self.wall(time));
        let is_left_out = wall < self.latest || self.excludes(at);
        self.latest = self.latest.max(wall);
        Placed { wall: self.latest, is_left_out }
    }

    pub(crate) fn excludes(&self, at: Mark) -> bool {
        let covers =
            |exclusion: &Exclusion| exclusion.covers(at.row, at.time.map(|t| self.wall(t)));
        self.exclusions.iter().any(covers)
    }

    /// Whether the reading `wall` of the wall clock is in a stretch of time that is left out.
    pub(crate) fn excludes_reading(&self, wall: Time) -> bool {
        let covers =
            |own: &Exclusion| matches!(own, Exclusion::Times(times) if times.contains(&wall));
        self.exclusions.iter().any(covers)
    }

    /// What the wall clock shows at a row's `time`.
    pub(crate) fn wall(&self, time: Time) -> Time {
        let zone = self.zone.as_ref().filter(|_| self.clock == Clock::Utc);
        zone.map_or(time, |zone| on_the_wall(zone, time))
    }

    /// The instant that `time` stands for. `None` for a reading that the wall clock shows twice.
    pub(crate) fn instant(&self, time: Time) -> Option<Time> {
        let zone = self.zone.as_ref().filter(|_| self.clock == Clock::Civil);
        let reading = timestamp(time).map(|t| Offset::UTC.to_datetime(t));
        let Some((zone, reading)) = zone.zip(reading) else { return Some(time) };
        match zone.to_ambiguous_timestamp(reading).offset() {
            AmbiguousOffset::Fold { .. } => None,
            AmbiguousOffset::Unambiguous { offset }
            | AmbiguousOffset::Gap { before: offset, .. } => {
                Some(time + Span::from_seconds(-i64::from(offset.seconds())))
            }
        }
    }

    /// Whether a row at `time` is in order after those up to the `latest`.
    pub(crate) fn can_follow(&self, latest: Option<Time>, time: Option<Time>) -> bool {
        latest
            .zip(time)
            .is_none_or(|(latest, time)| time >= latest || self.has_gone_back(latest, time))
    }

    /// Whether a row at `time` may follow one at `latest` because the clock went back.
    fn has_gone_back(&self, latest: Time, time: Time) -> bool {
        latest - time < Span::DAY && self.instant(time).is_none() && self.instant(latest).is_none()
    }

    /// How far the clock was put forward between two rows.
    pub(crate) fn skipped(&self, from: Time, to: Time) -> Option<Span> {
        let (shown, passed) =
            (self.wall(to) - self.wall(from), self.instant(to)? - self.instant(from)?);
        (shown > passed).then(|| Span::from_nanos(shown.nanos() - passed.nanos()))
    }
}

fn on_the_wall(zone: &TimeZone, instant: Time) -> Time {
    let offset = timestamp(instant).map(|t| zone.to_offset(t).seconds());
    instant + Span::from_seconds(offset.unwrap_or(0).into())
}

/// `None` outside the years that zones have rules for.
fn timestamp(time: Time) -> Option<Timestamp> {
    Timestamp::from_second(time.nanos().div_euclid(Span::SECOND.nanos()).try_into().ok()?).ok()
}
