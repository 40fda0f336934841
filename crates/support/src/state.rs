//! State as bytes, for a stage's `save` and `restore` and for snapshots. This is the only module that knows
//! the encoding.
//!
//! It is bincode 2.0.1, which is no longer maintained. Its format is fixed and simple, so another
//! crate or a page of our own could read it.

use serde::Serialize;
use serde::de::DeserializeOwned;

type Error = Box<dyn std::error::Error + Send + Sync>;

/// A sealed record begins with eight bytes that say what it is, its version and its length.
const HEADER: usize = 8 + 4 + 8;
const CHECKSUM: usize = 4;

/// `state` as bytes.
///
/// # Errors
///
/// If its `Serialize` fails, or needs a self-describing format.
pub fn encode(state: &impl Serialize) -> Result<Vec<u8>, Error> {
    Ok(bincode::serde::encode_to_vec(state, bincode::config::standard())?)
}

/// The state that is the whole of `bytes`.
///
/// # Errors
///
/// If they are not what [`encode`] makes of a `T`.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    // Only bytes with the right checksum get here. The limit keeps other ones from taking memory.
    let config = bincode::config::standard().with_limit::<{ u32::MAX as usize }>();
    match bincode::serde::decode_from_slice(bytes, config)? {
        (state, read) if read == bytes.len() => Ok(state),
        (_, read) => Err(format!("{} bytes are left over", bytes.len() - read).into()),
    }
}

/// Why sealed bytes cannot be opened.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Damage {
    /// The first bytes are not the ones expected.
    #[error("it does not begin as one should")]
    Foreign,
    /// There are fewer bytes than it says.
    #[error("it is cut short")]
    Truncated,
    /// The bytes have changed.
    #[error("its checksum does not match")]
    Altered,
}

/// `body` behind `magic`, `version` and its length, and before a CRC-32 of them all. Numbers are
/// little-endian.
pub fn seal(magic: &[u8; 8], version: u32, body: &[u8]) -> Vec<u8> {
    let length = (body.len() as u64).to_le_bytes();
    let mut bytes = Vec::with_capacity(HEADER + body.len() + CHECKSUM);
    [&magic[..], &version.to_le_bytes(), &length, body].iter().for_each(|part| bytes.extend(*part));
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// The version and the body of the one record that `bytes` are.
///
/// # Errors
///
/// If they are not what [`seal`] made with this `magic`.
pub fn unseal<'a>(magic: &[u8; 8], bytes: &'a [u8]) -> Result<(u32, &'a [u8]), Damage> {
    if !bytes.iter().zip(magic).all(|(own, wanted)| own == wanted) {
        return Err(Damage::Foreign);
    }
    let parts = || {
        let (sealed, checksum) = bytes.split_last_chunk::<CHECKSUM>()?;
        let (version, rest) = sealed.get(magic.len()..)?.split_first_chunk()?;
        let (length, body) = rest.split_first_chunk()?;
        let is_whole = u64::from_le_bytes(*length) <= body.len() as u64;
        is_whole.then_some((
            sealed,
            u32::from_le_bytes(*checksum),
            u32::from_le_bytes(*version),
            body,
        ))
    };
    let (sealed, checksum, version, body) = parts().ok_or(Damage::Truncated)?;
    if crc32fast::hash(sealed) == checksum { Ok((version, body)) } else { Err(Damage::Altered) }
}
