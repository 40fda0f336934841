//! Pages from Prometheus, which are judged one step at a time across all series.

use std::collections::BTreeMap;
use std::time::Duration;

use anomalon::live::Series;
use anomalon::{Clock, Header, Span, Time};
use anomalon_prometheus::RangeSeries;

use super::pace;
use crate::error::Error;
use crate::fleet::{Fleet, Watched};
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
    /// The series that need the next step, with the place of their last value in the answer. A long page may
    /// have thousands that each last only a few steps.
    names: BTreeMap<String, usize>,
    /// Those whose first value is still to come, the latest first, with its place and that of their last.
    to_come: Vec<(usize, usize, String)>,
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
        let names: BTreeMap<String, usize> =
            fleet.live.going_on().map(|(name, _)| (name.clone(), 0)).collect();
        let extent = |(name, series): (&String, &RangeSeries)| {
            let mut places =
                (0..series.values.len()).filter(|&place| series.values[place].is_finite());
            let first = places.next()?;
            Some((first, places.next_back().unwrap_or(first), name.clone()))
        };
        let mut to_come: Vec<_> = answer.iter().filter_map(extent).collect();
        to_come.sort_unstable_by(|a, b| b.cmp(a));
        for name in names.keys() {
            let Some(series) = fleet.watched.get(name) else { continue };
            let group = fleet.grouping.by_labels(name, &series.labels, &mut *fleet.output.observer);
            fleet.live.regroup(name, group.as_deref());
        }
        fleet.publish(false)?;
        self.reading = Some(Reading { page, answer, names, to_come, place: 0 });
        Ok(())
    }

    /// Judges the next step of the page. Returns the page once there is none left.
    pub(super) fn go_on(&mut self, fleet: &mut Fleet<'_>) -> Result<Option<Page>, Error> {
        let Some(mut reading) = self.reading.take() else { return Ok(None) };
        if reading.place == reading.page.steps {
            return Ok(Some(reading.page));
        }
        let seconds = reading.page.start + reading.place as i64 * i64::from(self.position.step);
        while let Some((_, last, name)) = reading.to_come.pop_if(|next| next.0 <= reading.place) {
            reading.names.insert(name, last);
        }
        match reading.page.skipped {
            // No series gets a row, as it is not known that any was silent.
            Some(_) => {
                fleet.counts.skipped_steps += 1;
                fleet.live.skip_step(Time::from_seconds(seconds));
            }
            None => self.judge_step(fleet, &reading, seconds)?,
        }
        self.position.advance(seconds);
        reading.place += 1;
        // Only a series that is past its warm-up is given the steps at which it has no value.
        let is_running =
            |series: &Series| series.ending().is_none() && !series.stream().is_warming_up();
        reading.names.retain(|name, last| {
            *last >= reading.place || fleet.live.series().get(name).is_some_and(is_running)
        });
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
            <= pace::allowance(Some(Span::from_seconds(self.position.step.into())));
        let is_backfill = self.position.is_backfill(seconds);
        // Among peers a new series borrows from the others, whose rows of long ago are gone.
        if is_backfill && fleet.live.has_peers() {
            return Ok(());
        } else if !is_backfill {
            fleet.live.begin_step(time);
        }
        for (name, series) in names.keys().filter_map(|name| answer.get_key_value(name)) {
            let is_going_on =
                || fleet.live.series().get(name).is_some_and(|series| series.ending().is_none());
            if series.values[*place].is_finite()
                && self.position.needs(name, seconds)
                && !is_going_on()
            {
                let labels = series.labels.exported();
                let group = fleet.grouping.by_labels(name, &labels, &mut *fleet.output.observer);
                fleet.live.start_at_step(
                    &Header::new(name, ["value"], Clock::Utc),
                    group.as_deref(),
                    time,
                )?;
                fleet.publish(is_recent)?;
                if fleet.live.series().contains_key(name) {
                    fleet.watched.entry(name.clone()).or_insert_with(|| Watched::new(labels));
                }
            }
        }
        for name in names.keys().filter(|name| self.position.needs(name, seconds)) {
            let value = answer.get(name).map_or(f64::NAN, |series| series.values[*place]);
            fleet.live.push_step(name, time, value);
        }
        fleet.live.flush_step();
        if !is_backfill {
            fleet.live.review_due();
        }
        fleet.publish_input(is_recent)
    }

    /// Whether the query has had nothing to judge lately, once it has been read up to the present.
    pub(super) fn gives_nothing(&self, fleet: &Fleet<'_>) -> bool {
        let since =
            self.position.last_step.map(|last| last - EMPTY_STEPS * i64::from(self.position.step));
        fleet
            .live
            .series()
            .values()
            .all(|series| series.last_value_time() <= since.map(Time::from_seconds))
    }

    /// Moves the fleet over to a reworded query.
    pub(super) fn reword(&mut self, fleet: &mut Fleet<'_>, change: Rewording) -> Result<(), Error> {
        let Rewording { position, removed, resumed, .. } = change;
        let added: Vec<&String> =
            position.backfill.keys().filter(|name| !fleet.watched.contains_key(*name)).collect();
        let going_on = fleet.live.going_on().count();
        let observer = &mut fleet.output.observer;
        observer.note(&format!(
            "the query was {:?} and is now {:?}; going on with the {} series whose labels are the same",
            self.position.query,
            position.query,
            going_on.saturating_sub(removed.len())
        ));
        if !removed.is_empty() {
            observer.note(&format!(
                "closing the events of {} series that the new query does not give; what they have learned is kept until they are idle: {}",
                removed.len(),
                list(removed.iter())
            ));
        }
        if !resumed.is_empty() {
            observer.note(&format!(
                "going on with {} series that an earlier query had dropped: {}",
                resumed.len(),
                list(resumed.iter())
            ));
        }
        if !added.is_empty() {
            observer.note(&format!(
                "learning {} new series from the history: {}",
                added.len(),
                list(added.into_iter())
            ));
        }
        removed.iter().for_each(|name| fleet.live.drop_series(name));
        resumed.iter().for_each(|name| fleet.live.resume(name));
        self.position = position;
        fleet.publish(false)
    }
}

fn list<'a>(names: impl ExactSizeIterator<Item = &'a String>) -> String {
    let more = names.len().saturating_sub(NAMES_SHOWN);
    let shown = names.take(NAMES_SHOWN).map(String::as_str).collect::<Vec<_>>().join(", ");
    if more > 0 { format!("{shown} and {more} more") } else { shown }
}
