use crate::error::{Error, same_length};
use crate::runs::{runs, share};

/// Anomalies counted whole. An anomaly is a run of labelled rows, and an event a run of flagged
/// ones; they match if they share a row. Add them up to pool several series.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EventCounts {
    /// The labelled anomalies.
    pub anomalies: usize,
    /// Those that an event matches.
    pub found: usize,
    /// The events.
    pub events: usize,
    /// Those that match an anomaly.
    pub correct: usize,
    /// For each anomaly that was found and alerted on, the rows from its start to the first alert
    /// from then until it and its events are over.
    pub delays: Vec<usize>,
}

impl EventCounts {
    /// Matches `flags` with `labels`. A detector that has no `alerts` apart from its flags can
    /// give those again.
    ///
    /// # Errors
    ///
    /// If the slices differ in length.
    pub fn of(labels: &[bool], flags: &[bool], alerts: &[bool]) -> Result<Self, Error> {
        same_length(labels, flags)?;
        same_length(labels, alerts)?;
        let (anomalies, events) = (runs(labels), runs(flags));
        let found = || anomalies.iter().filter(|&rows| flags[rows.clone()].contains(&true));
        let delay = |rows: &std::ops::RangeInclusive<usize>| {
            let last_event =
                &events[events.partition_point(|event| event.start() <= rows.end()) - 1];
            alerts[*rows.start()..=*rows.end().max(last_event.end())]
                .iter()
                .position(|&alert| alert)
        };
        Ok(Self {
            anomalies: anomalies.len(),
            found: found().count(),
            events: events.len(),
            correct: events.iter().filter(|&rows| labels[rows.clone()].contains(&true)).count(),
            delays: found().filter_map(delay).collect(),
        })
    }

    /// The share of anomalies that were found.
    pub fn recall(&self) -> Option<f64> {
        share(self.found, self.anomalies)
    }

    /// The share of events that are correct.
    pub fn precision(&self) -> Option<f64> {
        share(self.correct, self.events)
    }

    /// The middle one of the delays, in rows.
    pub fn median_delay(&self) -> Option<f64> {
        let mut delays = self.delays.clone();
        delays.sort_unstable();
        let high = *delays.get(delays.len() / 2)?;
        Some((delays[(delays.len() - 1) / 2] + high) as f64 / 2.0)
    }
}

impl std::iter::Sum for EventCounts {
    fn sum<I: Iterator<Item = Self>>(each: I) -> Self {
        each.fold(Self::default(), |all, one| Self {
            anomalies: all.anomalies + one.anomalies,
            found: all.found + one.found,
            events: all.events + one.events,
            correct: all.correct + one.correct,
            delays: [all.delays, one.delays].concat(),
        })
    }
}
