//! A group of peers as its rows arrive, a batch at a time, with its state in bytes between them.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use anomalon::{
    Error, Event, Header, Incidents, Mark, PeerRow, Peers, Pipeline, Span, Stream, Time,
};
use anomalon_core::state::{decode, encode, seal, unseal};
use pyo3::prelude::*;

use crate::batch::Batch;
use crate::idle::{FEWEST_IDLE_STEPS, finish};
use crate::refused;
use crate::settings::Settings;

const MAGIC: &[u8; 8] = b"anogroup";
const VERSION: u32 = 1;

/// The snapshots of the peers and of the incidents, and each series' rows, latest time and snapshot.
type Stored = (Vec<u8>, Vec<u8>, Vec<(u64, Option<Time>, Vec<u8>)>);

struct Series {
    stream: Stream,
    /// Those that have come, which counts the ones that are waiting for their peers.
    rows: u64,
    latest: Option<Time>,
}

struct Group {
    peers: Peers,
    incidents: Incidents,
    series: BTreeMap<String, Series>,
    events: Vec<Event>,
    warnings: Vec<String>,
}

/// Judges `batch`, which is in order of time, in the group whose `state` this is. Returns the events as JSON
/// Lines, any warnings, and the new state. A peer that has had no row for `idle` microseconds is closed and
/// forgotten, as pods come and go.
#[pyfunction]
pub(crate) fn watch_group(
    py: Python<'_>,
    settings: &Settings,
    state: Option<&[u8]>,
    batch: Batch<'_>,
    idle: Option<i128>,
) -> PyResult<(String, Vec<String>, Vec<u8>)> {
    let rows = batch.rows()?;
    py.detach(|| {
        let pipeline = settings.pipeline()?;
        let mut group = Group::restore(&pipeline, state)?;
        let mut late = 0;
        rows.each(0, |series, at, values| {
            match group.push(&pipeline, &rows.headers[series], at.time, values) {
                Err(Error::OutOfOrder { .. } | Error::BehindPeers { .. }) => late += 1,
                pushed => pushed.map_err(refused)?,
            }
            Ok(())
        })?;
        group.warnings.extend((late > 0).then(|| format!("left out {late} late rows")));
        if let Some(idle) = idle.map(|micros| Span::from_nanos(micros.saturating_mul(1000))) {
            group.forget_idle(rows.headers.iter(), idle).map_err(refused)?;
        }
        let state = group.snapshot().map_err(refused)?;
        Ok((settings.told(group.events, rows.headers[0].clock, None)?.0, group.warnings, state))
    })
}

/// Ends every series of the group whose `state` this is. Returns their last events as JSON Lines, and any warnings.
#[pyfunction]
pub(crate) fn finish_group(
    py: Python<'_>,
    settings: &Settings,
    state: &[u8],
) -> PyResult<(String, Vec<String>)> {
    py.detach(|| {
        let mut group = Group::restore(&settings.pipeline()?, Some(state))?;
        let Some(clock) = group.series.values().next().map(|own| own.stream.header().clock) else {
            return Ok((String::new(), group.warnings));
        };
        group.forget(&group.series.keys().cloned().collect::<Vec<_>>()).map_err(refused)?;
        Ok((settings.told(group.events, clock, None)?.0, group.warnings))
    })
}

impl Group {
    fn restore(pipeline: &Pipeline, state: Option<&[u8]>) -> PyResult<Self> {
        let (peers, incidents) = (pipeline.peers(), Incidents::default());
        let mut group = Self {
            peers,
            incidents,
            series: BTreeMap::new(),
            events: Vec::new(),
            warnings: Vec::new(),
        };
        let Some(state) = state else { return Ok(group) };
        let (peers, incidents, series): Stored = match unseal(MAGIC, state) {
            Ok((VERSION, body)) => decode(body).map_err(refused)?,
            Ok((found, _)) => {
                return Err(refused(format!(
                    "the state has version {found}, but this release reads only up to {VERSION}"
                )));
            }
            Err(damage) => return Err(refused(format!("the state is damaged: {damage}"))),
        };
        group.peers = pipeline.restore_peers(&peers).map_err(refused)?;
        group.incidents = Incidents::restore(&incidents).map_err(refused)?;
        for (rows, latest, snapshot) in series {
            let mut stream = pipeline.restore(&snapshot).map_err(refused)?;
            let name = stream.header().name.clone();
            group.warnings.extend(stream.take_notes().iter().map(|note| format!("{name}: {note}")));
            group.series.insert(name, Series { stream, rows, latest });
        }
        Ok(group)
    }

    fn snapshot(&self) -> Result<Vec<u8>, anomalon::StageError> {
        let series =
            self.series.values().map(|own| Ok((own.rows, own.latest, own.stream.snapshot()?)));
        let stored: Stored = (
            self.peers.snapshot()?,
            self.incidents.snapshot()?,
            series.collect::<Result<_, Error>>()?,
        );
        Ok(seal(MAGIC, VERSION, &encode(&stored)?))
    }

    fn push(
        &mut self,
        pipeline: &Pipeline,
        header: &Header,
        time: Option<Time>,
        values: &[f64],
    ) -> Result<(), Error> {
        let series = match self.series.entry(header.name.clone()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(Series {
                stream: pipeline.start(header.clone())?,
                rows: 0,
                latest: None,
            }),
        };
        let ready = self.peers.push(header, Mark::new(series.rows, time), values)?;
        (series.rows, series.latest) = (series.rows + 1, time);
        self.judge(&ready)
    }

    fn judge(&mut self, ready: &[PeerRow]) -> Result<(), Error> {
        for row in ready {
            let Some(Series { stream, .. }) = self.series.get_mut(row.series()) else { continue };
            let before = self.events.len();
            stream.push_among_peers(row, &mut self.events)?;
            for event in &mut self.events[before..] {
                self.incidents.assign(event, stream.header().clock, stream.step(), "");
            }
        }
        Ok(())
    }

    /// The middle one of the `present` series says what time it is, so that one stray time ends none.
    fn forget_idle<'a>(
        &mut self,
        present: impl Iterator<Item = &'a Header>,
        idle: Span,
    ) -> Result<(), Error> {
        let mut times: Vec<Time> =
            present.filter_map(|own| self.series.get(&own.name)?.latest).collect();
        times.sort_unstable();
        let Some(&now) = times.get(times.len().saturating_sub(1) / 2) else { return Ok(()) };
        let is_idle = |own: &Series| {
            let least = own.stream.step().map_or(idle, |step| step.times(FEWEST_IDLE_STEPS.into()));
            own.latest.is_none_or(|latest| now - latest > idle.max(least))
        };
        let names = self.series.iter().filter(|own| is_idle(own.1)).map(|own| own.0.clone());
        self.forget(&names.collect::<Vec<_>>())
    }

    fn forget(&mut self, names: &[String]) -> Result<(), Error> {
        for name in names {
            let ready = self.peers.remove(name)?;
            self.judge(&ready)?;
            let Some(Series { stream, .. }) = self.series.remove(name) else { continue };
            let (clock, step, before) = (stream.header().clock, stream.step(), self.events.len());
            self.warnings.extend(finish(stream, &mut self.events));
            self.events[before..]
                .iter_mut()
                .for_each(|event| self.incidents.assign(event, clock, step, ""));
        }
        Ok(())
    }
}
