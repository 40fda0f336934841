//! One series as it arrives.

use std::sync::{Mutex, MutexGuard, PoisonError};

use anomalon::{Error, Event, Kinds};
use pyo3::prelude::*;

use crate::batch::{Batch, clock_name};
use crate::refused;
use crate::results::figures;
use crate::settings::Settings;

/// Each channel's value, expected value and band, by name.
type Figures = Vec<(String, Option<f64>)>;

#[derive(Default)]
struct State {
    /// `None` before the first row, which says what the series is, and after the end.
    running: Option<anomalon::Stream>,
    has_ended: bool,
    /// Events that an error kept from being returned.
    events: Vec<Event>,
    /// `None` unless it learns kinds of its own.
    kinds: Option<Kinds>,
    gives_updates: bool,
}

#[pyclass(frozen, module = "anomalon._native")]
pub(crate) struct Stream {
    settings: Py<Settings>,
    state: Mutex<State>,
}

impl Stream {
    fn lock(&self) -> PyResult<MutexGuard<'_, State>> {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if state.has_ended { Err(refused("the detector has been finished")) } else { Ok(state) }
    }
}

#[pymethods]
impl Stream {
    #[new]
    fn new(py: Python<'_>, settings: Py<Settings>, snapshot: Option<&[u8]>) -> PyResult<Self> {
        let restored = |bytes| settings.get().pipeline()?.restore(bytes).map_err(refused);
        let running = py.detach(|| snapshot.map(restored).transpose())?;
        Ok(Self { settings, state: Mutex::new(State { running, ..State::default() }) })
    }

    /// Has it learn kinds, going on from those `saved`, and perhaps give `updates` of open events.
    fn learn_kinds(&self, py: Python<'_>, saved: Option<&str>, updates: bool) -> PyResult<()> {
        py.detach(|| {
            let pipeline = self.settings.get().pipeline()?;
            let kinds =
                saved.map_or_else(|| Ok(pipeline.kinds()), |own| pipeline.restore_kinds(own));
            let state = &mut *self.lock()?;
            (state.kinds, state.gives_updates) = (Some(kinds.map_err(refused)?), updates);
            Ok(())
        })
    }

    /// The kinds that it has learned, as text.
    fn kinds(&self, py: Python<'_>) -> PyResult<Option<String>> {
        py.detach(|| Ok(self.lock()?.kinds.as_ref().map(Kinds::to_toml)))
    }

    /// What happened as the snapshot was restored, each after the name of the series.
    fn take_notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        py.detach(|| {
            let Some(stream) = &mut self.lock()?.running else { return Ok(Vec::new()) };
            let notes = stream.take_notes();
            Ok(notes.iter().map(|note| format!("{}: {note}", stream.header().name)).collect())
        })
    }

    /// The events and their clock, and how many rows were left out as late.
    fn push(&self, py: Python<'_>, batch: Batch<'_>) -> PyResult<((String, &'static str), u64)> {
        let rows = batch.rows()?;
        let header = &rows.headers[0];
        py.detach(|| {
            let State { running, events, kinds, gives_updates, .. } = &mut *self.lock()?;
            let stream = match running {
                Some(stream) => stream,
                None => running.insert(
                    self.settings.get().pipeline()?.start(header.clone()).map_err(refused)?,
                ),
            };
            let own = stream.header();
            if (&own.channels, own.clock) != (&header.channels, header.clock) {
                let said = |own: &anomalon::Header| {
                    format!("columns {:?} and {} times", own.channels, clock_name(own.clock))
                };
                return Err(refused(format!(
                    "the series has had {}, but these rows have {}",
                    said(own),
                    said(header)
                )));
            }
            let mut late = 0;
            rows.each(stream.rows(), |_, mut at, values| {
                at.row -= late;
                match stream.push(at, values, events) {
                    Err(Error::OutOfOrder { .. }) => late += 1,
                    Ok(()) if *gives_updates => events.extend(stream.update()),
                    pushed => pushed.map_err(refused)?,
                }
                Ok(())
            })?;
            Ok((
                self.settings.get().told(std::mem::take(events), header.clock, kinds.as_mut())?,
                late,
            ))
        })
    }

    fn finish(&self, py: Python<'_>) -> PyResult<(String, &'static str)> {
        py.detach(|| {
            let ended = State { has_ended: true, ..State::default() };
            let State { running, mut events, mut kinds, .. } =
                std::mem::replace(&mut *self.lock()?, ended);
            let clock =
                running.as_ref().map_or(anomalon::Clock::Rows, |stream| stream.header().clock);
            running.map(|stream| stream.finish(&mut events)).transpose().map_err(refused)?;
            self.settings.get().told(events, clock, kinds.as_mut())
        })
    }

    fn snapshot(&self, py: Python<'_>) -> PyResult<Option<Vec<u8>>> {
        py.detach(|| {
            self.lock()?.running.as_ref().map(|own| own.snapshot().map_err(refused)).transpose()
        })
    }

    /// The newest row's alert, whether an open event reaches it, and each channel's figures.
    fn latest(&self, py: Python<'_>) -> PyResult<Option<(f64, bool, Figures)>> {
        py.detach(|| {
            Ok(self.lock()?.running.as_ref().and_then(|stream| {
                let row = stream.latest()?;
                let figures = figures(&stream.header().channels)
                    .map(|(name, place, figure)| (name, figure(&row.readings[place])));
                Some((row.alert, row.anomaly, figures.collect()))
            }))
        })
    }
}
