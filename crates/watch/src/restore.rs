//! Going on from the checkpoint in a state folder.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read};

use anomalon::live::{self, Live, Series};
use anomalon::{Kinds, Pipeline};
use rayon::prelude::*;

use crate::checkpoint::folder::StateFolder;
use crate::checkpoint::format::Reader;
use crate::checkpoint::record::{Manifest, SeriesRecord, SourceRecord};
use crate::error::{BoxError, Error};
use crate::fleet::Watched;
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
    pub live: Live,
    pub watched: BTreeMap<String, Watched>,
    pub kinds: Kinds,
}

/// What the checkpoint in `folder` holds, or an empty state for `source` if there is none. If it
/// cannot be used with this `pipeline` and `source`, no file is changed.
pub(crate) fn restore(
    mut folder: Option<&mut StateFolder>,
    (pipeline, options): (Pipeline, live::Options),
    source: SourceRecord,
    observer: &mut dyn Observer,
) -> Result<Restored, Error> {
    let path = folder.as_mut().map(|folder| folder.find_checkpoint()).transpose()?.flatten();
    let Some((folder, path)) = folder.zip(path) else {
        return Ok(Restored {
            manifest: Manifest { source, ..Manifest::default() },
            kinds: pipeline.kinds(),
            live: Live::new(pipeline, options),
            watched: BTreeMap::new(),
        });
    };
    let file = File::open(&path).map_err(Error::file("read", &path))?;
    let (mut manifest, reader) =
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
    let (series, watched) =
        restore_series(reader, &pipeline).map_err(|error| folder.unusable(&path, error))?;
    let records = (std::mem::take(&mut manifest.fleet.live), &manifest.groups);
    let mut live = Live::restore(pipeline, options, records, series)
        .map_err(|error| folder.unusable(&path, error))?;

    folder.set_aside_damaged(observer)?;
    if !watched.is_empty() {
        observer.note(&format!("going on from the checkpoint, with {} series", watched.len()));
    }
    let notes = live.take_restore_notes().into_iter().map(|(_, note)| note);
    restore_notes::summarise(notes).iter().for_each(|note| observer.note(note));
    Ok(Restored { manifest, live, watched, kinds })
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
) -> Result<(Vec<Series>, BTreeMap<String, Watched>), BoxError> {
    let restore = |(record, snapshot): (SeriesRecord, Vec<u8>)| {
        let watched = Watched::from_record(record.watched);
        Ok((
            Series::from_record(record.live, pipeline.restore(&snapshot)?, watched.open_events()),
            watched,
        ))
    };
    let (mut all, mut all_watched) = (Vec::new(), BTreeMap::new());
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
            return Ok((all, all_watched));
        }
        // Every result is collected, so that the error is the first series' whatever the threads do.
        let restored: Vec<Result<_, anomalon::Error>> =
            batch.into_par_iter().map(restore).collect();
        for outcome in restored {
            let (series, watched) = outcome?;
            all_watched.insert(series.stream().header().name.clone(), watched);
            all.push(series);
        }
    }
}
