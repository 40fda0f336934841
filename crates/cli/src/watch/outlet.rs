//! Where events go, the moment they open or close.

use std::io::{ErrorKind, Write};

use anomalon::{Clock, Event, Status};
use anomalon_core::inert;
use anyhow::{Context, Result};

use super::journal::Journal;
use super::kinds::Kinds;
use crate::args::Format;

pub(super) struct Outlet {
    format: Format,
    pub journal: Option<Journal>,
    pub kinds: Kinds,
    has_printed: bool,
    /// Whether standard output's reader has gone.
    pub is_closed: bool,
}

impl Outlet {
    pub(super) fn new(format: Format, journal: Option<Journal>, kinds: Kinds) -> Self {
        Self { format, journal, kinds, has_printed: false, is_closed: false }
    }

    pub(super) fn write(&mut self, mut event: Event, clock: Clock) -> Result<()> {
        if event.status == Status::Closed {
            self.kinds.assign(&mut event);
        }
        let mut json = Vec::new();
        anomalon_io::write_events_jsonl(&mut json, [(&event, clock)])?;
        if let Some(journal) = &mut self.journal
            && !journal.add(&(event.id.clone(), event.status.name().to_owned()), &json)?
        {
            return Ok(());
        }
        let text = match self.format {
            Format::Jsonl => json,
            Format::Table => plain(&event, clock).into_bytes(),
            Format::Csv => {
                let mut csv = Vec::new();
                anomalon_io::write_events_csv(&mut csv, [(&event, clock)])?;
                let titles =
                    csv.iter().position(|&byte| byte == b'\n').filter(|_| self.has_printed);
                csv.split_off(titles.map_or(0, |end| end + 1))
            }
        };
        self.has_printed = true;
        let mut out = std::io::stdout().lock();
        match out.write_all(&text).and_then(|()| out.flush()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => self.is_closed = true,
            written => written.context("cannot write to standard output")?,
        }
        Ok(())
    }
}

fn plain(event: &Event, clock: Clock) -> String {
    let start = match event.start.time {
        Some(time) => anomalon_io::time_text(time, clock),
        None => format!("row {}", event.start.row),
    };
    let cluster =
        event.cluster.map(|own| format!(" [cluster {}]", own.cluster)).unwrap_or_default();
    let (status, kind) = (event.status.name(), event.kind.name());
    inert(&format!(
        "{start}  {status:<6}  {kind:<11}  {}: {}{cluster}",
        event.series, event.summary
    )) + "\n"
}
