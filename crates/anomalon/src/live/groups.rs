//! What the series have in common: their groups of peers, and their incidents.

use std::collections::BTreeMap;

use super::record::GroupsRecord;
use crate::error::Error;
use crate::fleet::{Incidents, Peers};
use crate::pipeline::Pipeline;

#[derive(Debug, Default)]
pub(super) struct Groups {
    pub peers: BTreeMap<String, Peers>,
    pub incidents: Incidents,
}

impl Groups {
    pub(super) fn from_record(record: &GroupsRecord, pipeline: &Pipeline) -> Result<Self, Error> {
        let mut rest = &record.snapshots[..];
        // Too few bytes are found to be damaged as they are restored.
        let mut next = |length: usize| rest.split_off(..length).unwrap_or_default();
        let incidents = match record.incidents {
            0 => Incidents::default(),
            length => Incidents::restore(next(length))?,
        };
        let peers = record
            .peers
            .iter()
            .map(|(name, length)| Ok((name.clone(), pipeline.restore_peers(next(*length))?)));
        Ok(Self { peers: peers.collect::<Result<_, Error>>()?, incidents })
    }

    pub(super) fn to_record(&self) -> Result<GroupsRecord, Error> {
        let snapshots = self.incidents.snapshot()?;
        let mut record = GroupsRecord { incidents: snapshots.len(), peers: Vec::new(), snapshots };
        for (name, peers) in &self.peers {
            let snapshot = peers.snapshot()?;
            record.peers.push((name.clone(), snapshot.len()));
            record.snapshots.extend(snapshot);
        }
        Ok(record)
    }
}
