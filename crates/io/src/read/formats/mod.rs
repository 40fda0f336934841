//! Bytes into rows of cells, whatever the format.

mod compression;
mod datum;
mod delimited;
mod first_table;
mod frame;
mod guard;
mod header;
mod json;
mod layout;
mod lines;
mod parquet;
mod separator;
mod splitter;
mod summary;
mod topics;
mod workbook;

use std::fs::File;
use std::io::{Cursor, Read, Seek};

use super::source::Opened;
use super::{Error, Options, limits};
use delimited::Delimited;
use frame::Frame;
pub use guard::catches_panics;
use json::Json;
use lines::Lines;
use parquet::Parquet;
use topics::Messages;

const GZIP: &[u8] = b"\x1f\x8b";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
const PARQUET: &[u8] = b"PAR1";
const ZIP: &[u8] = b"PK\x03\x04";
const XLS: &[u8] = b"\xd0\xcf\x11\xe0";
const UNREADABLE: [(&[u8], &str); 8] = [
    (b"\xfd7zX", "packed with xz"),
    (b"BZh9", "packed with bzip2"),
    (b"\x04\x22\x4d\x18", "packed with lz4"),
    (b"%PDF", "a PDF"),
    (b"\x89HDF", "an HDF5 file"),
    (b"Obj\x01", "an Avro file"),
    (b"\x1f\x8b\x08\0", "packed twice"),
    (ZSTD, "packed twice"),
];

pub(super) fn open<'a>(input: impl Read + 'a, options: &Options) -> Opened<'a> {
    let mut what = "the input";
    let (mut start, mut input) = peek(Box::new(input), what)?;
    if start.starts_with(GZIP) {
        what = "the gzip data";
        (start, input) = peek(Box::new(compression::gzip(input, what)), what)?;
    } else if start == ZSTD {
        what = "the zstd data";
        (start, input) = peek(Box::new(compression::zstd(input, what)?), what)?;
    }
    if let Some(&(_, kind)) = UNREADABLE.iter().find(|(signature, _)| start == *signature) {
        return Err(Error::NotText(kind));
    }
    if [PARQUET, ZIP, XLS].contains(&&start[..]) {
        let mut bytes = Vec::new();
        let most = limits::HELD_BYTES.most as u64;
        input.take(most + 1).read_to_end(&mut bytes).map_err(Error::from_io(what))?;
        limits::HELD_BYTES.check(bytes.len(), 1)?;
        let sheet = options.sheet.as_deref();
        return match &start[..] {
            PARQUET => Parquet::open(bytes::Bytes::from(bytes)),
            XLS => Frame::around(workbook::open_xls(&bytes, sheet)?, options),
            _ => Frame::around(workbook::open_zip(&bytes, sheet)?, options),
        };
    }

    let mut lines = Lines::new(input, what, options.encoding.as_deref())?;
    let is_json = lines.is_json()?.ok_or(Error::Empty)?;
    let envelopes = lines.open_messages(layout::opening_lines(options))?;
    let rows = match envelopes.as_ref().map_or(is_json, |envelopes| envelopes.has_json) {
        true => Box::new(Json::new(lines)?),
        false => Frame::around(Box::new(Delimited::new(lines, options)?), options)?,
    };
    Ok(match envelopes {
        Some(envelopes) => Box::new(Messages::new(rows, envelopes)),
        None => rows,
    })
}

pub(super) fn open_file(mut file: File, options: &Options) -> Opened<'static> {
    let failed = Error::damaged("the input");
    file.rewind().map_err(&failed)?;
    let (start, _) = peek(Box::new(&file), "the input")?;
    file.rewind().map_err(&failed)?;
    if start == PARQUET { Parquet::open(file) } else { open(file, options) }
}

/// The first four bytes of `input`, and all of it.
fn peek<'a>(
    mut input: Box<dyn Read + 'a>,
    what: &'static str,
) -> Result<(Vec<u8>, Box<dyn Read + 'a>), Error> {
    let mut start = Vec::new();
    input.by_ref().take(4).read_to_end(&mut start).map_err(Error::from_io(what))?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(input))))
}
