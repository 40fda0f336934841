//! Blocks of bytes that are too many to hold, kept in a medium that the caller opens: as a rule, a temporary file.

use std::fmt;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What a spool can be kept in.
pub trait Medium: Read + Write + Seek + Send {}

impl<T: Read + Write + Seek + Send> Medium for T {}

/// Its clones share one medium. Blocks are written and read deep inside iterators and sinks, which cannot
/// fail, so the first failure is kept until it is asked for.
#[derive(Clone)]
pub struct Spool(Arc<Mutex<Shared>>);

struct Shared {
    medium: Box<dyn Medium>,
    failure: Option<io::Error>,
}

impl fmt::Debug for Spool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Spool").finish_non_exhaustive()
    }
}

impl Spool {
    /// An empty spool in `medium`.
    pub fn new(medium: impl Medium + 'static) -> Self {
        Self(Arc::new(Mutex::new(Shared { medium: Box::new(medium), failure: None })))
    }

    /// Adds the block that `write` writes, and returns where it is, unless that fails.
    pub fn append(
        &self,
        write: impl FnOnce(&mut BufWriter<&mut dyn Medium>) -> io::Result<()>,
    ) -> Option<Range<u64>> {
        self.attempt(|medium| {
            let start = medium.seek(SeekFrom::End(0))?;
            let mut out = BufWriter::new(medium);
            write(&mut out)?;
            Ok(start..out.stream_position()?)
        })
    }

    /// The bytes of a `block`, or of a part of one, unless that fails.
    pub fn read(&self, block: Range<u64>) -> Option<Vec<u8>> {
        let mut bytes = vec![0; (block.end - block.start) as usize];
        self.attempt(|medium| {
            medium.seek(SeekFrom::Start(block.start))?;
            medium.read_exact(&mut bytes).map(|()| bytes)
        })
    }

    /// Why a block was lost, if any was.
    pub fn failure(&self) -> Option<String> {
        self.lock().failure.as_ref().map(io::Error::to_string)
    }

    /// The same as an error, for a spool in a temporary file.
    ///
    /// # Errors
    ///
    /// If any block was lost.
    pub fn check(&self) -> io::Result<()> {
        let advice = |why| format!("a temporary file failed (TMPDIR says where they go): {why}");
        self.failure().map_or(Ok(()), |why| Err(io::Error::other(advice(why))))
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn attempt<T>(&self, work: impl FnOnce(&mut dyn Medium) -> io::Result<T>) -> Option<T> {
        let Shared { medium, failure } = &mut *self.lock();
        work(&mut **medium).map_err(|error| failure.get_or_insert(error)).ok()
    }
}
