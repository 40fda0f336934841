//! Bytes into rows of cells, whatever the format.

mod code_page;
mod datum;
mod delimited;
mod frame;
mod guard;
mod header;
mod json_lines;
mod layout;
mod lines;
mod parquet;
mod separator;
mod xlsx;

use std::fs::File;
use std::io::{Cursor, Read, Seek};

use flate2::read::MultiGzDecoder;

use super::source::Opened;
use super::{Error, Options, limits};
use delimited::Delimited;
use frame::Frame;
use json_lines::JsonLines;
use lines::Lines;
use parquet::Parquet;

const GZIP: &[u8] = b"\x1f\x8b";
const PARQUET: &[u8] = b"PAR1";
const ZIP: &[u8] = b"PK\x03\x04";
const UNREADABLE: [(&[u8], &str); 6] = [
    (b"\xd0\xcf\x11\xe0", "an xls workbook, or one with a password"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd"),
    (b"\xfd7zX", "packed with xz"),
    (b"BZh9", "packed with bzip2"),
    (b"%PDF", "a PDF"),
    (b"\x89HDF", "an HDF5 file"),
];

pub(super) fn open<'a>(input: impl Read + 'a, options: &Options) -> Opened<'a> {
    let mut what = "the input";
    let (mut start, mut input) = peek(Box::new(input), what)?;
    if start.starts_with(GZIP) {
        what = "the gzip data";
        (start, input) = peek(Box::new(MultiGzDecoder::new(input)), what)?;
    }
    if let Some(&(_, kind)) = UNREADABLE.iter().find(|(signature, _)| start == *signature) {
        return Err(Error::NotText(kind));
    }
    if start == PARQUET || start == ZIP {
        let mut bytes = Vec::new();
        let most = limits::HELD_BYTES.most as u64;
        input.take(most + 1).read_to_end(&mut bytes).map_err(Error::damaged(what))?;
        limits::HELD_BYTES.check(bytes.len(), 1)?;
        return match start == ZIP {
            true => Frame::around(xlsx::open(bytes, options.sheet.as_deref())?, options),
            false => Parquet::open(bytes::Bytes::from(bytes)),
        };
    }

    let mut lines = Lines::new(input, &start, what, options.encoding.as_deref())?;
    let first = lines.first_filled()?.ok_or(Error::Empty)?;
    if first.starts_with('{') {
        Ok(Box::new(JsonLines::new(lines)))
    } else if first.strip_prefix('[').is_some_and(|rest| {
        rest.trim_start().chars().next().is_none_or(|next| matches!(next, '{' | '['))
    }) {
        Err(Error::NotText("a JSON array, not one object to a line as `jq -c '.[]'` gives"))
    } else {
        Frame::around(Box::new(Delimited::new(lines, options)?), options)
    }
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
    input.by_ref().take(4).read_to_end(&mut start).map_err(Error::damaged(what))?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(input))))
}
