//! A stream as bytes, and back.
//!
//! The body is the state's own types, field by field, so any change to them is a new version. The
//! fixtures in the tests fail until it is given one. `docs/snapshots.md` has the steps.

use anomalon_core::state::{decode, encode, seal, unseal};
use anomalon_core::{Header, StageError, Time};
use serde::{Deserialize, Serialize};

use super::counter::Counter;
use super::engine::Engine;
use super::inputs::Saved;
use super::warm_up::Held;
use super::{Phase, Stream};
use crate::{Error, Pipeline};

const MAGIC: &[u8; 8] = b"anomalon";
const VERSION: u32 = 1;

/// Each part is borrowed to be written, and owned when read.
#[derive(Serialize, Deserialize)]
struct Body<H, E> {
    /// The settings that were not the defaults, as a configuration file.
    settings: String,
    header: Header,
    counter: Option<Counter>,
    rows: i64,
    last_time: Option<Time>,
    phase: SavedPhase<H, E>,
}

#[derive(Serialize, Deserialize)]
enum SavedPhase<H, E> {
    WarmingUp(H),
    Running(E, Saved),
}

type Owned = Body<Held, Box<Engine>>;

/// A `body` of any `version`, in this release's types. Each old version is read into frozen copies
/// of its own, and converted to the next.
fn migrated(version: u32, body: &[u8]) -> Result<Owned, Error> {
    match version {
        VERSION => decode(body).map_err(damaged),
        _ => Err(Error::SnapshotVersion { found: version, newest: VERSION }),
    }
}

fn damaged(cause: impl Into<StageError>) -> Error {
    Error::DamagedSnapshot(cause.into().to_string())
}

impl Stream {
    /// All that the stream knows, for [`Pipeline::restore`] in this release or any later one.
    ///
    /// # Errors
    ///
    /// Only if a stage of your own cannot be saved.
    pub fn snapshot(&self) -> Result<Vec<u8>, Error> {
        let phase = match &self.phase {
            Phase::WarmingUp(warm_up) => SavedPhase::WarmingUp(&warm_up.held),
            Phase::Running(engine) => SavedPhase::Running(engine, engine.save_stages()?),
        };
        let body = Body {
            settings: self.settings.to_string(),
            header: self.header.clone(),
            counter: self.counter.clone(),
            rows: self.rows,
            last_time: self.last_time,
            phase,
        };
        Ok(seal(MAGIC, VERSION, &encode(&body).map_err(Error::of("snapshot"))?))
    }
}

impl Pipeline {
    /// The stream that gave `snapshot`. It goes on just as that one would have.
    ///
    /// The pipeline must have the settings and the stages that that stream's had. Damage is
    /// detected, but forgery is not: restore only snapshots that you trust.
    ///
    /// # Errors
    ///
    /// If the snapshot is damaged, is from a later release, or was made with other settings.
    pub fn restore(&self, snapshot: &[u8]) -> Result<Stream, Error> {
        let (version, body) = unseal(MAGIC, snapshot).map_err(damaged)?;
        let Body { settings, header, counter, rows, last_time, phase } = migrated(version, body)?;
        if *settings != *self.stages.settings {
            let changes =
                crate::config::changes(&settings, &self.stages.settings).map_err(damaged)?;
            if !changes.is_empty() {
                return Err(Error::SettingsChanged(changes.join("; ")));
            }
        }
        let mut stream = Stream { counter, rows, last_time, ..self.start(header)? };
        match (phase, &mut stream.phase) {
            (SavedPhase::WarmingUp(held), Phase::WarmingUp(warm_up)) => warm_up.held = held,
            (SavedPhase::WarmingUp(_), Phase::Running(_)) => {}
            (SavedPhase::Running(mut engine, saved), phase) => {
                engine.restore_stages(&self.stages, &saved, &stream.calendar)?;
                *phase = Phase::Running(engine);
            }
        }
        Ok(stream)
    }
}
