//! Text on its way to a terminal. It has colour only there, and not if `NO_COLOR` is set.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use anomalon_support::inert;
use anstyle::{AnsiColor, Style};

pub(crate) const BOLD: Style = Style::new().bold();

/// Writes `label: message` to standard error. If that is closed there is nobody left to tell.
pub(crate) fn say(label: &str, message: impl Display) {
    let style = match label {
        "error" => AnsiColor::Red.on_default().bold(),
        "warning" => AnsiColor::Yellow.on_default().bold(),
        _ => AnsiColor::Cyan.on_default(),
    };
    let lines: Vec<String> = message.to_string().lines().map(inert).collect();
    let _ = writeln!(anstream::stderr(), "{style}{label}:{style:#} {}", lines.join("\n  "));
}

/// A reader that has seen enough, such as `head`, is no failure.
pub(crate) fn allow_closed_pipe(written: std::io::Result<()>) -> anyhow::Result<()> {
    match written {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(anyhow::Error::new(error).context("cannot write to standard output"))
        }
        _ => Ok(()),
    }
}
