//! Events to standard output, and notes and warnings to standard error.

use std::io::{ErrorKind, Write};

use anomalon::{Clock, Event};
use anomalon_support::inert;
use anomalon_watch::{BoxError, Observer};
use anyhow::Context;

use crate::args::Format;
use crate::terminal::say;

pub(super) struct Printer {
    format: Format,
    has_printed: bool,
    /// Whether standard output's reader has gone.
    is_closed: bool,
}

impl Printer {
    pub(super) fn new(format: Format) -> Self {
        Self { format, has_printed: false, is_closed: false }
    }
}

impl Observer for Printer {
    fn event(&mut self, event: &Event, clock: Clock) -> Result<(), BoxError> {
        let mut text = Vec::new();
        match self.format {
            Format::Jsonl => anomalon_io::write_events_jsonl(&mut text, [(event, clock)])?,
            Format::Table => text = table_line(event, clock).into_bytes(),
            Format::Csv => {
                anomalon_io::write_events_csv(&mut text, [(event, clock)])?;
                let titles =
                    text.iter().position(|&byte| byte == b'\n').filter(|_| self.has_printed);
                text.drain(..titles.map_or(0, |end| end + 1));
            }
        }
        self.has_printed = true;
        let mut out = std::io::stdout().lock();
        match out.write_all(&text).and_then(|()| out.flush()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => self.is_closed = true,
            written => written.context("cannot write to standard output")?,
        }
        Ok(())
    }

    fn note(&mut self, message: &str) {
        say("note", message);
    }

    fn warning(&mut self, message: &str) {
        say("warning", message);
    }

    fn is_closed(&self) -> bool {
        self.is_closed
    }
}

fn table_line(event: &Event, clock: Clock) -> String {
    let start = match event.start.time {
        Some(time) => anomalon_io::time_text(time, clock),
        None => format!("row {}", event.start.row),
    };
    let cluster =
        event.cluster.map(|own| format!(" [cluster {}]", own.cluster)).unwrap_or_default();
    let incident = Some(&event.incident).filter(|&own| *own != event.id);
    let incident = incident.map(|own| format!(" [incident {own}]")).unwrap_or_default();
    let (status, kind) = (event.status.name(), event.kind.name());
    inert(&format!(
        "{start}  {status:<6}  {kind:<11}  {}: {}{cluster}{incident}",
        event.series, event.summary
    )) + "\n"
}
