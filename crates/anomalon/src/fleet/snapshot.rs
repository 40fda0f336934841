//! A group of peers and the recent incidents as bytes, and back.
//!
//! Both are stored field by field, as they are held. A change to a type that they hold is a new version,
//! and needs a reader for the old one. `tests/fixtures` has a snapshot of each version.

use std::sync::Arc;

use anomalon_support::state::{decode, encode, seal, unseal};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::peers::Group;
use super::{Incidents, Peers, common};
use crate::engine::Stages;
use crate::error::Error;
use crate::snapshot::{self, damaged};

/// What each begins with, and its version.
type Format = (&'static [u8; 8], u32);
const PEERS: Format = (b"anopeers", 2);
const INCIDENTS: Format = (b"anoincid", 1);

fn write((magic, version): Format, state: &impl Serialize) -> Result<Vec<u8>, Error> {
    Ok(seal(magic, version, &encode(state).map_err(Error::of("snapshot"))?))
}

fn read<T: DeserializeOwned>((magic, newest): Format, bytes: &[u8]) -> Result<T, Error> {
    match unseal(magic, bytes).map_err(damaged)? {
        (found, body) if found == newest => decode(body).map_err(damaged),
        (found, _) => Err(Error::SnapshotVersion { found, newest }),
    }
}

impl Peers {
    /// All that the group knows, with the rows that are waiting, for
    /// [`Pipeline::restore_peers`](crate::Pipeline::restore_peers) in this release or any later one. Take
    /// the snapshots of its series' streams at the same moment.
    ///
    /// # Errors
    ///
    /// Only if a stage of your own cannot be saved.
    pub fn snapshot(&self) -> Result<Vec<u8>, Error> {
        let running = self
            .running
            .as_ref()
            .map(|(stream, group)| Ok::<_, Error>((stream.snapshot()?, group, group.doubts())));
        write(PEERS, &running.transpose()?)
    }

    pub(crate) fn restore(stages: Arc<Stages>, bytes: &[u8]) -> Result<Self, Error> {
        let running: Option<(Vec<u8>, Group, _)> = match read((PEERS.0, 1), bytes) {
            Err(Error::SnapshotVersion { .. }) => read(PEERS, bytes)?,
            // Version 1 knew nothing of a counter's wrong polls.
            first => first.map(|running: Option<(_, _)>| {
                running.map(|(stream, group)| (stream, group, Vec::new()))
            })?,
        };
        let Some((stream, mut group, doubts)) = running else { return Ok(Self::new(stages)) };
        group.set_doubts(doubts);
        let (was, is) = (group.is_of_counters, stages.controls.counter);
        if was != is {
            let why = format!(
                "controls.counter was {was} and is now {is}, which peers cannot go on from"
            );
            return Err(Error::SettingsChanged(why));
        }
        let stream = snapshot::restore(&common::stages(&stages), &stream)?;
        Ok(Self { stages, running: Some((stream, group)) })
    }
}

impl Incidents {
    /// The recent incidents, for [`restore`](Self::restore) in this release or any later one.
    ///
    /// # Errors
    ///
    /// If they cannot be encoded.
    pub fn snapshot(&self) -> Result<Vec<u8>, Error> {
        write(INCIDENTS, &(&self.recent, &self.open))
    }

    /// The incidents that gave `snapshot`.
    ///
    /// # Errors
    ///
    /// If it is damaged, or is from a later release.
    pub fn restore(snapshot: &[u8]) -> Result<Self, Error> {
        let (recent, open) = read(INCIDENTS, snapshot)?;
        Ok(Self { recent, open })
    }
}
