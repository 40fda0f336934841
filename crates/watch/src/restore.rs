//! Going on from the checkpoint in a state folder.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read};

use anomalon::{Kinds, Pipeline};
use rayon::prelude::*;

use crate::checkpoint::folder::StateFolder;
use crate::checkpoint::format::Reader;
use crate::checkpoint::record::{Manifest, SourceRecord};
use crate::error::{BoxError, Error};
use crate::fleet::{Groups, Series};
use crate::observer::Observer;
use crate::restore_notes;

/// A stream whose settings have changed relearns as it is restored, which takes as long as a
/// warm-up's fit. So series are restored in parallel, in batches of at most this many series and
/// about this many bytes of snapshots.
const BATCH_SERIES: usize = 256;
const BATCH_BYTES: usize = 64 << 20;

/// What a watcher starts from.
pub(crate) struct Restored {
    pub manifest: Manifest,
    pub series: BTreeMap<String, Series>,
    pub kinds: Kinds,
    pub groups: Groups,
}

/// What the checkpoint in `folder` holds, or an empty state for `source` if there is none. If it
/// cannot be used with this `pipeline` and `source`, no file is changed.
pub(crate) fn restore(
    folder: Option<&mut StateFolder>,
    pipeline: &Pipeline,
    source: SourceRecord,
    observer: &mut dyn Observer,
) -> Result<Restored, Error> {
    let empty = |source| Restored {
        manifest: Manifest { source, ..Manifest::default() },
        series: BTreeMap::new(),
        kinds: pipeline.kinds(),
        groups: Groups::default(),
    };
    let Some(folder) = folder else { return Ok(empty(source)) };
    let Some(path) = folder.find_checkpoint()? else { return Ok(empty(source)) };
    let file = File::open(&path).map_err(Error::file("read", &path))?;
    let (manifest, reader) =
        Reader::open(BufReader::new(file)).map_err(|error| folder.unusable(&path, error))?;
    if !can_go_on(&manifest.source, &source) {
        return Err(Error::OtherSource {
            folder: folder.path().to_owned(),
            stored: manifest.source.to_string(),
            given: source.to_string(),
        });
    }
    let kinds = manifest
        .kinds
        .as_deref()
        .map_or_else(|| Ok(pipeline.kinds()), |own| pipeline.restore_kinds(own));
    let kinds =
        kinds.map_err(|error| folder.unusable(&path, format!("the learned kinds: {error}")))?;
    let mut series =
        restore_series(reader, pipeline).map_err(|error| folder.unusable(&path, error))?;
    let groups = Groups::from_record(&manifest.groups, pipeline)
        .map_err(|error| folder.unusable(&path, error))?;

    folder.set_aside_damaged(observer)?;
    if !series.is_empty() {
        observer.note(&format!("going on from the checkpoint, with {} series", series.len()));
    }
    let notes = series.values_mut().flat_map(|own| own.stream.take_notes());
    restore_notes::summarise(notes).iter().for_each(|note| observer.note(note));
    Ok(Restored { manifest, series, kinds, groups })
}

/// The wording of a query may change, but its step may not, since every stream has a time grid.
fn can_go_on(stored: &SourceRecord, given: &SourceRecord) -> bool {
    match (stored, given) {
        (SourceRecord::Channel(_), SourceRecord::Channel(_)) => true,
        (SourceRecord::Prometheus(stored), SourceRecord::Prometheus(given)) => {
            stored.step == given.step
        }
        _ => false,
    }
}

fn restore_series(
    mut reader: Reader<impl Read>,
    pipeline: &Pipeline,
) -> Result<BTreeMap<String, Series>, BoxError> {
    let mut all = BTreeMap::new();
    loop {
        let (mut batch, mut bytes) = (Vec::new(), 0);
        while batch.len() < BATCH_SERIES
            && bytes < BATCH_BYTES
            && let Some((record, snapshot)) = reader.next_series()?
        {
            bytes += snapshot.len();
            batch.push((record, snapshot));
        }
        if batch.is_empty() {
            return Ok(all);
        }
        // Every result is collected, so that the error is the first series' whatever the threads do.
        let restored: Vec<Result<Series, anomalon::Error>> = batch
            .into_par_iter()
            .map(|(record, snapshot)| Ok(Series::from_record(record, pipeline.restore(&snapshot)?)))
            .collect();
        for series in restored {
            let series = series?;
            all.insert(series.stream.header().name.clone(), series);
        }
    }
}
