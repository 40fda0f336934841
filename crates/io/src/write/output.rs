//! Knowing the files that anomalon has written by how they begin.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

/// Enough for the head of a report, and a header of any number of channels.
const OPENING_BYTES: u64 = 512;
const LONGEST_HEADER: u64 = 16 << 20;

/// A kind of file that anomalon writes.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Output {
    Rows,
    Events,
    Report,
    Catalog,
}

impl Output {
    /// The kind of the regular file at `path`, if it is one of these and can be read.
    pub fn of(path: &Path) -> Option<Self> {
        // Opening a pipe would wait for its writer, and take its bytes.
        let mut file = BufReader::new(path.is_file().then(|| File::open(path))?.ok()?);
        let mut opening = Vec::new();
        file.by_ref().take(OPENING_BYTES).read_to_end(&mut opening).ok()?;
        let text = String::from_utf8_lossy(&opening);
        let is_event = text.starts_with("{\"id\":\"") && text.contains(",\"start_row\":");
        if is_event || text.starts_with("id,series,status,kind,start_row,end_row,alert_row,") {
            Some(Self::Events)
        } else if text.starts_with("<!doctype html>") && text.contains("<title>Anomalies</title>") {
            Some(Self::Report)
        } else if text.starts_with("# Kinds of anomaly.") {
            Some(Self::Catalog)
        } else if text.starts_with("row,time,") {
            // With a column added, such as labels, it is the user's work.
            let mut header = String::new();
            opening.as_slice().chain(file).take(LONGEST_HEADER).read_line(&mut header).ok()?;
            super::rows::ends_as_rows(header.trim_end()).then_some(Self::Rows)
        } else {
            None
        }
    }
}
