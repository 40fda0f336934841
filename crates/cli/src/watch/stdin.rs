//! Rows from standard input, each as soon as it has come.

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

use anomalon::Header;
use anomalon_io::{Error, Options, Reader};
use anomalon_watch::Sender;
use anyhow::{Context, Result};

use crate::terminal::say;

/// The columns are worked out from the lines that are there at the start: up to this many, and
/// those that come with no pause this long.
const MOST_OPENING_LINES: usize = 1000;
const PAUSE: Duration = Duration::from_millis(250);
const CHUNK: usize = 1 << 16;

type Chunk = io::Result<Vec<u8>>;

/// Standard input, read by a thread so that it can be waited for with a limit.
struct Pipe {
    chunks: Receiver<Chunk>,
    current: Cursor<Vec<u8>>,
}

impl Pipe {
    /// The pipe, and how many lines it has ready.
    fn open() -> io::Result<(Self, usize)> {
        let (sender, chunks) = mpsc::sync_channel(1);
        std::thread::spawn(move || pump(&sender));
        let (mut opening, mut ends, mut lines) = (Vec::new(), (0, 0), 0);
        while lines <= MOST_OPENING_LINES && opening.len() < MOST_OPENING_LINES * CHUNK {
            match chunks.recv_timeout(PAUSE) {
                Ok(chunk) => {
                    let chunk = chunk?;
                    let count = |end: u8| chunk.iter().filter(|&&byte| byte == end).count();
                    ends = (ends.0 + count(b'\n'), ends.1 + count(b'\r'));
                    // A line may end in either, or in both.
                    lines = ends.0.max(ends.1);
                    opening.extend(chunk);
                }
                // A header says nothing of the columns by itself.
                Err(RecvTimeoutError::Timeout) if lines < 2 => {}
                Err(_) => break,
            }
        }
        Ok((Self { chunks, current: Cursor::new(opening) }, lines))
    }
}

fn pump(sender: &SyncSender<Chunk>) {
    let mut buffer = vec![0; CHUNK];
    loop {
        let chunk = match io::stdin().read(&mut buffer) {
            Ok(0) => return,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            read => read.map(|read| buffer[..read].to_vec()),
        };
        if sender.send(chunk).is_err() {
            return;
        }
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            self.current = Cursor::new(self.chunks.recv().unwrap_or_else(|_| Ok(Vec::new()))?);
        }
        self.current.read(buffer)
    }
}

/// Sends every row to `watcher`, until there are no more or nobody listens.
pub(super) fn read(mut options: Options, watcher: &Sender) -> Result<()> {
    let (pipe, lines) = Pipe::open().context("cannot read standard input")?;
    if lines == 0 && pipe.current.get_ref().is_empty() {
        return Ok(());
    }
    options.lookahead = Some(lines.saturating_sub(1).clamp(1, MOST_OPENING_LINES));
    let mut reader = match Reader::new(pipe, &options) {
        Err(Error::NoRows) => return Ok(()),
        reader => reader.context("standard input")?,
    };
    let opening_notes = reader.notes();
    opening_notes.iter().for_each(|note| say("note", note));
    let mut last: Option<Arc<Header>> = None;
    loop {
        let sent = match reader.next_row() {
            Ok(None) => break,
            Ok(Some(entry)) => {
                last.take_if(|last| last.name != entry.header.name);
                let header = last.get_or_insert_with(|| Arc::new(entry.header.clone()));
                watcher.send_in_group(header, entry.group, entry.at, entry.values)
            }
            Err(error) if error.is_in_one_row() || matches!(error, Error::TooLarge { .. }) => {
                watcher.report_unreadable(error)
            }
            Err(error) => return Err(error).context("standard input"),
        };
        reader.forget_series();
        if sent.is_err() {
            return Ok(());
        }
    }
    reader.notes().iter().filter(|note| !opening_notes.contains(note)).for_each(|n| say("note", n));
    Ok(())
}
