//! Any bytes give a table or an error. `cargo fuzz run --sanitizer none read`, in `crates/io`, tries them.
#![no_main]

use std::io::{Cursor, Write};

use anomalon_io::{Options, Reader};
use zip::write::{SimpleFileOptions, ZipWriter};

/// `content` as an OpenDocument workbook, whose checksums the fuzzer could not get right itself.
fn workbook(content: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let mut book = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    book.start_file("content.xml", stored)?;
    book.write_all(content)?;
    Ok(book.finish()?.into_inner())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let book = bytes.starts_with(b"<").then(|| workbook(bytes).expect("it is written to memory"));
    let mut options = Options::default();
    options.lookahead = (bytes.len() % 4 == 0).then_some(2);
    let _ = Reader::new(book.as_deref().unwrap_or(bytes), &options).and_then(Reader::into_table);
});
