//! Checking what a workbook's zip file unpacks to, before a parser holds any of it.

use std::io::{BufRead, BufReader, Cursor, Read};

use zip::ZipArchive;

use super::sheet::WHAT;
use crate::read::{Error, limits};

pub(super) type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// The sheets, which are read as they are unpacked, may have this many bytes of XML in all.
const MOST_BYTES: u64 = 1 << 30;
/// The other parts are held whole, and take several times their size. Shared strings are the largest.
const MOST_STRINGS_BYTES: u64 = 128 << 20;
const MOST_OTHER_BYTES: u64 = 32 << 20;

/// The most that the part called `name` may unpack to. It is `None` for those that are never read.
fn most_bytes(name: &str) -> Option<u64> {
    let name = name.to_lowercase();
    let is_unread =
        ["media/", "pictures/", "embeddings/", "pivotcache/", "model/", "calcchain", "drawings/"];
    match () {
        () if is_unread.iter().any(|part| name.contains(part)) => None,
        () if name.contains("sharedstrings") => Some(MOST_STRINGS_BYTES),
        () if name == "content.xml" || (name.contains("sheet") && name.ends_with(".xml")) => {
            Some(MOST_BYTES)
        }
        () => Some(MOST_OTHER_BYTES),
    }
}

fn too_large(most: u64) -> Error {
    let most = format!("{} MiB", most >> 20);
    Error::UnpacksTooLarge { what: WHAT, most, advice: "save the sheet as CSV" }
}

/// Fails if the parts are too large, whatever sizes they claim, or if one holds endless text.
pub(super) fn check(archive: &mut Archive<'_>) -> Result<(), Error> {
    let (mut left, mut piece) = (MOST_BYTES, Vec::new());
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(Error::damaged(WHAT))?;
        let Some(most) = most_bytes(&String::from_utf8_lossy(part.name_raw())) else { continue };
        let (claimed, mut part, mut bytes) = (part.size(), BufReader::new(part), 0);
        loop {
            piece.clear();
            let mut limited = part.by_ref().take(limits::LINE_BYTES.most as u64);
            let count = limited.read_until(b'<', &mut piece).map_err(Error::damaged(WHAT))?;
            bytes += count as u64;
            if bytes.max(claimed) > most.min(left) {
                return Err(too_large(if most < left { most } else { MOST_BYTES }));
            } else if count == limits::LINE_BYTES.most {
                return Err(Error::damaged(WHAT)(
                    "a cell or a tag in it has more than 4 MiB, which is the limit",
                ));
            } else if count == 0 {
                break;
            }
        }
        left -= bytes;
    }
    Ok(())
}
