//! Giving the event file each event line exactly once.
//!
//! Lines after a checkpoint were written by work that a crash has undone, and will come again when the samples
//! do. They stay where they are, and are not written a second time. The state folder's [`WrittenLog`] says which
//! they are. Any other line in the file may be another run's, whose events can have the same ids, so it stands in
//! only for a line that is the same to the byte.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::{DefaultHasher, Hasher};

use anomalon::{Clock, Event};

use super::event_file::{End, EventFile, OpenFile, stage};
use crate::checkpoint::folder::StateFolder;
use crate::checkpoint::record::JournalRecord;
use crate::checkpoint::written::{WrittenLine, WrittenLog};
use crate::error::Error;
use crate::observer::Observer;

/// One watcher's use of the file.
pub(crate) struct Journal {
    file: EventFile,
    /// With no state folder, every line is written.
    log: Option<WrittenLog>,
    /// The id and [`stage`] of each line that it has written and that has yet to come again.
    ahead: BTreeSet<(String, String)>,
    /// The hashes of the other lines that were in the file and after the checkpoint.
    others: HashSet<u64>,
    /// The file's count of rotations when this last wrote to it.
    rotations: Option<u64>,
}

impl Journal {
    /// Takes up `file`, which was as `stored` says at the last checkpoint in `folder`. If that is of one of
    /// several queries, `query` is its name.
    pub(crate) fn open(
        file: EventFile,
        query: Option<&str>,
        stored: JournalRecord,
        folder: Option<&StateFolder>,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let (ahead, others) = (stored.ahead, HashSet::new());
        let mut journal = Self { file: file.clone(), log: None, ahead, others, rotations: None };
        let mut file = file.lock();
        file.reopen_if_moved()?;
        if !file.is_regular {
            return Ok(journal);
        }
        let (mut end, shown) = (
            End { length: stored.length, last_line: stored.last_line.into_bytes() },
            file.path.display().to_string(),
        );
        if !file.has(&end) {
            observer.note(&format!("{shown} has been rotated or replaced since the checkpoint"));
            end = End::default();
        }
        let was_torn = match folder {
            Some(folder) => journal.recover(&mut file, end, folder, query)?,
            None => file.read_from(end, |_, _, _| {})?,
        };
        if was_torn {
            observer.note(&format!("removed half a line from the end of {shown}"));
        }
        Ok(journal)
    }

    /// Works out which lines were written after the checkpoint, which stands at `end`. Returns whether half a
    /// line had to be removed.
    fn recover(
        &mut self,
        file: &mut OpenFile,
        end: End,
        folder: &StateFolder,
        query: Option<&str>,
    ) -> Result<bool, Error> {
        let (log, inode, is_same_file) = (folder.written(), file.inode, end.length > 0);
        let listed = log.read();
        // A release that kept no log took every line after its checkpoint for its own.
        let predates_log = listed.is_none() && folder.has_checkpoint();
        let (mut written, in_doubt) = listed.unwrap_or_default();
        let places: BTreeMap<_, _> = (written.iter().chain(&in_doubt).enumerate())
            .map(|(place, line)| ((line.offset, line.id.clone(), line.stage.clone()), place))
            .collect();
        // A quotation mark within a label's value is escaped, so no other label can look like this one.
        let marks = query.map(|name| ['{', ','].map(|before| format!("{before}query=\"{name}\"")));

        let (mut present, mut first_present) = (Vec::new(), None);
        let was_torn = file.read_from(end, |line, offset, bytes| {
            if marks.as_ref().is_some_and(|all| !all.iter().any(|mark| line.series.contains(mark)))
            {
                return;
            }
            let (stage, id) = (line.stage(), line.id);
            let place = places.get(&(offset, id.clone(), stage.clone())).copied();
            first_present = first_present.or(place);
            if place.is_some() || predates_log {
                present.push(WrittenLine { id, stage, offset, inode });
            } else {
                self.others.insert(hash(bytes));
            }
        })?;
        // A power cut may have lost lines that the log lists, so it is believed only about the files that are gone.
        match first_present {
            _ if is_same_file => written.clear(),
            Some(place) => written.truncate(place),
            None => written.extend(in_doubt.filter(|line| file.is_in_rotated_file(line))),
        }
        written.append(&mut present);
        self.ahead.extend(written.iter().map(|line| (line.id.clone(), line.stage.clone())));
        log.replace(written);
        self.log = Some(log);
        Ok(was_torn)
    }

    /// Adds `event` unless it is there already. Returns false if this watcher has given it before.
    pub(crate) fn add(&mut self, event: &Event, clock: Clock) -> Result<bool, Error> {
        let key = (event.id.clone(), stage(event.status.name(), event.end.row));
        if self.ahead.remove(&key) {
            return Ok(false);
        }
        let (mut line, mut file) = (Vec::new(), self.file.lock());
        anomalon_io::write_events_jsonl(&mut line, [(event, clock)])
            .map_err(Error::file("write to", &file.path))?;
        if self.others.remove(&hash(&line)) {
            return Ok(true);
        }
        file.follow()?;
        let Some(log) = &self.log else { return file.append(line).map(|()| true) };
        // With its first line on the disk, a file that a power cut has shortened cannot pass for a new one.
        let is_first = self.rotations.replace(file.rotations) != Some(file.rotations);
        let (id, stage) = key;
        let entry = WrittenLine { id, stage, offset: file.end.length, inode: file.inode };
        log.add(entry, is_first, || {
            file.append(line)?;
            if is_first { file.sync() } else { Ok(()) }
        })?;
        Ok(true)
    }

    /// Makes sure that every line is on the disk, and returns what a checkpoint must keep.
    pub(crate) fn commit(&self) -> Result<JournalRecord, Error> {
        let mut file = self.file.lock();
        file.follow()?;
        file.sync()?;
        Ok(JournalRecord {
            length: file.end.length,
            last_line: String::from_utf8_lossy(&file.end.last_line).into_owned(),
            ahead: self.ahead.clone(),
        })
    }
}

fn hash(line: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(line);
    hasher.finish()
}
