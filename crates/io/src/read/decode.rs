//! Bytes into text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::ReadError;

const SIGNATURES: [(&[u8], &str); 4] = [
    (b"\x1f\x8b", "a gzip file"),
    (b"PK\x03\x04", "a zip file or a spreadsheet"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet"),
    (b"PAR1", "a Parquet file"),
];

/// The text, with every line ending in `\n`.
pub(super) fn decode<'a>(
    bytes: &'a [u8],
    notes: &mut Vec<String>,
) -> Result<Cow<'a, str>, ReadError> {
    if let Some(&(_, kind)) = SIGNATURES.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(ReadError::NotText(kind));
    }
    let encoding = match bytes {
        _ if Encoding::for_bom(bytes).is_some() => UTF_8,
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => {
            // Digits are the same in every code page, so only names can come out wrong.
            notes.push("not UTF-8, so read as Windows-1252".to_owned());
            WINDOWS_1252
        }
    };
    // A byte-order mark overrides the encoding given.
    let (text, _, _) = encoding.decode(bytes);
    if text.contains('\0') {
        Err(ReadError::NotText("binary data"))
    } else if text.contains('\r') {
        Ok(text.replace("\r\n", "\n").replace('\r', "\n").into())
    } else {
        Ok(text)
    }
}
