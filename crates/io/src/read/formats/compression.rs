//! Unpacking gzip and zstd, and refusing data that unpacks to far more than any table would.

use std::cell::Cell;
use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read};
use std::rc::Rc;

use flate2::bufread::MultiGzDecoder;

use crate::read::Error;

/// A table whose times or values change packs to a fiftieth or so at best. Only the same bytes over
/// and over pack this many times.
pub(super) const MOST_RATIO: u64 = 250;
/// What is unpacked beyond that ratio is the excess. Past the first size nothing is handed on until
/// it falls again, so that a refusal does not wait for the rows to be judged. The second is the limit.
const SUSPECT_EXCESS: u64 = 1 << 20;
const MOST_EXCESS: u64 = 32 << 20;
const CHUNK: usize = 1 << 16;

pub(super) struct Unpacked<'a> {
    decoder: Box<dyn Read + 'a>,
    what: &'static str,
    /// The packed bytes used since the last chunk.
    used: Rc<Cell<u64>>,
    excess: u64,
    chunk: Vec<u8>,
    ready: VecDeque<u8>,
}

/// Counts the bytes that a decoder has used, which are fewer than those that have been fetched.
struct Counted<R>(BufReader<R>, Rc<Cell<u64>>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.update(|used| used + count as u64))
    }
}

impl<R: Read> BufRead for Counted<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.0.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.1.update(|used| used + count as u64);
        self.0.consume(count);
    }
}

impl<'a> Unpacked<'a> {
    pub(super) fn gzip(input: impl Read + 'a, what: &'static str) -> Self {
        let used = Rc::default();
        let decoder = MultiGzDecoder::new(Counted(BufReader::new(input), Rc::clone(&used)));
        Self::new(Box::new(decoder), used, what)
    }

    pub(super) fn zstd(input: impl Read + 'a, what: &'static str) -> Result<Self, Error> {
        let used = Rc::default();
        let decoder = zstd::Decoder::with_buffer(Counted(BufReader::new(input), Rc::clone(&used)));
        Ok(Self::new(Box::new(decoder.map_err(Error::damaged(what))?), used, what))
    }

    fn new(decoder: Box<dyn Read + 'a>, used: Rc<Cell<u64>>, what: &'static str) -> Self {
        Self { decoder, what, used, excess: 0, chunk: vec![0; CHUNK], ready: VecDeque::new() }
    }

    fn unpack(&mut self) -> io::Result<()> {
        loop {
            let count = self.decoder.read(&mut self.chunk)?;
            self.ready.extend(&self.chunk[..count]);
            self.excess =
                (self.excess + count as u64).saturating_sub(MOST_RATIO * self.used.take());
            if self.excess > MOST_EXCESS {
                self.ready.clear();
                return Err(io::Error::other(Error::UnpacksTooLarge {
                    what: self.what,
                    most: format!("{MOST_RATIO} times its size"),
                    advice: "if it really is a table, unpack it first",
                }));
            }
            if count == 0
                || self.excess < SUSPECT_EXCESS
                || self.ready.len() as u64 > 2 * MOST_EXCESS
            {
                return Ok(());
            }
        }
    }
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.is_empty() {
            self.unpack()?;
        }
        self.ready.read(buffer)
    }
}
