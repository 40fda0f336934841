//! Looking at the whole of a table that is too large to hold. Its rows wait in a temporary file, and
//! a sample of them stands for it.

use std::collections::VecDeque;
use std::io::Write;
use std::ops::Range;

use anomalon_support::spool::Spool;
use bincode::config::legacy;
use bincode::serde::{decode_from_slice, encode_to_vec};
use tempfile::SpooledTempFile;

use super::Error;
use super::records::{Record, Records};

/// The sample keeps the opening rows, as spacing shows only between neighbours.
const OPENING_BYTES: usize = 4 << 20;
const SAMPLE_BYTES: usize = 24 << 20;
const BLOCK_BYTES: usize = 1 << 20;

pub(super) struct Survey {
    /// A row is sampled by its time, so that the rows of all series at that time stay together.
    time: Vec<usize>,
    sample: Records,
    opening: usize,
    /// One time in two to this power is kept.
    halvings: u32,
    rows: usize,
    block: Records,
    spilled: Spilled,
}

pub(super) struct Spilled {
    spool: Spool,
    blocks: VecDeque<Range<u64>>,
}

impl Survey {
    /// Starts with the rows that are `held`, which are not written to the file.
    pub(super) fn new(held: &Records, time: Vec<usize>) -> Self {
        let mut survey = Self {
            time,
            sample: Records::default(),
            opening: 0,
            halvings: 0,
            rows: held.len(),
            block: Records::default(),
            spilled: Spilled {
                spool: Spool::new(SpooledTempFile::new(0)),
                blocks: VecDeque::new(),
            },
        };
        held.iter().for_each(|record| survey.consider(record));
        survey
    }

    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    pub(super) fn add(&mut self, record: Record<'_>) -> Result<(), Error> {
        self.consider(record);
        self.block.push(record);
        self.rows += 1;
        if self.block.bytes() < BLOCK_BYTES { Ok(()) } else { self.write_block() }
    }

    /// The sample, and the rows that were added.
    pub(super) fn finish(mut self) -> Result<(Records, Spilled), Error> {
        self.write_block()?;
        Ok((self.sample, self.spilled))
    }

    fn write_block(&mut self) -> Result<(), Error> {
        let Spilled { spool, blocks } = &mut self.spilled;
        let bytes = encode_to_vec(&self.block, legacy()).map_err(Error::damaged("the table"))?;
        blocks.extend(spool.append(|out| out.write_all(&bytes)));
        self.block.truncate(0);
        spool.check().map_err(Error::damaged("the table"))
    }

    fn is_sampled(&self, record: Record<'_>) -> bool {
        // With no times, the line stands in for one. The golden ratio spreads lines evenly.
        let by_line = || record.line.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let key = if self.time.is_empty() { by_line() } else { record.key(&self.time) };
        key.leading_zeros() >= self.halvings
    }

    fn consider(&mut self, record: Record<'_>) {
        let is_opening = self.opening == self.sample.len() && self.sample.bytes() < OPENING_BYTES;
        if is_opening || self.is_sampled(record) {
            self.sample.push(record);
            self.opening += usize::from(is_opening);
        }
        if self.sample.bytes() > SAMPLE_BYTES {
            self.halvings += 1;
            let all = std::mem::take(&mut self.sample);
            for (place, record) in all.iter().enumerate() {
                if place < self.opening || self.is_sampled(record) {
                    self.sample.push(record);
                }
            }
        }
    }
}

impl Spilled {
    /// The next rows, or none at the end.
    pub(super) fn next_block(&mut self) -> Result<Records, Error> {
        let bytes = self.blocks.pop_front().and_then(|block| self.spool.read(block));
        self.spool.check().map_err(Error::damaged("the table"))?;
        let Some(bytes) = bytes else { return Ok(Records::default()) };
        Ok(decode_from_slice(&bytes, legacy()).map_err(Error::damaged("the table"))?.0)
    }
}
