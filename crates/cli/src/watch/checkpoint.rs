//! The bytes of a checkpoint: a manifest and then each series, as sealed records behind their lengths.
//!
//! The records are these types and the ones that they hold, field by field, so any change to them
//! is a new version. `docs/snapshots.md` has the steps.

use std::io::{self, Read, Write};

use anomalon::Catalog;
use anomalon_core::state::{Damage, decode, encode, seal, unseal};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::fleet::{Kept, Roll, Series};
use super::intake::Cursor;
use super::journal::Position;

const MAGIC: &[u8; 8] = b"anowatch";
const VERSION: u32 = 1;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Manifest {
    /// What is being watched, in words.
    pub source: String,
    pub cursor: Cursor,
    pub roll: Roll,
    pub journal: Position,
    /// The learned kinds, as a catalogue.
    pub kinds: String,
    pub series: usize,
}

impl Manifest {
    /// That of a watch that has seen nothing.
    pub(super) fn fresh() -> Self {
        Self { kinds: Catalog::default().to_toml(), ..Self::default() }
    }
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error(transparent)]
    Damaged(#[from] Damage),
    #[error("it has version {0}, but this release reads only up to {VERSION}")]
    Version(u32),
    #[error(transparent)]
    Other(#[from] anyhow::Error),
}

pub(super) fn write<'a>(
    mut out: impl Write,
    manifest: &Manifest,
    series: impl Iterator<Item = &'a Series>,
) -> anyhow::Result<()> {
    write_record(&mut out, manifest)?;
    for Series { stream, kept } in series {
        write_record(&mut out, &(kept, stream.snapshot()?))?;
    }
    Ok(out.flush()?)
}

fn write_record(out: &mut impl Write, record: &impl Serialize) -> io::Result<()> {
    let sealed = seal(MAGIC, VERSION, &encode(record).map_err(io::Error::other)?);
    out.write_all(&(sealed.len() as u64).to_le_bytes())?;
    out.write_all(&sealed)
}

/// Reads a checkpoint, and gives `each` series with its snapshot as it comes.
pub(super) fn read(
    mut input: impl Read,
    mut each: impl FnMut(Kept, Vec<u8>) -> anyhow::Result<()>,
) -> Result<Manifest, Fault> {
    let manifest: Manifest = read_record(&mut input)?;
    for _ in 0..manifest.series {
        let (kept, snapshot) = read_record(&mut input)?;
        each(kept, snapshot)?;
    }
    if up_to(1, &mut input)?.is_empty() { Ok(manifest) } else { Err(Damage::Altered.into()) }
}

fn read_record<T: DeserializeOwned>(input: &mut impl Read) -> Result<T, Fault> {
    let length = u64::from_le_bytes(up_to(8, input)?.try_into().map_err(|_| Damage::Truncated)?);
    let sealed = up_to(length, input)?;
    match unseal(MAGIC, &sealed)? {
        _ if sealed.len() as u64 != length => Err(Damage::Altered.into()),
        (VERSION, body) => Ok(decode(body).map_err(anyhow::Error::from_boxed)?),
        (version, _) => Err(Fault::Version(version)),
    }
}

fn up_to(length: u64, input: &mut impl Read) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(length).read_to_end(&mut bytes)?;
    Ok(bytes)
}
