//! Joining the events of several series that began together.

use std::collections::{BTreeMap, VecDeque};

use anomalon_core::{Clock, Event, EventKind, Span, Status, Time};

/// Events are together if they begin, or come to light, within this many steps or this long.
const STEPS: f64 = 2.0;
const SHORTEST_REACH: Span = Span::from_seconds(300);
/// An incident that spreads from series to series takes in new ones for this many times as long.
const LONGEST_SPREAD: f64 = 12.0;
/// The incidents and the open events that are remembered.
const MOST: (usize, usize) = (4096, 1 << 17);

/// Gives the events of several series the same [`incident`](Event::incident) when they begin together.
/// [`Pipeline::detect_all`](crate::Pipeline::detect_all) does this itself.
#[derive(Debug, Default)]
pub struct Incidents {
    pub(super) recent: VecDeque<Recent>,
    /// The incident of each open event that has joined another's.
    pub(super) open: BTreeMap<String, String>,
}

#[derive(Debug, Clone)]
pub(super) struct Recent {
    pub id: String,
    pub group: String,
    pub is_of_gaps: bool,
    /// When its first event began, and when the first and the last came to light.
    pub start: Time,
    pub seen: (Time, Time),
    /// Its series, while it has only one.
    pub lone: Option<String>,
}

/// What decides which incident a new event is in.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Onset {
    pub id: String,
    series: String,
    is_gap: bool,
    start: Time,
    seen: Time,
    reach: Span,
}

impl Onset {
    /// That of `event`, in a series with this `clock` and `step`. `None` unless it is open and has times.
    pub(crate) fn of(event: &Event, clock: Clock, step: Option<Span>) -> Option<Self> {
        let (start, end) =
            event.start.time.zip(event.end.time).filter(|_| event.status == Status::Open)?;
        let is_gap = event.kind == EventKind::Gap;
        // An open event ends at the row that showed it, even one that was found in hindsight.
        let seen = if is_gap { start } else { end };
        let least = if clock.has_calendar() { SHORTEST_REACH } else { Span::from_nanos(0) };
        let reach = step.map_or(least, |step| step.times(STEPS).max(least));
        Some(Self {
            id: event.id.clone(),
            series: event.series.clone(),
            is_gap,
            start,
            seen,
            reach,
        })
    }
}

impl Recent {
    fn takes(&self, onset: &Onset, group: &str) -> bool {
        let is_near = |time: Time, (first, last): (Time, Time)| {
            (first - time).max(time - last) <= onset.reach
        };
        let spreads = || onset.seen - self.seen.0 <= onset.reach.times(LONGEST_SPREAD);
        (is_near(onset.start, (self.start, self.start))
            || (is_near(onset.seen, self.seen) && spreads()))
            && (self.is_of_gaps, &*self.group) == (onset.is_gap, group)
            && self.lone.as_ref() != Some(&onset.series)
    }
}

impl Incidents {
    /// Sets the incident of `event`, whose series has this `clock` and [`step`](crate::Stream::step). Give
    /// it every event, open and closed, as they come. Only those of one `group` share an incident.
    pub fn assign(&mut self, event: &mut Event, clock: Clock, step: Option<Span>, group: &str) {
        if let Some(onset) = Onset::of(event, clock, step) {
            event.incident = self.join(onset, group);
            if event.incident != event.id {
                self.open.insert(event.id.clone(), event.incident.clone());
            }
            if self.open.len() > MOST.1 {
                self.open.pop_first();
            }
        } else if event.status == Status::Updated {
            event.incident = self.open.get(&event.id).unwrap_or(&event.id).clone();
        } else {
            event.incident = self.open.remove(&event.id).unwrap_or_else(|| event.id.clone());
            event.merged.iter().for_each(|id| _ = self.open.remove(id));
        }
    }

    /// The id of the incident that `onset` joins, or begins.
    pub(crate) fn join(&mut self, onset: Onset, group: &str) -> String {
        if let Some(recent) = self.recent.iter_mut().rfind(|own| own.takes(&onset, group)) {
            // An event that began with the others and showed late must not hold the incident open.
            if onset.seen - recent.seen.1 <= onset.reach {
                recent.seen.1 = recent.seen.1.max(onset.seen);
            }
            recent.lone = None;
            return recent.id.clone();
        }
        let Onset { id, series, is_gap: is_of_gaps, start, seen, .. } = onset;
        let (group, lone) = (group.to_owned(), Some(series));
        self.recent.push_back(Recent {
            id: id.clone(),
            group,
            is_of_gaps,
            start,
            seen: (seen, seen),
            lone,
        });
        self.recent.drain(..self.recent.len().saturating_sub(MOST.0));
        id
    }
}
