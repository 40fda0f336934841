//! The bytes of a checkpoint: a manifest and then each series, as sealed records behind their lengths.
//!
//! The body of a record is one line of JSON, followed by any bytes that belong with it. Those of a
//! series are its stream's snapshot, and those of the manifest are the snapshots of the groups.

use std::io::{self, Read, Write};

use anomalon_support::state::{Damage, seal, unseal};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::record::{Manifest, SeriesRecord};
use super::v1;
use crate::error::BoxError;

const MAGIC: &[u8; 8] = b"anowatch";
pub(crate) const VERSION: u32 = 2;
/// What [`Manifest::release`] is in the checkpoints that this release writes. A checkpoint that has another is
/// backed up, so raise the last number if a release changes any stored part and keeps the package's version.
pub(crate) const RELEASE: &str = concat!(env!("CARGO_PKG_VERSION"), "+3");

#[derive(Debug, thiserror::Error)]
pub(crate) enum ReadError {
    #[error(transparent)]
    Damaged(#[from] Damage),
    #[error("it has version {0}, but this release reads only up to {VERSION}")]
    Version(u32),
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The checksum is right, but the record cannot be understood.
    #[error("record {0} cannot be decoded: {1}")]
    Undecodable(u64, BoxError),
}

/// Writes the first record. As many series as it names must follow.
pub(crate) fn write_manifest(out: &mut dyn Write, manifest: &Manifest) -> io::Result<()> {
    write_record(out, manifest, &manifest.groups.snapshots)
}

pub(crate) fn write_series(
    out: &mut dyn Write,
    series: &SeriesRecord,
    snapshot: &[u8],
) -> io::Result<()> {
    write_record(out, series, snapshot)
}

fn write_record(out: &mut dyn Write, record: &impl Serialize, bytes: &[u8]) -> io::Result<()> {
    let mut body = serde_json::to_vec(record)?;
    body.push(b'\n');
    body.extend_from_slice(bytes);
    let sealed = seal(MAGIC, VERSION, &body);
    out.write_all(&(sealed.len() as u64).to_le_bytes())?;
    out.write_all(&sealed)
}

/// Reads a checkpoint of any version, one series at a time.
pub(crate) struct Reader<R> {
    input: R,
    version: u32,
    series: u64,
    series_read: u64,
}

impl<R: Read> Reader<R> {
    pub(crate) fn open(mut input: R) -> Result<(Manifest, Self), ReadError> {
        let (version, body) = read_record(&mut input)?;
        let manifest = match version {
            1 => v1::manifest(&body).and_then(|json| Ok(serde_json::from_value(json)?)),
            VERSION => split(body).map(|(mut manifest, bytes): (Manifest, _)| {
                manifest.groups.snapshots = bytes;
                manifest
            }),
            _ => return Err(ReadError::Version(version)),
        };
        let manifest: Manifest = manifest.map_err(|cause| ReadError::Undecodable(0, cause))?;
        let series = manifest.series;
        Ok((manifest, Self { input, version, series, series_read: 0 }))
    }

    pub(crate) fn version(&self) -> u32 {
        self.version
    }

    /// The next series and its stream's snapshot, or `None` after the last.
    pub(crate) fn next_series(&mut self) -> Result<Option<(SeriesRecord, Vec<u8>)>, ReadError> {
        let Some(body) = self.next_body()? else { return Ok(None) };
        let series = match self.version {
            1 => v1::series(&body)
                .and_then(|(json, snapshot)| Ok((serde_json::from_value(json)?, snapshot))),
            _ => split(body),
        };
        series.map(Some).map_err(|cause| ReadError::Undecodable(self.series_read, cause))
    }

    /// Checks that the rest of the file is whole, without decoding it.
    pub(crate) fn verify(mut self) -> Result<(), ReadError> {
        while self.next_body()?.is_some() {}
        Ok(())
    }

    fn next_body(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        if self.series_read == self.series {
            let is_at_end = read_up_to(1, &mut self.input)?.is_empty();
            return if is_at_end { Ok(None) } else { Err(Damage::Altered.into()) };
        }
        self.series_read += 1;
        match read_record(&mut self.input)? {
            (version, body) if version == self.version => Ok(Some(body)),
            _ => Err(Damage::Altered.into()),
        }
    }
}

/// The version and the body of the next record.
fn read_record(input: &mut impl Read) -> Result<(u32, Vec<u8>), ReadError> {
    let length = read_up_to(8, input)?.try_into().map_err(|_| Damage::Truncated)?;
    let length = u64::from_le_bytes(length);
    let sealed = read_up_to(length, input)?;
    let (version, body) = unseal(MAGIC, &sealed)?;
    if sealed.len() as u64 != length {
        return Err(Damage::Altered.into());
    }
    Ok((version, body.to_vec()))
}

/// Takes memory only for the bytes that are there, since a damaged `length` can be anything.
fn read_up_to(length: u64, input: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(length).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The record in the first line of `body`, and the bytes after that line.
fn split<T: DeserializeOwned>(mut body: Vec<u8>) -> Result<(T, Vec<u8>), BoxError> {
    let end = body.iter().position(|&byte| byte == b'\n').ok_or("it has no line of JSON")?;
    let record = serde_json::from_slice(&body[..end])?;
    body.drain(..=end);
    Ok((record, body))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SNAPSHOT: &[u8] = b"\n\0any\nbytes\xff";

    fn checkpoint() -> Vec<u8> {
        let mut bytes = Vec::new();
        write_manifest(&mut bytes, &Manifest { series: 1, ..Manifest::default() }).unwrap();
        let labels = [("note".to_owned(), "two\nlines".to_owned())].into();
        let mut series = SeriesRecord::default();
        series.watched.labels = labels;
        write_series(&mut bytes, &series, SNAPSHOT).unwrap();
        bytes
    }

    fn verify(bytes: &[u8]) -> Result<(), ReadError> {
        Reader::open(bytes)?.1.verify()
    }

    #[test]
    fn a_series_and_its_snapshot_come_back_as_they_were() {
        let bytes = checkpoint();
        let (_, mut reader) = Reader::open(&bytes[..]).unwrap();
        let (series, snapshot) = reader.next_series().unwrap().unwrap();
        assert_eq!((&series.watched.labels["note"][..], &snapshot[..]), ("two\nlines", SNAPSHOT));
        assert!(reader.next_series().unwrap().is_none());
    }

    #[test]
    fn every_cut_and_every_flipped_bit_is_damage() {
        let bytes = checkpoint();
        for place in 0..bytes.len() {
            assert!(matches!(verify(&bytes[..place]), Err(ReadError::Damaged(_))), "{place}");
            for bit in 0..8 {
                let mut flipped = bytes.clone();
                flipped[place] ^= 1 << bit;
                assert!(matches!(verify(&flipped), Err(ReadError::Damaged(_))), "{place}");
            }
        }
    }

    #[test]
    fn a_later_version_is_not_taken_for_damage() {
        let sealed = seal(MAGIC, VERSION + 1, b"anything");
        let bytes = [&(sealed.len() as u64).to_le_bytes()[..], &sealed].concat();
        assert!(matches!(verify(&bytes), Err(ReadError::Version(found)) if found == VERSION + 1));
    }
}
