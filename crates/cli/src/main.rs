//! The `anomalon` command.

mod args;
mod detect;
mod eval;
mod files;
mod labels;
mod places;
mod settings;
mod simulate;
mod table;
mod terminal;

use std::io::ErrorKind;
use std::process::ExitCode;

use args::{Cli, Command};
use clap::Parser;

/// The exit status for bad input or usage, which is also clap's.
const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Detect(args) => detect::run(&args),
        Command::Eval(args) => eval::run(&args).map(|()| ExitCode::SUCCESS),
        Command::Simulate(args) => simulate::run(&args).map(|()| ExitCode::SUCCESS),
    };
    outcome.unwrap_or_else(|error| {
        terminal::say("error", format_args!("{error:#}"));
        ExitCode::from(BAD_INPUT)
    })
}

/// A reader that has seen enough, such as `head`, is no failure.
fn allow_closed_pipe(written: std::io::Result<()>) -> anyhow::Result<()> {
    match written {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(anyhow::Error::new(error).context("cannot write to standard output"))
        }
        _ => Ok(()),
    }
}
