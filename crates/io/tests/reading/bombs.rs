//! Small files that would unpack to gigabytes are refused.

use std::io::{Cursor, Write};

use crate::support::{error, rows, table};
use zip::write::{SimpleFileOptions, ZipWriter};

/// The workbook `book` with `content` as its part `name`.
fn with_part(book: &[u8], name: &str, content: &str) -> Vec<u8> {
    let (mut old, mut new) =
        (zip::ZipArchive::new(Cursor::new(book)).unwrap(), ZipWriter::new(Cursor::new(Vec::new())));
    for index in 0..old.len() {
        let part = old.by_index(index).unwrap();
        if part.name_raw() != name.as_bytes() {
            new.raw_copy_file(part).unwrap();
        }
    }
    new.start_file(name, SimpleFileOptions::default()).unwrap();
    new.write_all(content.as_bytes()).unwrap();
    new.finish().unwrap().into_inner()
}

#[test]
fn packed_text_is_refused_by_how_far_it_unpacks() {
    let same = "1\n".repeat(30 << 20);
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    gzip.write_all(same.as_bytes()).unwrap();
    for bytes in [gzip.finish().unwrap(), zstd::encode_all(same.as_bytes(), 0).unwrap()] {
        assert!(error(bytes).contains("data unpacks to more than 250 times its size"));
    }
    let few = zstd::encode_all(&same.as_bytes()[..2 << 20], 0).unwrap();
    assert_eq!(table(few).series[0].rows().len(), 1 << 20);
}

#[test]
fn deep_json_is_refused() {
    for text in ["[".repeat(100_000), "{\"a\":".repeat(100_000), "[\n".repeat(100_000)] {
        assert!(error(text).contains("more than 128 levels of nesting"));
    }
}

#[test]
fn a_workbook_is_refused_before_its_cells_fill_the_memory() {
    let xlsx = include_bytes!("../fixtures/far.xlsx");
    let sheet = |cells: &str, rest: &str| {
        let text = format!(
            "<worksheet><sheetData><row r=\"1\">{cells}</row></sheetData>{rest}</worksheet>"
        );
        with_part(xlsx, "xl/worksheets/sheet1.xml", &text)
    };
    let ods = |rows: u32, columns: u32, text: &str| {
        let text = format!(
            "<table:table><table:table-row table:number-rows-repeated=\"{rows}\"><table:table-cell \
             table:number-columns-repeated=\"{columns}\"><text:p>{text}</text:p></table:table-cell></table:table-row></table:table>"
        );
        with_part(include_bytes!("../fixtures/hosts.ods"), "content.xml", &text)
    };
    let one = "<c r=\"A1\"><v>1</v></c>";
    assert_eq!(
        rows(&table(sheet(one, "<mergeCells><mergeCell ref=\"A1:A3\"/></mergeCells>"))),
        [" [1.0]"; 3]
    );
    assert_eq!(rows(&table(ods(3, 1, "1"))), [" [1.0]"; 3]);

    for (book, words) in [
        (
            sheet(one, "<mergeCells><mergeCell ref=\"A1:XFD1048576\"/></mergeCells>"),
            "cells in the workbook",
        ),
        (sheet(&format!("<c r=\"A1\"><v>{}</v></c>", "1".repeat(5 << 20)), ""), "more than 4 MiB"),
        (with_part(xlsx, "xl/styles.xml", &"<xf/>".repeat(7 << 20)), "unpacks to more than 32 MiB"),
        (ods(1 << 20, 1 << 14, "1"), "cells in the workbook"),
        (ods(1 << 20, 1, &"x".repeat(30_000)), "bytes of text"),
        (ods(u32::MAX, 1, "1"), "no sheet has a row"),
        (
            include_bytes!("../fixtures/repeated.xls.gz").to_vec(),
            "line 1: more than 268435456 bytes of text",
        ),
    ] {
        let message = error(book);
        assert!(message.contains(words), "{words}: {message}");
    }
}
