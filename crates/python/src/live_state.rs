//! The live layer as bytes, for a pickle and for Spark's state store.

use anomalon::live::{FleetRecord, GroupsRecord, Live, Options, Series, SeriesRecord};
use anomalon::{Pipeline, StageError, Time};
use anomalon_support::state::{Damage, decode, encode, seal, unseal};

/// Version 1 was a group of peers alone. A single series was then stored as its stream's snapshot.
const MAGIC: &[u8; 8] = b"anogroup";
const VERSION: u32 = 2;

/// The JSON of the fleet and the groups, the groups' snapshots, and each series' JSON and snapshot.
type Stored = (String, Vec<u8>, Vec<(String, Vec<u8>)>);
/// The snapshots of the peers and of the incidents, and each series' rows, latest time and snapshot.
type Version1 = (Vec<u8>, Vec<u8>, Vec<(u64, Option<Time>, Vec<u8>)>);

pub(crate) fn save(live: &Live) -> Result<Vec<u8>, StageError> {
    let (fleet, groups) = live.to_records()?;
    let save_one = |series: &Series| {
        Ok((serde_json::to_string(&series.to_record())?, series.stream().snapshot()?))
    };
    let series = live.series().values().map(save_one).collect::<Result<_, StageError>>()?;
    let stored: Stored = (serde_json::to_string(&(&fleet, &groups))?, groups.snapshots, series);
    Ok(seal(MAGIC, VERSION, &encode(&stored)?))
}

pub(crate) fn restore(
    pipeline: Pipeline,
    options: Options,
    bytes: &[u8],
) -> Result<Live, StageError> {
    let (mut fleet, mut groups) = (FleetRecord::default(), GroupsRecord::default());
    let stored_series: Vec<(SeriesRecord, Vec<u8>)> = match unseal(MAGIC, bytes) {
        Err(Damage::Foreign) => vec![(SeriesRecord::default(), bytes.to_vec())],
        Err(damage) => return Err(format!("the state is damaged: {damage}").into()),
        Ok((1, body)) => {
            let (peers, incidents, series): Version1 = decode(body)?;
            groups = GroupsRecord::of_one_group(&incidents, &peers);
            series
                .into_iter()
                .map(|(rows, _, snapshot)| (SeriesRecord::of_a_peer(rows), snapshot))
                .collect()
        }
        Ok((VERSION, body)) => {
            let (json, snapshots, series): Stored = decode(body)?;
            (fleet, groups) = serde_json::from_str(&json)?;
            groups.snapshots = snapshots;
            let read = |(json, snapshot): (String, _)| Ok((serde_json::from_str(&json)?, snapshot));
            series.into_iter().map(read).collect::<Result<_, StageError>>()?
        }
        Ok((found, _)) => {
            return Err(format!(
                "the state has version {found}, but this release reads only up to {VERSION}"
            )
            .into());
        }
    };
    let restore_one = |(record, snapshot): (SeriesRecord, Vec<u8>)| {
        Ok(Series::from_record(record, pipeline.restore(&snapshot)?, []))
    };
    let series =
        stored_series.into_iter().map(restore_one).collect::<Result<_, anomalon::Error>>()?;
    Ok(Live::restore(pipeline, options, (fleet, &groups), series)?)
}
