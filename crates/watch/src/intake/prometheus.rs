//! Pages from Prometheus, which are judged one step at a time across all series.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use anomalon::{Clock, Header, Mark, Span, Time};
use anomalon_prometheus::RangeSeries;

use super::pace;
use crate::error::Error;
use crate::fleet::Fleet;
use crate::sample::Sample;
use crate::source::{Page, QueryPosition, Rewording};

/// A query gives nothing once none of its series has had a value for this many steps.
const EMPTY_STEPS: i64 = 10;
/// A note lists at most this many series by name.
const NAMES_SHOWN: usize = 3;

pub(crate) struct PrometheusIntake {
    pub position: QueryPosition,
    /// How far the poller stays behind the clock.
    pub delay: Duration,
    pub(super) reading: Option<Reading>,
}

/// A page that is being judged.
pub(super) struct Reading {
    /// Its series have been moved to `answer`.
    page: Page,
    answer: BTreeMap<String, RangeSeries>,
    /// Those of the answer and of the fleet.
    names: BTreeSet<String>,
    /// The place of the next step.
    place: usize,
}

impl PrometheusIntake {
    pub(super) fn start_page(
        &mut self,
        fleet: &mut Fleet<'_>,
        mut page: Page,
    ) -> Result<(), Error> {
        let answer: BTreeMap<String, RangeSeries> =
            page.series.drain(..).map(|own| (own.labels.to_string(), own)).collect();
        let names: BTreeSet<String> = fleet.series.keys().chain(answer.keys()).cloned().collect();
        names.iter().try_for_each(|name| fleet.regroup_by_labels(name))?;
        fleet.step = Some(Span::from_seconds(self.position.step.into()));
        self.reading = Some(Reading { page, answer, names, place: 0 });
        Ok(())
    }

    /// Judges the next step of the page. Returns the page once there is none left.
    pub(super) fn go_on(&mut self, fleet: &mut Fleet<'_>) -> Result<Option<Page>, Error> {
        let Some(mut reading) = self.reading.take() else { return Ok(None) };
        if reading.place == reading.page.steps {
            return Ok(Some(reading.page));
        }
        let seconds = reading.page.start + reading.place as i64 * i64::from(self.position.step);
        match reading.page.skipped {
            // No series gets a row, as it is not known that any was silent.
            Some(_) => fleet.counts.skipped_steps += 1,
            None => self.judge_step(fleet, &reading, seconds)?,
        }
        self.position.advance(seconds);
        reading.place += 1;
        self.reading = Some(reading);
        Ok(None)
    }

    fn judge_step(
        &self,
        fleet: &mut Fleet<'_>,
        reading: &Reading,
        seconds: i64,
    ) -> Result<(), Error> {
        let (Reading { answer, names, place, .. }, time) = (reading, Time::from_seconds(seconds));
        let is_recent = reading.page.now - (time + Span::from_seconds(self.delay.as_secs() as i64))
            <= pace::allowance(fleet.step);
        for (name, own) in answer {
            if own.values[*place].is_finite()
                && !fleet.series.contains_key(name)
                && self.position.needs(name, seconds)
                // A new series borrows from its peers, whose rows of long ago are gone.
                && !(fleet.groups.are_running() && self.position.is_backfill(seconds))
            {
                let header = Header::new(name, ["value"], Clock::Utc);
                fleet.add(&header, own.labels.exported(), Some(time))?;
                fleet.regroup_by_labels(name)?;
            }
        }
        for name in names.iter().filter(|name| self.position.needs(name, seconds)) {
            let Some(series) = fleet.series.get(name) else { continue };
            let value = answer.get(name).map_or(f64::NAN, |own| own.values[*place]);
            // A series that has fallen silent gets a missing value, so that its gap opens.
            // While it is warming up, those would only take room.
            if !value.is_finite() && series.stream.is_warming_up() {
                fleet.counts.missing_in_warm_up += 1;
                continue;
            }
            // Each series numbers its own rows, so the stream's count is the next number.
            let at = Mark::new(series.stream.rows(), Some(time));
            fleet.judge(name, &Sample { at, values: vec![value] }, is_recent)?;
        }
        // A step comes whole, so no row need wait for its peers.
        fleet.flush_groups(is_recent)?;
        if self.position.is_backfill(seconds) { Ok(()) } else { fleet.evict_idle(time) }
    }

    /// Whether the query has had nothing to judge lately, once it has been read up to the present.
    pub(super) fn gives_nothing(&self, fleet: &Fleet<'_>) -> bool {
        let since =
            self.position.last_step.map(|last| last - EMPTY_STEPS * i64::from(self.position.step));
        fleet.series.values().all(|own| own.last_value_time <= since.map(Time::from_seconds))
    }

    /// Moves the fleet over to a reworded query.
    pub(super) fn reword(&mut self, fleet: &mut Fleet<'_>, change: Rewording) -> Result<(), Error> {
        let Rewording { position, removed, .. } = change;
        let added: Vec<&String> =
            position.backfill.keys().filter(|name| !fleet.series.contains_key(*name)).collect();
        let observer = &mut fleet.output.observer;
        observer.note(&format!(
            "the query was {:?} and is now {:?}; going on with the {} series whose labels are the same",
            self.position.query,
            position.query,
            fleet.series.len().saturating_sub(removed.len())
        ));
        if !removed.is_empty() {
            observer.note(&format!(
                "closing the events of {} series that the new query does not give, and forgetting \
                 them: {}",
                removed.len(),
                list(removed.iter())
            ));
        }
        if !added.is_empty() {
            observer.note(&format!(
                "learning {} new series from the history: {}",
                added.len(),
                list(added.into_iter())
            ));
        }
        for name in &removed {
            let latest = self.position.last_step_of(name).unwrap_or_default();
            fleet.discard(name, Time::from_seconds(latest))?;
        }
        self.position = position;
        Ok(())
    }
}

fn list<'a>(names: impl ExactSizeIterator<Item = &'a String>) -> String {
    let more = names.len().saturating_sub(NAMES_SHOWN);
    let shown = names.take(NAMES_SHOWN).map(String::as_str).collect::<Vec<_>>().join(", ");
    if more > 0 { format!("{shown} and {more} more") } else { shown }
}
