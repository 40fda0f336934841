//! One series, or one group of peers, as its rows arrive.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anomalon::live::{self, Options, Outcome, Refusal, Sample};
use anomalon::{Clock, Event, Header, Kinds, Note, Span, Time, parse_duration};
use pyo3::prelude::*;

use crate::batch::{Batch, clock_name};
use crate::error::refused;
use crate::live_state;
use crate::results::figures;
use crate::settings::Settings;

/// Each channel's value, expected value and band, by name.
type Figures = Vec<(String, Option<f64>)>;
/// Events as JSON Lines, and the name of their clock.
type Told = (String, &'static str);

const NANOS_IN_A_MICRO: i128 = 1000;

struct State {
    live: live::Live,
    is_among_peers: bool,
    has_ended: bool,
    /// `None` unless it learns kinds of its own.
    kinds: Option<Kinds>,
    /// What has happened and has not been returned, as an error may have kept it from being.
    events: Vec<Event>,
    clock: Clock,
    warnings: Vec<String>,
    /// How many rows of each series have been left out, by the words for why.
    left_out: BTreeMap<(String, &'static str), u64>,
}

#[pyclass(frozen, module = "anomalon._native")]
pub(crate) struct Live {
    settings: Py<Settings>,
    state: Mutex<State>,
}

/// The microseconds in a duration such as `7d`, or `None` if `text` is not one.
#[pyfunction]
pub(crate) fn duration_micros(text: &str) -> Option<i128> {
    parse_duration(text).map(|span| span.nanos() / NANOS_IN_A_MICRO)
}

impl State {
    /// Takes in the reports of the live layer. It fails if a series has.
    fn collect(&mut self) -> PyResult<()> {
        let mut failure = None;
        for live::Report { header, outcome, .. } in self.live.take_reports() {
            self.clock = header.clock;
            let mut count =
                |words| *self.left_out.entry((header.name.clone(), words)).or_default() += 1;
            match outcome {
                Outcome::Judged { events, .. } | Outcome::Events(events) => {
                    self.events.extend(events)
                }
                Outcome::LeftOut(Refusal::Late, _) => count("earlier than the row before"),
                Outcome::LeftOut(Refusal::StrayTime, _) => {
                    count("whose times are far ahead of the others")
                }
                Outcome::LeftOut(_, why) => failure = failure.or(Some(why)),
                Outcome::Note(note @ Note::OutOfRange { .. }) => {
                    self.warnings.push(format!("{}: {note}", header.name))
                }
                Outcome::ClockCorrected(words) => self.warnings.push(words),
                Outcome::NotSearched(error) => {
                    self.warnings.push(format!("{}: not searched: {error}", header.name))
                }
                _ => {}
            }
        }
        failure.map_or(Ok(()), |why| Err(refused(why)))
    }

    /// The header under which rows that have this one are judged. A series that is alone keeps its first name.
    fn header_for(&self, given: &Header) -> PyResult<Header> {
        let all = self.live.series();
        let known = if self.is_among_peers { all.get(&given.name) } else { all.values().next() };
        let header = known.map_or(given, |series| series.stream().header());
        if (&header.channels, header.clock) != (&given.channels, given.clock) {
            let said = |header: &Header| {
                format!("columns {:?} and {} times", header.channels, clock_name(header.clock))
            };
            return Err(refused(format!(
                "the series has had {}, but these rows have {}",
                said(header),
                said(given)
            )));
        }
        Ok(header.clone())
    }
}

impl Live {
    fn lock(&self) -> PyResult<MutexGuard<'_, State>> {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if state.has_ended { Err(refused("the detector has been finished")) } else { Ok(state) }
    }

    fn tell(&self, state: &mut State) -> PyResult<Told> {
        state.collect()?;
        self.settings.get().told(
            std::mem::take(&mut state.events),
            state.clock,
            state.kinds.as_mut(),
        )
    }
}

#[pymethods]
impl Live {
    /// Goes on from the `saved` state, if any. `idle` is in microseconds.
    #[new]
    #[pyo3(signature = (settings, saved, *, peers, reorder, idle, updates))]
    fn new(
        py: Python<'_>,
        settings: Py<Settings>,
        saved: Option<&[u8]>,
        peers: bool,
        reorder: usize,
        idle: Option<i128>,
        updates: bool,
    ) -> PyResult<Self> {
        let options = Options {
            reorder,
            idle: idle.map(|micros| Span::from_nanos(micros.saturating_mul(NANOS_IN_A_MICRO))),
            max_series: if peers { usize::MAX } else { 1 },
            numbers_rows: true,
            gives_updates: updates,
            ..Options::default()
        };
        let mut live = py.detach(|| {
            let pipeline = settings.get().pipeline()?;
            match saved {
                Some(bytes) => live_state::restore(pipeline, options, bytes).map_err(refused),
                None => Ok(live::Live::new(pipeline, options)),
            }
        })?;
        let notes = live.take_restore_notes().into_iter();
        let state = State {
            warnings: notes.map(|(header, note)| format!("{}: {note}", header.name)).collect(),
            clock: live
                .series()
                .values()
                .next()
                .map_or(Clock::Rows, |series| series.stream().header().clock),
            live,
            is_among_peers: peers,
            has_ended: false,
            kinds: None,
            events: Vec::new(),
            left_out: BTreeMap::new(),
        };
        Ok(Self { settings, state: Mutex::new(state) })
    }

    /// Has it learn kinds, going on from those `saved`.
    fn learn_kinds(&self, py: Python<'_>, saved: Option<&str>) -> PyResult<()> {
        py.detach(|| {
            let pipeline = self.settings.get().pipeline()?;
            let kinds =
                saved.map_or_else(|| Ok(pipeline.kinds()), |text| pipeline.restore_kinds(text));
            self.lock()?.kinds = Some(kinds.map_err(refused)?);
            Ok(())
        })
    }

    /// The kinds that it has learned, as text.
    fn kinds(&self, py: Python<'_>) -> PyResult<Option<String>> {
        py.detach(|| Ok(self.lock()?.kinds.as_ref().map(Kinds::to_toml)))
    }

    /// What the user should be warned of since the last call, each after the name of its series.
    fn take_warnings(&self, py: Python<'_>) -> Vec<String> {
        py.detach(|| {
            let state = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
            let left_out = std::mem::take(&mut state.left_out).into_iter();
            let counts =
                left_out.map(|((name, why), count)| format!("{name}: left out {count} rows {why}"));
            counts.chain(state.warnings.drain(..)).collect()
        })
    }

    fn push(&self, py: Python<'_>, batch: Batch<'_>) -> PyResult<Told> {
        let rows = batch.rows()?;
        py.detach(|| {
            let state = &mut *self.lock()?;
            let headers = rows
                .headers
                .iter()
                .map(|given| state.header_for(given))
                .collect::<PyResult<Vec<_>>>()?;
            let group = state.is_among_peers.then_some("");
            state.clock = headers[0].clock;
            rows.each(0, |series, at, values| {
                let sample = Sample { at, values: values.to_vec() };
                state.live.push(&headers[series], group, sample).map_err(refused)?;
                state.collect()
            })?;
            self.tell(state)
        })
    }

    /// Finds the series that are silent or idle, now that the whole stream has reached `now`, in microseconds.
    /// Returns their events, and when to call this again if no row comes, unless all of them are idle.
    fn review_at(&self, py: Python<'_>, now: i64) -> PyResult<(Told, Option<i128>)> {
        py.detach(|| {
            let state = &mut *self.lock()?;
            let next = state.live.review_at(Time::from_nanos(i128::from(now) * NANOS_IN_A_MICRO));
            Ok((self.tell(state)?, next.map(|time| time.nanos() / NANOS_IN_A_MICRO)))
        })
    }

    fn finish(&self, py: Python<'_>) -> PyResult<Told> {
        py.detach(|| {
            let state = &mut *self.lock()?;
            state.has_ended = true;
            for name in state.live.series().keys().cloned().collect::<Vec<_>>() {
                state.live.finish(&name).map_or(Ok(()), |error| Err(refused(error)))?;
            }
            self.tell(state)
        })
    }

    fn save(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        py.detach(|| live_state::save(&self.lock()?.live).map_err(refused))
    }

    /// The newest row's alert, whether an open event reaches it, and each channel's figures.
    fn latest(&self, py: Python<'_>) -> PyResult<Option<(f64, bool, Figures)>> {
        py.detach(|| {
            Ok(self.lock()?.live.series().values().next().and_then(|series| {
                let row = series.stream().latest()?;
                let figures = figures(&series.stream().header().channels)
                    .map(|(name, place, figure)| (name, figure(&row.readings[place])));
                Some((row.alert, row.anomaly, figures.collect()))
            }))
        })
    }
}
