//! Unpacking gzip and zstd, and refusing data that unpacks to far more than any table would.

use std::collections::VecDeque;
use std::io::{self, BufReader, Read};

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

struct Unpacked<D> {
    decoder: D,
    what: &'static str,
    /// What is left of the limit on the decoder's input, which falls by each byte that it uses; and that figure
    /// after the last chunk.
    limit: fn(&D) -> u64,
    last_limit: u64,
    excess: u64,
    chunk: Vec<u8>,
    ready: VecDeque<u8>,
}

pub(super) fn gzip(input: impl Read, what: &'static str) -> impl Read {
    let decoder = MultiGzDecoder::new(BufReader::new(input).take(u64::MAX));
    Unpacked::new(decoder, |decoder| decoder.get_ref().limit(), what)
}

pub(super) fn zstd(input: impl Read, what: &'static str) -> Result<impl Read, Error> {
    let decoder = zstd::Decoder::with_buffer(BufReader::new(input).take(u64::MAX));
    Ok(Unpacked::new(decoder.map_err(Error::damaged(what))?, |it| it.get_ref().limit(), what))
}

impl<D: Read> Unpacked<D> {
    fn new(decoder: D, limit: fn(&D) -> u64, what: &'static str) -> Self {
        let (chunk, ready) = (vec![0; CHUNK], VecDeque::new());
        Self { decoder, what, limit, last_limit: u64::MAX, excess: 0, chunk, ready }
    }

    fn unpack(&mut self) -> io::Result<()> {
        loop {
            let count = self.decoder.read(&mut self.chunk)?;
            self.ready.extend(&self.chunk[..count]);
            let limit = (self.limit)(&self.decoder);
            let used = std::mem::replace(&mut self.last_limit, limit) - limit;
            self.excess = (self.excess + count as u64).saturating_sub(MOST_RATIO * used);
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

impl<D: Read> Read for Unpacked<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.is_empty() {
            self.unpack()?;
        }
        self.ready.read(buffer)
    }
}
